"""This module answers where to build: it has gateways chosen for each point, and makes the rows."""

import math
from typing import NamedTuple

import numpy as np

from ..results.columns import Row, to_rows
from ..results.outage import duration_needed_s
from ..results.sweep_rows import RowsByPoint
from ..scenario.point import Point
from ..scenario.scenario import Scenario, given_keys_of, points_of
from ..scenario.schema import Position
from ..simulation.workers import Workers
from .link_sample import uncovered_rows
from .site_choice import SiteChooser
from .site_search import GatewaySet
from .trials import StepProgress, ticker, warn_by_point

_CURVE_TRIALS = 8


class SitingGoal(NamedTuple):
    """A SitingGoal gives either a number of gateways or an outage."""

    gateways: int | None  # how many to choose, the existing ones included
    outage: float | None  # the highest share of the devices that may be out
    target: float  # a device is out if it delivers less than this share of its messages


def _point_for_outage(point: Point, target: float, has_length: bool) -> Point:
    """Return the point with results by device, and long enough unless it `has_length`."""
    changed = point.with_setting("run.per_device", True).with_setting("run.placements", 1)
    if not has_length:
        changed = changed.with_setting("run.duration_s", duration_needed_s(point, target))
    layout = point.layout
    if layout.fills_disc:
        # The disc must stay where it is, whichever gateways are chosen.
        coordinates = dict(zip(point.gateways.positions, layout.anchor.centre, strict=True))
        changed = changed.with_setting("devices.centre", Position(**coordinates))
        changed = changed.with_setting("devices.radius_m", layout.disc_radius_m)
    return changed


def _choose(chooser: SiteChooser, goal: SitingGoal) -> GatewaySet:
    if goal.outage is not None:
        return chooser.for_outage(goal.outage)
    if goal.gateways is not None:
        return chooser.for_count(int(goal.gateways))
    raise ValueError("A SitingGoal needs gateways or an outage.")


def _gateway_rows(
    chooser: SiteChooser, goal: SitingGoal, chosen: GatewaySet, uncovered_count: int
) -> list[Row]:
    """Return a row for each chosen gateway. Each also holds the figures of the whole choice."""
    point = chooser.point
    sites = chooser.sites(chosen)
    confirmation = chooser.simulated(chosen, confirm=True)
    network = confirmation.row
    is_proven = chosen in chooser.search.proven or chosen.size == 0
    columns = {
        "gateway_id": sites.ids,
        **sites.positions,
        "height_m": sites.own("height_m", np.nan),
        "antenna_gain_dbi": sites.own("antenna_gain_dbi", np.nan),
        "cost": sites.own("cost", np.nan),
        "existing": sites.own("existing", 0) > 0,
        "gateways": len(sites.ids),
        "candidates": point.gateway_count,
        "total_cost": chosen.cost if chooser.has_costs else None,
        "target": goal.target,
        "goal_outage": goal.outage,
        "meets_goal": None if goal.outage is None else network["outage"] <= goal.outage,
        "link_outage": chosen.rows_out / chooser.search.row_count,
        "outage": network["outage"],
        "outage_ci": network["outage_ci"],
        "main_cause": confirmation.main_cause,
        "message_delivery": network["message_delivery"],
        "message_delivery_ci": network["message_delivery_ci"],
        "devices": network["devices"],
        "seeds": network["seeds"],
        "seed_duration_s": network["duration_s"] / network["seeds"],
        "uncovered": uncovered_count if point.devices.listed_count else None,
        "searched_by": "trying all" if is_proven else "swaps",
    }
    return to_rows(columns)


def _count_rows(chooser: SiteChooser, goal: SitingGoal, chosen: GatewaySet) -> list[Row]:
    """Return the outage against the number of gateways, up to one more than were chosen.

    A few evenly spaced counts are simulated, beside those that the search has simulated already.
    """
    search = chooser.search
    largest = min(chosen.size + 1, len(search.optional))
    sizes = range(chooser.least_size, largest + 1)
    stride = math.ceil(len(sizes) / _CURVE_TRIALS)
    spaced_sizes = sizes[::-stride]  # from the largest down

    by_size = {}
    for size in sizes:
        if size in spaced_sizes:
            by_size[size] = search.best(size, restarts=False)
        else:
            by_size[size] = search.greedy(size)
    for choice, _ in chooser.simulations:
        by_size[choice.size] = choice
    by_size[chosen.size] = chosen

    rows = []
    for size, choice in sorted(by_size.items()):
        network: Row = {}
        if (choice, True) in chooser.simulations:
            network = chooser.simulated(choice, confirm=True).row
        elif size in spaced_sizes or (choice, False) in chooser.simulations:
            network = chooser.simulated(choice).row
        row = {
            "gateways": len(search.existing) + size,
            "chosen": choice == chosen,
            "goal_outage": goal.outage,
            "gateway_ids": chooser.sites(choice).ids,
            "total_cost": choice.cost if chooser.has_costs else None,
            "link_outage": choice.rows_out / search.row_count,
            "outage": network.get("outage"),
            "outage_ci": network.get("outage_ci"),
            "seeds": network.get("seeds"),
        }
        rows.append(row)
    return rows


def _missed_goal_warning(goal: SitingGoal, network: Row) -> str | None:
    if goal.outage is None or network["outage"] <= goal.outage:
        return None
    return f"No choice that was found keeps the outage to {goal.outage}. The rows are the nearest."


def site_each(
    scenario: Scenario, goal: SitingGoal, workers: Workers, progress: StepProgress | None
) -> dict[str | None, RowsByPoint]:
    """Choose gateways for each point, and return the rows by breakdown.

    Under None are the chosen gateways, under "count" the outage against their number, and under
    "uncovered" the listed devices that no candidate covers.
    """
    tick = ticker(progress)
    given_keys = given_keys_of(scenario)
    has_length = "run.frames" in given_keys or "run.duration_s" in given_keys
    rows: dict[str | None, list[list[Row]]] = {None: [], "count": [], "uncovered": []}
    noise_warnings = []
    goal_warnings = []
    for given_point in points_of(scenario):
        point = _point_for_outage(given_point, goal.target, has_length)
        chooser = SiteChooser(point, goal.target, workers, tick)
        chosen = _choose(chooser, goal)
        confirmation = chooser.simulated(chosen, confirm=True)
        noise_warnings.append(confirmation.warning)
        goal_warnings.append(_missed_goal_warning(goal, confirmation.row))

        uncovered = uncovered_rows(point, goal.target)
        rows[None].append(_gateway_rows(chooser, goal, chosen, len(uncovered)))
        rows["count"].append(_count_rows(chooser, goal, chosen))
        rows["uncovered"].append(uncovered)
    warn_by_point(scenario, noise_warnings)
    warn_by_point(scenario, goal_warnings)
    return rows
