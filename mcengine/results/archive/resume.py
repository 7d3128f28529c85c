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
from .writer import build, check_archive_name, is_streamable, stream_to

_MEND = "Name another archive, or replace it with --force."


def _most_seeds(contents: Contents) -> int:
    return max(point.settings.run.seeds for point in contents.points)


def _joined(path: Path, scenario: Scenario, stack: ExitStack) -> tuple[ArchiveReader, Contents]:
    try:
        old = stack.enter_context(read_archive(path))
        old.check_counters_are_known("extended")
    except InputError as error:
        raise InputError(f"{error} {_MEND}") from None
    refusal = (
        f"{path} holds another scenario, which `mcengine show --scenario` prints. "
        f"It differs from this one in {{}}. {_MEND}"
    )
    return old, joint_contents(old.contents, scenario, MODEL_VERSION, refusal)


def preview(path: Path | None, scenario: Scenario, force: bool) -> tuple[Contents, dict[int, Any]]:
    """What `open_for_run` would hold, and the seeds that each point has. Writes nothing."""
    if path:
        check_archive_name(path)
        check_writable(path)
    if not path or force or not path.exists():
        return Contents(points_of(scenario), swept_keys_of(scenario)), {}
    with ExitStack() as stack:
        old, contents = _joined(path, scenario, stack)
        places = point_indices(old.contents.points, contents)
        return contents, {
            at: each.seeds.numbers for at, each in zip(places, each_point(old), strict=True)
        }


def _extend(path: Path, scenario: Scenario) -> Contents:
    with ExitStack() as reading_old:
        old, contents = _joined(path, scenario, reading_old)
        same_points = old.contents.identities == contents.identities
        same_points &= all(
            before.values(contents.swept_keys) == after.values(contents.swept_keys)
            for before, after in zip(old.contents.points, contents.points, strict=False)
        )
        if same_points and old.contents.swept_keys == contents.swept_keys and is_streamable(old):
            return contents

        def fill(store: CounterStore) -> None:
            places = point_indices(old.contents.points, contents)
            for index, counters in zip(places, each_point(old), strict=True):
                stopping = Stopping(contents.points[index], counters.seeds)
                copy_point(counters._replace(stopped=stopping.reason), store, index)
            reading_old.close()  # Windows replaces no open file

        build(path, contents, max(_most_seeds(contents), old.seed_capacity), fill)
        return contents


@contextmanager
def open_for_run(path: Path, scenario: Scenario, force: bool) -> Iterator[CounterStore]:
    check_archive_name(path)
    check_writable(path)
    with writer_lock(path):
        if path.exists() and not force:
            contents = _extend(path, scenario)
        else:
            contents = Contents(points_of(scenario), swept_keys_of(scenario))
            build(path, contents, _most_seeds(contents), lambda _: None)
        with stream_to(path, contents) as store:
            yield store
