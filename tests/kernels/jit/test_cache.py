"""The cache on disk: a damaged entry or a changed Numba costs only time."""

import importlib.util
import logging
import os
import pickletools
import sys
from pathlib import Path

import numba
import pytest
from numba.core.event import install_recorder

from mcengine_kernels.jit import cache
from support import process, write

SOURCE = """
from typing import NamedTuple
from mcengine_kernels.jit import kernel, step

class Divisor(NamedTuple):
    value: int

@step
def divide(divisor: Divisor, x: int) -> int:
    return x // divisor.value

@kernel
def apply(operation, x):
    return operation(x)

@kernel
def half(x):
    return x // 2

def answers():
    return half(5), half(5.0), apply(divide.bind(Divisor(3)), 10)
"""
ANSWERS = (2, 2.0, 3)
ENTRIES = 4


@pytest.fixture
def run_anew(tmp_path, monkeypatch):
    """Return a function that loads the sample as a new process would, with a cache of its own."""
    Path("cache").mkdir()
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(cache, "_is_off", False)
    write("sample.py", SOURCE)

    def run():
        specification = importlib.util.spec_from_file_location("sample", tmp_path / "sample.py")
        module = importlib.util.module_from_spec(specification)
        monkeypatch.setitem(sys.modules, "sample", module)
        exec(compile(Path("sample.py").read_text(), module.__file__, "exec"), vars(module))
        with install_recorder("numba:compile") as recorder:
            answers = module.answers()
        return answers, sum(event.is_start for _, event in recorder.buffer)

    return run


def notes(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


def zero_machine_code(entry):
    """Zero up to 4 kB in the middle of the machine code, which only the checksum can notice."""
    content = entry.read_bytes()
    pickled = pickletools.genops(content[cache._CHECKSUM_BYTES :])
    code = next(value for _, value, _ in pickled if isinstance(value, bytes))  # it comes first
    size = min(4096, len(code))
    start = content.index(code) + (len(code) - size) // 2
    entry.write_bytes(content[:start] + bytes(size) + content[start + size :])


def test_the_cache_has_a_file_for_each_signature_and_mends_damaged_ones():
    """In new processes, since damaged machine code would crash the one that loads it."""
    write("sample.py", SOURCE)
    script = (
        "from sample import answers; from numba.core.event import install_recorder\n"
        "with install_recorder('numba:compile') as recorder: found = answers()\n"
        "print(found, sum(event.is_start for _, event in recorder.buffer))"
    )

    def run():
        done = process(
            [sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": "cache"}
        )
        assert not done.stderr
        return done.stdout.strip()

    assert run() == f"{ANSWERS} {ENTRIES}"
    files = sorted(Path("cache").glob("*/*"))
    _, replaced, cut_short, zeroed = sorted(files, key=lambda file: file.stat().st_size)
    replaced.write_bytes(b"damaged")
    zero_machine_code(zeroed)
    cut_short.write_bytes(cut_short.read_bytes()[:-1])
    assert run() == f"{ANSWERS} 3"
    assert run() == f"{ANSWERS} 0"
    assert sorted(Path("cache").glob("*/*")) == files


def test_an_edited_function_is_not_served_stale(run_anew, caplog):
    assert run_anew() == (ANSWERS, ENTRIES)
    assert run_anew() == (ANSWERS, 0)
    write("sample.py", SOURCE.replace("x // 2", "x // 1"))
    assert run_anew() == ((5, 5.0, 3), ENTRIES)
    assert notes(caplog) == []


class Without:
    """This stands for a part of Numba in which one name is missing or takes other arguments."""

    def __init__(self, original, path, replacement):
        self._original = original
        self._path = path
        self._replacement = replacement

    def __getattr__(self, name):
        first, _, rest = self._path.partition(".")
        if name != first:
            return getattr(self._original, name)
        if rest:
            return Without(getattr(self._original, name), rest, self._replacement)
        if self._replacement is None:
            raise AttributeError(name)
        return self._replacement


@pytest.mark.slow
@pytest.mark.parametrize("replacement", [None, lambda: None], ids=["missing", "changed"])
@pytest.mark.parametrize("name", cache.PRIVATE_NAMES.values())
def test_a_private_name_costs_only_the_cache(name, replacement, run_anew, monkeypatch, caplog):
    assert run_anew() == (ANSWERS, ENTRIES)
    next(Path("cache").glob("*divide*")).unlink()  # so that it must both load and save
    # Numba's other parts would have been changed to match, so only the cache sees the change.
    monkeypatch.setattr(cache, "numba", Without(numba, name, replacement))
    assert run_anew()[0] == ANSWERS
    assert run_anew() == (ANSWERS, ENTRIES)
    (note,) = notes(caplog)
    assert "cannot be cached" in note


def test_the_docs_list_each_private_name():
    page = (Path(__file__).parents[3] / "docs/contributing.md").read_text("utf-8")
    names = [name.rpartition(".")[2] for name in cache.PRIVATE_NAMES.values()]
    assert [name for name in names if f"{name}`" not in page] == []


def test_a_folder_that_cannot_be_made_costs_only_the_cache(run_anew, caplog):
    Path("cache").rmdir()
    assert run_anew() == (ANSWERS, ENTRIES)
    assert run_anew() == (ANSWERS, ENTRIES)
    assert notes(caplog) == []
