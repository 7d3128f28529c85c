"""The public functions. Each imports Numba or SciPy only if it needs them."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, warn
from ..outputs import PathLike, as_path
from ..results.archive.merge import merge_archives
from ..results.archive.reader import read_archive
from ..results.archive.resume import open_for_run
from ..results.belonging import positions
from ..results.rows import Row
from ..results.store import Contents, MemoryStore, Source, in_memory
from ..scenario.files.traces import read_trace, trace_of
from ..scenario.point import Point
from ..scenario.scenario import Scenario, given_keys_of, points_of, swept_keys_of, warn_of
from ..simulation.load import check_batch
from ..simulation.workers import workers_for
from ..views.answers import answer_blocks
from ..views.progress import progress_bar
from ..views.tables import closed_form_blocks, replay_blocks
from .result import Computed, Result
from .simulation import Simulation

if TYPE_CHECKING:
    from ..planning.trials import Trials

ScenarioLike = Scenario | Mapping[str, Any] | PathLike | None

_READ_WHOLE_BYTES = 64_000_000
_REPLAYED = ("radio.", "receiver.", "run.block_frames")


def _scenario(given: ScenarioLike) -> Scenario:
    if isinstance(given, Scenario):
        return given
    return Scenario.from_file(given) if isinstance(given, str | os.PathLike) else Scenario(given)


def simulate(
    scenario: ScenarioLike = None,
    archive: PathLike | None = None,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    shard: tuple[int, int] | None = None,
    force: bool = False,
    progress: bool = True,
) -> Simulation:
    """Simulate a scenario, given as a `Scenario`, a dictionary or a TOML file's path.

    With an `archive`, each seed is stored as it ends, and only the seeds that the archive lacks
    are computed; `force` starts it afresh. Seeds run on `jobs` threads (default: every core), or on
    the `executor`, for which `jobs` is the number of workers to feed. `shard=(i, n)` computes the
    i-th of n parts. `progress` shows a bar, in a terminal or a notebook.
    """
    from ..simulation.batch import check_shard, run_batch

    scenario = _scenario(scenario)
    points = points_of(scenario)
    check_shard(shard)
    check_batch(points)
    memory = MemoryStore(Contents(points, swept_keys_of(scenario)))
    opened = (
        nullcontext(memory) if archive is None else open_for_run(as_path(archive), scenario, force)
    )
    with workers_for(jobs, executor) as workers, opened as store:
        warn_of(scenario)
        with progress_bar("seeds", progress) as update:
            run_batch(store, positions(points, store.contents), workers, shard, update)
    result = Simulation(memory.contents, memory.opened, None) if archive is None else load(archive)
    for caution in result._cautions():
        warn(caution)
    return result


@contextmanager
def _reopen(path: Path, known: Contents) -> Iterator[Source]:
    with read_archive(path) as reader:
        if reader.contents.identities != known.identities:
            raise InputError(f"{path} has changed its scenario since it was loaded. Load it again.")
        yield reader


def load(archive: PathLike) -> Simulation:
    """Open an archive, also while a run writes to it.

    One of up to 64 MB is read at once. A larger one is read as needed, and must stay in place.
    """
    path = as_path(archive)
    with read_archive(path) as reader:
        contents = reader.contents
        if path.stat().st_size <= _READ_WHOLE_BYTES:
            memory = in_memory(reader)
            return Simulation(contents, memory.opened, path)
    return Simulation(contents, partial(_reopen, path.absolute(), contents), path)


def merge(archives: Iterable[PathLike], output: PathLike, *, force: bool = False) -> Simulation:
    """Join archives of one scenario, such as shards, counting each seed once."""
    if isinstance(archives, str | os.PathLike):
        archives = [archives]
    merge_archives([as_path(archive) for archive in archives], as_path(output), force)
    return load(output)


def analyze(scenario: ScenarioLike = None) -> Result:
    """The paper's closed form. `rows(by="sf")` has the link budget too."""
    from ..analysis.cell import check_covered, closed_form_rows

    scenario = _scenario(scenario)
    points = points_of(scenario)
    for point in points:
        check_covered(point)
    warn_of(scenario)
    rows = [closed_form_rows(point) for point in points]
    return Computed(
        scenario, {by: [each[by] for each in rows] for by in rows[0]}, closed_form_blocks
    )


def replay(frames: PathLike | Iterable[Mapping[str, Any]], scenario: ScenarioLike = None) -> Result:
    """Put given frames through the scenario's receiver: a row with an `outcome` for each.

    `frames` is a table file, or dictionaries, with start_s, sf, channel, payload_bytes and
    rx_power_dbm. Other columns pass through.
    """
    from ..simulation.replay import replay_trace

    scenario = _scenario(scenario)
    trace = read_trace(Path(frames)) if isinstance(frames, str | os.PathLike) else trace_of(frames)
    if idle := [key for key in given_keys_of(scenario) if not key.startswith(_REPLAYED)]:
        warn(f"The trace stands for the network, so these keys play no part: {', '.join(idle)}.")
    given = trace.rows()
    rows = [
        [
            row | {"outcome": name}
            for row, name in zip(given, replay_trace(point, trace), strict=True)
        ]
        for point in points_of(scenario)
    ]
    return Computed(scenario, {None: rows}, replay_blocks)


def _search(
    scenario: Scenario,
    find: Callable[[Point, "Trials"], Row],
    worst_sf: bool,
    jobs: int | None,
    executor: Executor | None,
    progress: bool,
) -> Result:
    from ..planning.trials import Trials

    warn_of(scenario)
    steps = itertools.count(1)
    with workers_for(jobs, executor) as workers, progress_bar("search steps", progress) as update:

        def tick() -> None:
            if update:
                update(next(steps), None)

        rows = [
            [find(point, Trials(point, worst_sf, workers, tick))] for point in points_of(scenario)
        ]
    return Computed(scenario, {None: rows}, answer_blocks)


def capacity(
    scenario: ScenarioLike = None,
    fsp: float = 0.7,
    *,
    worst_sf: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """The largest device count that keeps the success probability at `fsp`, for each point.

    `worst_sf` holds every SF to it, not the mean. Where no count does, `devices` is 0 and the
    row's `fsp` is the best that can be reached.
    """
    from ..planning.capacity import find_capacity
    from ..planning.trials import check_searchable

    scenario = _scenario(scenario)
    if isinstance(fsp, bool) or not isinstance(fsp, int | float) or not 0 < fsp < 1:
        raise InputError(f"The target fsp must be above 0 and below 1, such as 0.7, not {fsp!r}.")
    if "devices.count" in swept_keys_of(scenario):
        raise InputError(
            "capacity finds devices.count, so it cannot be swept. Set it to one value."
        )
    for point in points_of(scenario):
        check_searchable(point, "capacity")
    return _search(
        scenario,
        lambda point, trials: find_capacity(point, fsp, trials),
        worst_sf,
        jobs,
        executor,
        progress,
    )


def optimize(
    scenario: ScenarioLike = None,
    *,
    worst_sf: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """The ring edges with the highest FSP, or the highest of the worst SF, for each point.

    `fsp` is measured on seeds that the search has not seen, as is `distance_fsp` beside it.
    """
    from ..planning.rings import check_ringed, find_rings
    from ..planning.trials import check_searchable

    scenario = _scenario(scenario)
    for point in points_of(scenario):
        check_searchable(point, "optimize")
        check_ringed(point)
    check_batch(points_of(scenario))
    return _search(
        scenario,
        lambda point, trials: find_rings(point, worst_sf, trials),
        worst_sf,
        jobs,
        executor,
        progress,
    )
