"""The public functions that simulate a scenario, or tell what that would take."""

from concurrent.futures import Executor
from contextlib import nullcontext

from ..errors import note, warn
from ..outputs import PathLike
from ..results.archive.reader import open_counters
from ..results.archive.resume import open_for_run, preview
from ..results.compatibility import point_indices
from ..results.counters import record_bytes
from ..results.store import Contents, MemoryStore
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.limits import check_limits
from ..scenario.scenario import issue_warnings, points_of, swept_keys_of
from ..simulation.simulated_rows import SimulatedRows
from ..simulation.workers import (
    check_compiler,
    check_jobs,
    compile_policies,
    usable_cores,
    workers_for,
)
from ..simulation.workload import check_shard, workload_rows
from ..views.kinds import DryRunKind
from ..views.progress import progress_bar
from ..views.run_warnings import placements_hint, run_warnings
from .arguments import ScenarioLike, as_scenario, optional_path
from .result import Result
from .simulation_result import Simulation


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
    """Simulate each point of a scenario, in several independent replications (seeds).

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        What to simulate. A path names a TOML file. The default is the paper's cell.
    archive : path, optional
        An .h5 file in which each seed is stored as it ends. If it exists, only the seeds and points
        that it lacks are computed. Without it, the result is kept in memory.
    jobs : int, optional
        The number of threads, by default one for each core. With an `executor`, it is the number
        of workers to keep busy.
    executor : concurrent.futures.Executor, optional
        Run the seeds on this, such as a Dask cluster's, and not on our own threads.
    shard : (int, int), optional
        (i, n) computes only the i-th of n parts of the work. `merge` joins the parts' archives.
    force : bool, default False
        Start the archive afresh, and lose what it holds.
    progress : bool, default True
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    Simulation
        The results of all that the archive holds, or of this run if there is none.

    Raises
    ------
    InputError
        If the scenario or an argument cannot be used, or the archive holds another scenario.
        Nothing stored has been touched.
    RunError
        If the work fails on the way, as on a full disk. The finished seeds stay in the archive.

    Warns
    -----
    ModelWarning
        If the result may not mean what you expect, as when most devices are out of range.

    Examples
    --------
    >>> result = mcengine.simulate({"run.frames": 2000, "sweep": {"devices.count": [100, 9000]}})
    >>> few, many = result.rows()
    >>> few["devices.count"], many["devices.count"]
    (100, 9000)
    >>> few["fsp"] > many["fsp"]
    True
    """
    from ..simulation.batch import run_batch

    scenario = as_scenario(scenario)
    points = points_of(scenario)
    check_shard(shard)
    check_limits(points, record_bytes)
    compile_policies(points)
    path = optional_path(archive)

    memory = MemoryStore(Contents(points, swept_keys_of(scenario)))
    opening = open_for_run(path, scenario, force) if path else nullcontext(memory)
    # The workers come first, so that bad ones are refused before the archive is touched.
    with workers_for(jobs, executor) as workers, opening as store:
        issue_warnings(scenario)
        with progress_bar("seeds", progress) as update:
            run_batch(store, point_indices(points, store.contents), workers, shard, update)

    if path:
        rows = SimulatedRows(*open_counters(path))
    else:
        rows = SimulatedRows(memory.contents, memory.opened)
    for warning in run_warnings(rows):
        warn(warning)
    hint = placements_hint(scenario, rows)
    if hint:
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
    """Estimate the time, memory and disk that `simulate` would take. Nothing is run or written.

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        What would be simulated. A path names a TOML file. The default is the paper's cell.
    archive : path, optional
        The .h5 file that would be extended. The seeds that it holds do not count as work.
    jobs : int, optional
        The number of threads to estimate for, by default one for each core.
    shard : (int, int), optional
        (i, n) counts only the i-th of n parts of the work.
    force : bool, default False
        Count as if the archive were started afresh.

    Returns
    -------
    Result
        A row for each point, with its `seeds`, `frames`, `cpu_s` and `memory_bytes`. The time may
        be off by a factor of three. It has no plot.

    Raises
    ------
    InputError
        Wherever `simulate` would refuse these arguments.

    Warns
    -----
    ModelWarning
        Wherever `simulate` would warn of the scenario before it runs.

    Examples
    --------
    >>> (row,) = mcengine.dry_run({"run.seeds": 10, "run.frames": 1_000_000}).rows()
    >>> row["seeds"], row["frames"]
    (10, 10000000)
    """
    scenario = as_scenario(scenario)
    points = points_of(scenario)
    check_shard(shard)
    check_jobs(jobs)
    check_compiler()
    check_limits(points, record_bytes)
    contents, stored_seeds = preview(optional_path(archive), scenario, force)
    issue_warnings(scenario)
    indices = point_indices(points, contents)
    rows = workload_rows(contents, indices, stored_seeds, shard or (1, 1), jobs or usable_cores())
    return Result(ComputedRows(scenario, {None: rows}), DryRunKind())
