"""Open an archive for a run: create it, or go on with it and extend it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from mcengine_kernels import MODEL_VERSION

from ...errors import InputError
from ...outputs import check_writable
from ...scenario.scenario import Scenario, points_of, swept_keys_of
from ..compatibility import joint_contents, point_indices
from ..stopping import Stopping
from ..store import Contents, CounterStore, copy_point, each_point
from .lock import writer_lock
from .reader import ArchiveReader, read_archive
from .writer import build_archive, check_archive_name, is_streamable, stream_to

_REMEDY = "Name another archive, or replace it with --force."


def _fresh_contents(scenario: Scenario) -> Contents:
    return Contents(points_of(scenario), swept_keys_of(scenario))


def _most_seeds(contents: Contents) -> int:
    return max(point.settings.run.seeds for point in contents.points)


def _open_existing(path: Path, stack: ExitStack) -> ArchiveReader:
    """Open an archive that a run is to go on with. It stays open until the stack closes."""
    try:
        reader = stack.enter_context(read_archive(path))
        reader.check_counters_are_known("extended")
    except InputError as error:
        raise InputError(f"{error} {_REMEDY}") from None
    return reader


def _extended_contents(old: ArchiveReader, scenario: Scenario) -> Contents:
    def refusal(differences: str) -> InputError:
        return InputError(
            f"{old.path} holds another scenario, which `mcengine show --scenario` prints. "
            f"It differs from this one in {differences}. {_REMEDY}"
        )

    return joint_contents(old.contents, scenario, MODEL_VERSION, refusal)


def preview(path: Path | None, scenario: Scenario, force: bool) -> tuple[Contents, dict[int, Any]]:
    """Return what `open_for_run` would hold, with its refusals, but write nothing.

    The second result has the numbers of the recorded seeds, by the index of each stored point.
    """
    if path:
        check_archive_name(path)
        check_writable(path)
    if not path or force or not path.exists():
        return _fresh_contents(scenario), {}
    with ExitStack() as stack:
        old = _open_existing(path, stack)
        contents = _extended_contents(old, scenario)
        indices = point_indices(old.contents.points, contents)
        recorded_seeds = {}
        for index, counters in zip(indices, each_point(old), strict=True):
            recorded_seeds[index] = counters.seeds.numbers
        return contents, recorded_seeds


def _have_same_labels(old: Contents, new: Contents) -> bool:
    """Tell whether an archive of the old contents describes the new ones too."""
    if old.swept_keys != new.swept_keys or old.identities != new.identities:
        return False
    # A swept file has the same identity under another name, so compare the values as well.
    return all(
        before.values(new.swept_keys) == after.values(new.swept_keys)
        for before, after in zip(old.points, new.points, strict=True)
    )


def _extend(path: Path, scenario: Scenario) -> Contents:
    """Give the archive a place for each of the scenario's points, and return its contents."""
    with ExitStack() as reading_old:
        old = _open_existing(path, reading_old)
        contents = _extended_contents(old, scenario)
        if _have_same_labels(old.contents, contents) and is_streamable(old):
            return contents

        def fill(store: CounterStore) -> None:
            indices = point_indices(old.contents.points, contents)
            for index, counters in zip(indices, each_point(old), strict=True):
                stopped = Stopping(contents.points[index], counters.seeds).reason
                copy_point(counters._replace(stopped=stopped), store, index)
            reading_old.close()  # Windows replaces no open file

        seed_capacity = max(_most_seeds(contents), old.seed_capacity)
        build_archive(path, contents, seed_capacity, fill)
        return contents


@contextmanager
def open_for_run(path: Path, scenario: Scenario, force: bool) -> Iterator[CounterStore]:
    """Lock the archive and yield it as a store that has all the scenario's points.

    An archive that exists keeps its points and seeds, unless `force` starts it afresh.
    """
    check_archive_name(path)
    check_writable(path)
    with writer_lock(path):
        if path.exists() and not force:
            contents = _extend(path, scenario)
        else:
            contents = _fresh_contents(scenario)
            build_archive(path, contents, _most_seeds(contents), fill=lambda store: None)
        with stream_to(path, contents) as store:
            yield store
