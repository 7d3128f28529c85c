"""Word what a reader must know of a run, where only its counters can tell.

The warnings that need no run are in `scenario/checks/`.
"""

from ..results.outage import outage_warning
from ..results.store import PointCounters
from ..scenario.checks.region_warnings import one_budget_warning
from ..scenario.checks.warnings import unknown_current_warning
from ..scenario.point import Point
from ..scenario.point.frame_rate import warm_up_s
from ..scenario.point.placements import auto_placements
from ..scenario.scenario import Scenario, given_keys_of, points_of
from ..scenario.sweep.subsets import warning_for
from ..simulation.simulated_rows import PointState, SimulatedRows
from .formatting import counted

_MOST_OUT_OF_RANGE = 0.5  # of the devices
_DESIGN_EFFECT_OF_AUTO = 2  # about what run.placements = "auto" leaves
_SPEED_UP_WORTH_A_HINT = 4


def unfinished_notes(result: SimulatedRows) -> list[str]:
    """Return a note if any point still lacks seeds, and otherwise an empty list."""
    count = sum(state.stopped == "unfinished" for state in result.states())
    if not count:
        return []
    which = f"{count:,} of {counted(len(result.points), 'point')}" if result.keys else "the run"
    return [f"Unfinished: {which}. The figures rest on the seeds recorded so far."]


def _out_of_range(point: Point, state: PointState) -> str | None:
    if state.out_of_range_share <= _MOST_OUT_OF_RANGE:
        return None
    text = (
        f"{state.out_of_range_share:.0%} of the devices are out of every gateway's range at "
        "their SF. Check the radius or the coordinates, the power and the propagation model."
    )
    if point.policies.allocation or point.policies.adr_rule:
        text += " The policy may have given them too low an SF or power."
    elif point.devices.allocation.is_live:
        text += " Live ADR may have been too bold: see adr.margin_db and the noise figure."
    return text


def _imprecise(point: Point, state: PointState) -> str | None:
    if state.stopped != "max_seeds":
        return None
    return "The run reached run.max_seeds before run.precision."


def _one_budget(point: Point, state: PointState) -> str | None:
    return one_budget_warning(point, state.discard_share)


def _unsettled(point: Point, state: PointState) -> str | None:
    drift = state.drift
    if drift is None:
        return None
    text = (
        f"The network had not settled: {drift.metric} is {drift.first:.3f} in the first half of "
        f"the counted time and {drift.second:.3f} in the second. Raise run.warm_up_s from "
        f"{warm_up_s(point):,.0f}; results by time show how far."
    )
    if point.learns:
        text += " A policy with a memory may still have been learning."
    return text


def _backlog(point: Point, state: PointState) -> str | None:
    if state.backlog_share is None:
        return None
    return (
        f"The access policy's waits had not settled: {state.backlog_share:.1%} of the frames fell "
        "after the counted time, so load and energy are too low. Raise run.warm_up_s from "
        f"{warm_up_s(point):,.0f} to more than its longest wait."
    )


def _unknown_current(point: Point, state: PointState) -> str | None:
    if not state.has_unknown_current or not point.policies_by_key:
        return None
    if unknown_current_warning(point):  # it has been said before the run
        return None
    return (
        "A policy chose a power outside the 2 to 20 dBm that the currents cover, so energy is "
        "left out. Set energy.tx_current_ma to one value to get it."
    )


# Each returns its warning for one point, or None. To add a warning, list its function here.
_CHECKS = (_out_of_range, _imprecise, _one_budget, _unsettled, _backlog, _unknown_current)


def run_warnings(result: SimulatedRows) -> list[str]:
    """Return at most one warning of each kind. In a sweep, it names the points where it holds."""
    states = result.states()
    warnings = []
    for check in _CHECKS:
        by_point = [check(point, state) for point, state in zip(result.points, states, strict=True)]
        warnings += warning_for(by_point, result.points, result.keys)
    return warnings


def outage_warnings(result: SimulatedRows) -> list[str]:
    """Return a warning if the result has a target, and too few messages to judge it by."""
    target = result.target
    if not target:
        return []

    def check(counters: PointCounters) -> str | None:
        return outage_warning(counters.point, counters.seeds.records, target)

    by_point = result.each(range(len(result.points)), check)
    return warning_for(by_point, result.points, result.keys)


def _speed_ups_of_auto(result: SimulatedRows) -> list[float]:
    """Return the factor by which "auto" would be quicker, for each point that would gain much."""
    speed_ups = []
    for point, state in zip(result.points, result.states(), strict=True):
        speed_up = state.design_effect / _DESIGN_EFFECT_OF_AUTO
        would_gain = point.placements == 1 and speed_up > _SPEED_UP_WORTH_A_HINT
        # The gain cannot be larger than the number of placements.
        if would_gain and auto_placements(point) >= _SPEED_UP_WORTH_A_HINT:
            speed_ups.append(speed_up)
    return speed_ups


def placements_hint(scenario: Scenario, result: SimulatedRows) -> str | None:
    """Return a hint if many placements in each seed would reach this precision much sooner."""
    # Under "auto", a point that could gain has a single placement only if its archive had that.
    asks_for_auto = all(point.placements_are_auto for point in points_of(scenario))
    if "run.placements" in given_keys_of(scenario) and not asks_for_auto:
        return None
    speed_ups = _speed_ups_of_auto(result)
    if not speed_ups:
        return None
    to_one_digit = float(f"{max(speed_ups):.1g}")
    qualifier = "up to" if result.keys else "about"
    gain = f"{qualifier} {to_one_digit:,.0f} times sooner"
    if asks_for_auto:
        return f'The archive holds one placement a seed. In a new one, "auto" is as precise {gain}.'
    return f'run.placements = "auto" would reach this precision {gain}.'
