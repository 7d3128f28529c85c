"""A Numba that breaks the kernels is named, if it is newer than any that was tested."""

import os
import sys

import numba
import pytest

from mcengine_kernels.jit import kernel
from mcengine_kernels.numba_version import NEWEST_TESTED_NUMBA, CompilerError
from support import process

TESTED = ".".join(map(str, NEWEST_TESTED_NUMBA))
ADVICE = f'pip install "numba=={TESTED}.*"'


def broken(x):
    return x.no_such_field


def test_a_failure_names_the_version_to_install(monkeypatch):
    monkeypatch.setattr(numba, "__version__", "0.100.0rc1")
    with pytest.raises(CompilerError, match=r"Numba 0\.100\.0rc1") as failure:
        kernel(broken)(1)
    assert ADVICE in str(failure.value)


def test_a_tested_numba_is_not_blamed(monkeypatch):
    monkeypatch.setattr(numba, "__version__", f"{TESTED}.7")
    with pytest.raises(numba.TypingError):
        kernel(broken)(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    ["del numba.extending.lower_getattr_generic", "del numba.core.cgutils.pack_array"],
    ids=["on import", "on compiling"],
)
def test_a_command_says_so_without_a_traceback(change):
    script = (
        "import numba, numba.extending, mcengine.cli\n"
        f"numba.__version__ = '9.0.0'; {change}\n"
        "mcengine.cli.main()"
    )
    done = process(
        [sys.executable, "-c", script, "run", "--set", "run.frames=10"],
        env=os.environ | {"NUMBA_CACHE_DIR": "cache"},
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("Error: The kernels do not compile")
    assert ADVICE in done.stderr
