"""The public functions. Each imports Numba or SciPy only if it needs them."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from ..analysis.cell import closed_form_sweep
from ..errors import note, warn
from ..outputs import PathLike, as_path
from ..results import GOAL_METRICS
from ..results.archive.merge import merge_archives
from ..results.archive.reader import open_counters
from ..results.archive.resume import open_for_run, preview
from ..results.compatibility import point_indices
from ..results.counters import record_bytes
from ..results.store import Contents, MemoryStore
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.closed_form_scope import check_closed_form
from ..scenario.checks.limits import check_limits
from ..scenario.checks.requirements import (
    check_capacity,
    check_optimize,
    check_replay,
    check_siting,
)
from ..scenario.checks.warnings import narrow_band_sensitivity
from ..scenario.files.input_files import read_frames
from ..scenario.scenario import (
    Scenario,
    issue_warnings,
    points_of,
    swept_keys_of,
    with_default,
)
from ..scenario.schema.field_types import chosen
from ..scenario.sweep.subsets import warning_for
from ..simulation.comparison import ComparedRows
from ..simulation.simulated_rows import SimulatedRows
from ..simulation.workers import check_compiler, check_jobs, usable_cores, workers_for
from ..simulation.workload import check_shard, workload_rows
from ..views.progress import progress_bar
from ..views.run_warnings import placements_hint, run_warnings
from ..views.site_list import check_site_list_output, write_site_list
from ..views.tables.closed_form import closed_form_elements
from ..views.tables.comparison import comparison_table
from ..views.tables.planning import planning_elements
from ..views.tables.replay import replay_elements
from ..views.tables.siting import siting_elements
from ..views.tables.workload import workload_elements
from .result import Result, Simulation

if TYPE_CHECKING:
    from ..planning.trials import Search

ScenarioLike = Scenario | Mapping[str, Any] | PathLike | None

_USUAL_FSP = 0.7  # told by its identity from a caller's own


def as_scenario(given: ScenarioLike) -> Scenario:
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
    from ..simulation.batch import run_batch

    scenario = as_scenario(scenario)
    points = points_of(scenario)
    check_shard(shard)
    check_limits(points, record_bytes)
    memory = MemoryStore(Contents(points, swept_keys_of(scenario)))
    path = None if archive is None else as_path(archive)
    opened = open_for_run(path, scenario, force) if path else nullcontext(memory)
    with workers_for(jobs, executor) as workers, opened as store:
        issue_warnings(scenario)
        with progress_bar("seeds", progress) as update:
            run_batch(store, point_indices(points, store.contents), workers, shard, update)
    rows = SimulatedRows(*(open_counters(path) if path else (memory.contents, memory.opened)))
    for warning in run_warnings(rows):
        warn(warning)
    if hint := placements_hint(scenario, rows):
        note(hint)
    return Simulation(rows, path)


def dry_run(
    scenario: ScenarioLike = None,
    archive: PathLike | None = None,
    *,
    jobs: int | None = None,
    shard: tuple[int, int] | None = None,
    force: bool = False,
) -> Result:
    """What `simulate` would take, for each point, with its refusals and warnings."""
    scenario = as_scenario(scenario)
    check_shard(shard)
    check_jobs(jobs)
    check_compiler()
    check_limits(points_of(scenario), record_bytes)
    contents, done = preview(None if archive is None else as_path(archive), scenario, force)
    issue_warnings(scenario)
    indices = point_indices(points_of(scenario), contents)
    rows = workload_rows(contents, indices, done, shard or (1, 1), jobs or usable_cores())
    return Result(ComputedRows(scenario, {None: rows}), workload_elements)


def load(archive: PathLike) -> Simulation:
    """Open an archive, also while a run writes to it.

    One of up to 64 MB is read at once. A larger one is read as needed, and must stay in place.
    """
    path = as_path(archive)
    rows = SimulatedRows(*open_counters(path))
    for warning in warning_for(
        list(map(narrow_band_sensitivity, rows.points)), rows.points, rows.keys
    ):
        warn(warning)
    return Simulation(rows, path)


def merge(archives: Iterable[PathLike], output: PathLike, *, force: bool = False) -> Simulation:
    """Join archives of one scenario, such as shards, counting each seed once."""
    if isinstance(archives, str | os.PathLike):
        archives = [archives]
    merge_archives([as_path(archive) for archive in archives], as_path(output), force)
    return load(output)


def compare(
    first: Simulation | PathLike,
    second: Simulation | PathLike | None = None,
    *,
    a: Mapping[str, Any] | None = None,
    b: Mapping[str, Any] | None = None,
) -> Result:
    """The differences b − a between two results or archives, or between points of one.

    `a` and `b` keep the points with these swept values, and those left are matched by the others.
    Seeds are paired where the root seed is shared, which narrows the intervals.
    """
    sides = [
        (each if isinstance(each, Simulation) else load(each))._rows
        for each in (first, second)
        if each is not None
    ]
    return Result(ComparedRows(sides[0], sides[-1], a or {}, b or {}), comparison_table)


def analyze(scenario: ScenarioLike = None) -> Result:
    """The paper's closed form and the preamble-lock one. `rows(by="sf")` adds the link budget."""
    scenario = as_scenario(scenario)
    points = points_of(scenario)
    for point in points:
        check_closed_form(point)
    issue_warnings(scenario)
    return Result(ComputedRows(scenario, closed_form_sweep(points)), closed_form_elements)


