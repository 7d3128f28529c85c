"""The public functions that search: for a network's capacity, its SF rings or its gateway sites."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

from ..outputs import PathLike
from ..results.counters import record_bytes
from ..results.metrics import GOAL_METRICS
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.limits import check_limits
from ..scenario.checks.requirements import check_capacity, check_optimize, check_siting
from ..scenario.scenario import Scenario, issue_warnings, points_of, with_default
from ..scenario.schema.field_types import chosen
from ..simulation.workers import workers_for
from ..views.kinds import CapacityKind, RingsKind, SitingKind
from ..views.progress import progress_bar
from ..views.site_list import check_site_list_output, write_site_list
from .arguments import ScenarioLike, as_scenario, optional_path
from .result import Result

if TYPE_CHECKING:
    from ..planning.trials import Goal, Search

_USUAL_FSP = 0.7


def _search(
    scenario: Scenario,
    find: "Search",
    goal: "Goal",
    jobs: int | None,
    executor: Executor | None,
    progress: bool,
) -> ComputedRows:
    """Return the row that `find` gives for each point."""
    from ..planning.trials import search_each

    scenario = with_default(scenario, "run.placements", "auto")
    issue_warnings(scenario)
    with workers_for(jobs, executor) as workers, progress_bar("search steps", progress) as update:
        rows = search_each(scenario, find, goal, workers, update)
    return ComputedRows(scenario, {None: rows})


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
    """Find the largest number of devices that keeps a target, for each point.

    With listed devices, find the factor by which all their traffic can rise instead. Give at most
    one of the three targets, above 0 and below 1.

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        The network. Each step of the search simulates run.seeds times run.frames frames.
    fsp : float, default 0.7
        The target for the frame success probability: the share of sent frames that are delivered.
    message_delivery : float, optional
        A target for the share of messages that are delivered, repeated or discarded ones included.
    ack_share : float, optional
        A target for the share of confirmed messages that are acknowledged.
    worst_sf : bool, default False
        Hold every spreading factor to the target, and not only the mean.
    jobs : int, optional
        The number of threads, by default one for each core, or of the executor's workers.
    executor : concurrent.futures.Executor, optional
        Run the seeds on this, and not on our own threads.
    progress : bool, default True
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    Result
        A row for each point. The answer is `devices`, or `traffic_factor` with listed devices, and
        its 95% interval is from `_low` to `_high`. Where nothing keeps the target, the answer is 0,
        `limited_by` says why, and the row has the best value that can be reached.

    Raises
    ------
    InputError
        If there are several targets or a bad one, or the scenario cannot be searched: it may not
        sweep devices.count or set run.precision, for example.
    RunError
        If the work fails on the way, as when a cluster is lost.

    Examples
    --------
    >>> (row,) = mcengine.capacity({"run.frames": 5000, "run.seeds": 4}, fsp=0.7).rows()
    >>> row["limited_by"], row["fsp"] >= 0.7
    ('load', True)
    >>> round(row["devices"], -3)
    2000
    """
    from ..planning.capacity import find_capacity
    from ..planning.trials import Goal

    scenario = as_scenario(scenario)
    targets = {}
    if message_delivery is not None:
        targets["message_delivery"] = message_delivery
    if ack_share is not None:
        targets["ack_share"] = ack_share
    # A caller's own 0.7 is another object than the default, and counts as a second target.
    if not targets or fsp is not _USUAL_FSP:
        targets["fsp"] = fsp
    check_capacity(scenario, targets)
    metric, target = targets.popitem()
    find = partial(find_capacity, target)
    rows = _search(scenario, find, Goal(metric, worst_sf), jobs, executor, progress)
    return Result(rows, CapacityKind(metric))


def optimize(
    scenario: ScenarioLike = None,
    *,
    metric: str = "fsp",
    worst_sf: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """Find the edges of the spreading factors' rings that deliver the most, for each point.

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        The network: generated devices without feedback, whose allocation goes by rings.
    metric : {"fsp", "message_delivery"}, default "fsp"
        What to raise: the share of sent frames that are delivered, or that of all messages.
    worst_sf : bool, default False
        Raise the metric of the worst spreading factor, and not the mean.
    jobs : int, optional
        The number of threads, by default one for each core, or of the executor's workers.
    executor : concurrent.futures.Executor, optional
        Run the seeds on this, and not on our own threads.
    progress : bool, default True
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    Result
        A row for each point, with `ring_edges_m`. Its `fsp` is measured on seeds that the search
        has not seen, as is `distance_fsp`, which is that of the `distance` allocation.

    Raises
    ------
    InputError
        If the metric is unknown, or the scenario has listed devices, feedback or another
        allocation, or sets run.precision or run.duration_s.
    RunError
        If the work fails on the way, as when a cluster is lost.

    Examples
    --------
    >>> cell = {"propagation.fading": "none", "run.frames": 2000, "run.seeds": 2}
    >>> (row,) = mcengine.optimize(cell).rows()
    >>> len(row["ring_edges_m"])
    5
    >>> row["fsp"] > row["distance_fsp"]
    True
    """
    from ..planning.rings import find_rings
    from ..planning.trials import Goal

    scenario = as_scenario(scenario)
    check_optimize(scenario)
    check_limits(points_of(scenario), record_bytes)
    metric = chosen("metric", metric, GOAL_METRICS) or "fsp"
    rows = _search(scenario, find_rings, Goal(metric, worst_sf), jobs, executor, progress)
    return Result(rows, RingsKind())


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
    """Choose among the scenario's gateways: the best so many, or the fewest that meet a goal.

    The outage is the share of devices that deliver less than `target` of their messages. Give
    either `gateways` or `outage`.

    Parameters
    ----------
    scenario : Scenario, dict or path, optional
        The network. Its gateways are the candidates, and those marked `existing` always stay.
    gateways : int, optional
        Choose so many, the existing ones included, with the lowest outage.
    outage : float, optional
        Choose the cheapest set whose outage is at most this. Without costs, choose the fewest.
    target : float, default 0.9
        The share of its messages that a device must deliver.
    output : path, optional
        A .csv or .geojson file to write the chosen sites to. The scenario may then have no sweep.
    force : bool, default False
        Replace the output if it exists.
    jobs : int, optional
        The number of threads, by default one for each core, or of the executor's workers.
    executor : concurrent.futures.Executor, optional
        Run the seeds on this, and not on our own threads.
    progress : bool, default True
        Show a progress bar, in a terminal or a notebook.

    Returns
    -------
    Result
        A row for each chosen gateway. `by="count"` gives the outage against the number of gateways,
        which `plot` draws, and `by="uncovered"` the listed devices that no candidate covers.

    Raises
    ------
    InputError
        If there is not exactly one goal, a number is out of range, the scenario has only one
        gateway, or the output exists.
    RunError
        If the work fails on the way, or the output cannot be written.

    Warns
    -----
    ModelWarning
        If no choice was found that meets the goal, or the seeds are too short to tell the outage.

    Examples
    --------
    >>> town = {
    ...     "gateways.sites": [[-300, 0], [300, 0], [0, 5000]],
    ...     "devices": {"count": 50, "radius_m": 600, "centre": [0, 0], "allocation": "adr"},
    ...     "run.seeds": 2,
    ... }
    >>> [row["gateway_id"] for row in mcengine.siting(town, gateways=2).rows()]
    ['1', '2']
    """
    from ..planning.siting import SitingGoal, site_each

    scenario = as_scenario(scenario)
    check_siting(scenario, gateways, outage, target)
    path = optional_path(output)
    if path:
        check_site_list_output(path, scenario, force)
    issue_warnings(scenario, siting=True)
    with workers_for(jobs, executor) as workers, progress_bar("steps", progress) as update:
        rows = site_each(scenario, SitingGoal(gateways, outage, target), workers, update)
    if path:
        (point,) = points_of(scenario)
        (chosen_gateways,) = rows[None]
        write_site_list(path, point, chosen_gateways)
    return Result(ComputedRows(scenario, rows), SitingKind())
