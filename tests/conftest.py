"""Settings for all tests, most of which save time."""

import gc
import os

import hypothesis
import pytest

# The workers already fill the cores, and a BLAS thread spins while it waits for work.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# As on the command line: importing and compiling make many objects and little garbage.
gc.set_threshold(200_000)

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,  # the first example may compile
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_collection_finish():
    """The modules and the tests stay to the end, so the garbage collector can pass them over."""
    gc.freeze()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Much of the time is compiling, so two workers should not do the same at once.

    One starts at the front and another in the middle, each with the oracle of an engine.
    """
    first, second = (
        [item for item in items if name in item.nodeid]
        for name in ("test_against_oracle.py", "test_against_loop_oracle.py")
    )
    rest, gap = [item for item in items if item not in first + second], len(items) // 2 - len(first)
    items[:] = first + rest[: max(gap, 0)] + second + rest[max(gap, 0) :]
