import hypothesis
import pytest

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


def pytest_collection_modifyitems(items):
    """Half the suite's time is compiling, so two workers should not do the same at once.

    The first begins with the oracles, which fill the cache. Another starts from the middle, with
    the bounds checks, which compile for themselves.
    """
    apart = [item for item in items if "overruns_a_buffer" in item.name]
    rest = [item for item in items if item not in apart]
    rest.sort(key=lambda item: ("_oracle.py" not in item.nodeid, "class_a/" in item.nodeid))
    middle = len(items) // 2
    items[:] = rest[:middle] + apart + rest[middle:]
