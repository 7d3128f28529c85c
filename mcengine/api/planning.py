"""The public functions that search."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

from ..outputs import PathLike, as_path
from ..results import GOAL_METRICS
from ..results.counters import record_bytes
from ..results.sweep_rows import ComputedRows
from ..scenario.checks.limits import check_limits
from ..scenario.checks.requirements import (
    check_capacity,
    check_optimize,
    check_siting,
)
from ..scenario.scenario import (
    Scenario,
    issue_warnings,
    points_of,
    with_default,
)
from ..scenario.schema.field_types import chosen
from ..simulation.workers import workers_for
from ..views.progress import progress_bar
from ..views.site_list import check_site_list_output, write_site_list
from ..views.tables.planning import planning_elements
from ..views.tables.siting import siting_elements
from .arguments import ScenarioLike, as_scenario
from .result import Result

if TYPE_CHECKING:
    from ..planning.trials import Search

_USUAL_FSP = 0.7  # told by its identity from a caller's own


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
