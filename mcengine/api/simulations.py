"""The public functions. Each imports Numba or SciPy only if it needs them."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any

from ..errors import note, warn
from ..outputs import PathLike, as_path
from ..results.archive.merge import merge_archives
from ..results.archive.reader import open_counters
from ..results.archive.resume import open_for_run, preview
from ..results.compatibility import point_indices
from ..results.counters import record_bytes
from ..results.store import Contents, MemoryStore
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.limits import check_limits
from ..scenario.checks.warnings import narrow_band_sensitivity
from ..scenario.scenario import (
    issue_warnings,
    points_of,
    swept_keys_of,
)
from ..scenario.sweep.subsets import warning_for
from ..simulation.comparison import ComparedRows
from ..simulation.simulated_rows import SimulatedRows
from ..simulation.workers import check_compiler, check_jobs, usable_cores, workers_for
from ..simulation.workload import check_shard, workload_rows
from ..views.progress import progress_bar
from ..views.run_warnings import placements_hint, run_warnings
from ..views.tables.comparison import comparison_table
from ..views.tables.workload import workload_elements
from .arguments import ScenarioLike, as_scenario
from .result import Result, Simulation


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