def replay(
    frames: PathLike | Iterable[Mapping[str, Any]] | Iterable[PathLike],
    scenario: ScenarioLike = None,
) -> Result:
    """Put given frames through the scenario's receiver: a row with an `outcome` for each.

    `frames` is a table file, or dictionaries, with start_s, sf, channel, payload_bytes and
    rx_power_dbm. Other columns pass through. It may also be one or more logs, as for `observe`.
    """
    from ..simulation.replay import replay_rows

    scenario = as_scenario(scenario)
    trace = read_frames(frames, points_of(scenario)[0])
    check_replay(scenario, trace)
    rows = replay_rows(points_of(scenario), trace)
    return Result(ComputedRows(scenario, {None: rows}), replay_elements)


def _search(
    scenario: Scenario,
    find: "Search",
    metric: str,
    worst_sf: bool,
    jobs: int | None,
    executor: Executor | None,
    progress: bool,
) -> Result:
    from ..planning.trials import Goal, search_each

    scenario = with_default(scenario, "run.placements", "auto")
    issue_warnings(scenario)
    with workers_for(jobs, executor) as workers, progress_bar("search steps", progress) as update:
        rows = search_each(scenario, find, Goal(metric, worst_sf), workers, update)
    return Result(ComputedRows(scenario, {None: rows}), planning_elements)


def capacity(
    scenario: ScenarioLike = None,
    fsp: float = _USUAL_FSP,
    *,
    message_delivery: float | None = None,
    ack_share: float | None = None,
    worst_sf: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """The largest device count that keeps the success probability at `fsp`, for each point.

    A `message_delivery` in its place counts messages, repeated or discarded, and an `ack_share`
    the confirmed ones that are acknowledged. `worst_sf` holds every SF to the target, not the
    mean. Where no count does, `devices` is 0 and the row has the best that can be reached.
    With listed devices, the answer is the `traffic_factor` by which all their messages can rise.
    """
    from ..planning.capacity import find_capacity

    scenario = as_scenario(scenario)
    others = {"message_delivery": message_delivery, "ack_share": ack_share}
    targets = {name: share for name, share in others.items() if share is not None}
    if not targets or fsp is not _USUAL_FSP:
        targets["fsp"] = fsp
    check_capacity(scenario, targets)
    ((metric, target),) = targets.items()
    return _search(
        scenario, partial(find_capacity, target), metric, worst_sf, jobs, executor, progress
    )


def optimize(
    scenario: ScenarioLike = None,
    *,
    metric: str = "fsp",
    worst_sf: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """The ring edges with the highest `metric`, or the highest of the worst SF, for each point.

    `metric` is "fsp" or "message_delivery".
    `fsp` is measured on seeds that the search has not seen, as is `distance_fsp` beside it.
    """
    from ..planning.rings import find_rings

    scenario = as_scenario(scenario)
    check_optimize(scenario)
    check_limits(points_of(scenario), record_bytes)
    metric = chosen("metric", metric, GOAL_METRICS) or "fsp"
    return _search(scenario, find_rings, metric, worst_sf, jobs, executor, progress)


def siting(
    scenario: ScenarioLike = None,
    *,
    gateways: int | None = None,
    outage: float | None = None,
    target: float = 0.9,
    output: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """Choose among the scenario's gateways: the best so many, or the fewest that meet an `outage`.

    A device is out if it delivers less than `target` of its messages. There is a row for each
    chosen gateway; `rows(by="count")` has the outage against their number, and
    `rows(by="uncovered")` the devices that no candidate covers. `output` is a site list to write.
    """
    from ..planning.siting import SitingGoal, site_each

    scenario = as_scenario(scenario)
    check_siting(scenario, gateways, outage, target)
    if output is not None:
        check_site_list_output(as_path(output), scenario, force)
    issue_warnings(scenario, siting=True)
    with workers_for(jobs, executor) as workers, progress_bar("steps", progress) as update:
        rows = site_each(scenario, SitingGoal(gateways, outage, target), workers, update)
    if output is not None:
        write_site_list(as_path(output), points_of(scenario)[0], rows[None][0])
    return Result(ComputedRows(scenario, rows), siting_elements)
