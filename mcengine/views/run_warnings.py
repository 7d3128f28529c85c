"""What a reader must know of a run, and only its counters can tell."""

from ..results.outage import outage_warning
from ..scenario.checks.region_warnings import one_budget_warning
from ..scenario.point import Point
from ..scenario.point.frame_rate import warm_up_s
from ..scenario.point.placements import auto_placements
from ..scenario.scenario import Scenario, given_keys_of, points_of
from ..scenario.sweep.subsets import warning_for
from ..simulation.simulated_rows import PointState, SimulatedRows
from .formatting import counted

_DESIGN_EFFECT_OF_AUTO, _MUCH = 2, 4


def unfinished_notes(result: SimulatedRows) -> list[str]:
    count = sum(state.stopped == "unfinished" for state in result.states())
    which = f"{count:,} of {counted(len(result.points), 'point')}" if result.keys else "the run"
    note = f"Unfinished: {which}. The figures rest on the seeds recorded so far."
    return [note] if count else []


def _out_of_range(point: Point, state: PointState) -> str | None:
    if state.out_of_range_share > 0.5:
        live = point.devices.allocation.is_live
        return (
            f"{state.out_of_range_share:.0%} of the devices are out of every gateway's range at "
            "their SF. Check the radius or the coordinates, the power and the propagation model."
            + " Live ADR may have been too bold: see adr.margin_db and the noise figure."
            * live
        )
    return None


def _imprecise(point: Point, state: PointState) -> str | None:
    return "The run reached run.max_seeds before run.precision." * (state.stopped == "max_seeds")


def _one_budget(point: Point, state: PointState) -> str | None:
    return one_budget_warning(point, state.discard_share)


def _unsettled(point: Point, state: PointState) -> str | None:
    if not (drift := state.drift):
        return None
    return (
        f"The network had not settled: {drift.metric} is {drift.first:.3f} in the first half of "
        f"the counted time and {drift.second:.3f} in the second. Raise run.warm_up_s from "
        f"{warm_up_s(point):,.0f}; results by time show how far."
    )


def run_warnings(result: SimulatedRows) -> list[str]:
    points, states = result.points, result.states()
    return [
        text
        for kind in (_out_of_range, _imprecise, _one_budget, _unsettled)
        for text in warning_for(list(map(kind, points, states)), points, result.keys)
    ]


def outage_warnings(result: SimulatedRows) -> list[str]:
    if not (target := result.target):
        return []
    texts = result.each(
        range(len(result.points)),
        lambda each: outage_warning(each.point, each.seeds.records, target),
    )
    return warning_for(texts, result.points, result.keys)


def placements_hint(scenario: Scenario, result: SimulatedRows) -> str | None:
    """For a run that would reach its precision much sooner with many placements a seed."""
    archive_decided = all(point.placements_are_auto for point in points_of(scenario))
    if "run.placements" in given_keys_of(scenario) and not archive_decided:
        return None
    gains = [
        state.design_effect / _DESIGN_EFFECT_OF_AUTO
        for point, state in zip(result.points, result.states(), strict=True)
        if point.placements == 1
        and state.design_effect > _MUCH * _DESIGN_EFFECT_OF_AUTO
        and auto_placements(point) >= _MUCH
    ]
    if not gains:
        return None
    gain = f"{'up to' if result.keys else 'about'} {float(f'{max(gains):.1g}'):,.0f} times sooner"
    if archive_decided:
        return f'The archive holds one placement a seed. In a new one, "auto" is as precise {gain}.'
    return f'run.placements = "auto" would reach this precision {gain}.'
