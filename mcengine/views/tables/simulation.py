"""A simulation's tables and their notes: a single point's summary, a sweep, or a breakdown."""

from collections.abc import Sequence

from ...results.columns import Row
from ...results.metrics import all_caveats
from ...scenario.point import Point, values_of
from ...simulation.simulated_rows import CLOSED_FORM_BREAKDOWNS, SimulatedRows
from ..closed_form import closed_form_notes
from ..document import Element
from ..formatting import percent
from ..run_warnings import unfinished_notes
from .breakdowns import (
    CLOSED_FORM_COLUMN,
    COLUMN_SETS,
    device_spread_columns,
    energy_columns,
    loss_columns,
    main_columns,
)
from .feedback import feedback_sets
from .layout import CellsByHeading, metric_columns, plain_cell, sweep_tables, tables_by_point
from .summary import summary_elements


def _has_feedback(points: Sequence[Point]) -> bool:
    return any(point.engine.counts_exchanges for point in points)


def _breakdown_notes(rows: Sequence[Row], by: str, points: Sequence[Point]) -> list[str]:
    notes = []
    if by in CLOSED_FORM_BREAKDOWNS:
        notes += closed_form_notes(points)
    if any(row.get("discarded", 0) is None for row in rows):
        notes.append(f"Some seeds did not keep their discards by {by}. A fresh run has them.")
    if any(row.get("delivered_only_here", 0) is None for row in rows):
        notes.append(
            "Some seeds did not keep which gateway alone delivered a frame. A fresh run has that."
        )
    if by == "time":
        notes.append("* begins in the warm-up, which the other results leave out.")
        if not all(point.engine.counts_exchanges for point in points):
            notes.append("Points without feedback are the same at all times, and have no rows.")
    if by == "device":  # the one breakdown whose table shows energy
        notes += all_caveats(rows)
    return notes


def _breakdown(result: SimulatedRows, rows: Sequence[Row], by: str) -> list[Element]:
    column_sets = COLUMN_SETS[by](rows, _has_feedback(result.points))
    tables = tables_by_point(rows, result.keys, column_sets)
    return [*tables, *_breakdown_notes(rows, by, result.points)]


def _count_columns(rows: Sequence[Row], with_closed_form: bool) -> CellsByHeading:
    columns = loss_columns(rows)
    if with_closed_form:
        columns |= CLOSED_FORM_COLUMN
    columns["seeds"] = plain_cell("seeds")
    if any(row["stopped"] != "seeds" for row in rows):
        columns["stopped"] = plain_cell("stopped")
    return columns


def _discard_and_energy_columns(rows: Sequence[Row], has_feedback: bool) -> CellsByHeading:
    columns: CellsByHeading = {
        "messages \ndiscarded": lambda row: percent(row["discarded"], row["generated"])
    }
    if not has_feedback:  # with feedback, another table has it
        columns |= metric_columns(rows, "message_delivery")
    return columns | energy_columns(rows)


def _sweep_legend(points: Sequence[Point]) -> str:
    legend = "± is the 95% half-width. Losses by cause are shares of the sent frames."
    root_seeds = values_of(points, "run.seed")
    if len(root_seeds) == 1:
        legend += f" All points have run.seed = {root_seeds[0]}."
    return legend


def _sweep(result: SimulatedRows, rows: Sequence[Row]) -> list[Element]:
    has_feedback = _has_feedback(result.points)
    notes = closed_form_notes(result.points)  # there are none where no closed form applies
    with_closed_form = bool(notes) and not has_feedback

    column_sets = [main_columns(rows), _count_columns(rows, with_closed_form)]
    if has_feedback:
        column_sets += feedback_sets(rows)
    spread = device_spread_columns(rows)
    if spread:
        column_sets.append(spread)
    discards_any = any(row["discarded"] for row in rows)
    sweeps_energy = any(key.startswith("energy.") for key in result.keys)
    if has_feedback or discards_any or sweeps_energy:
        column_sets.append(_discard_and_energy_columns(rows, has_feedback))
        notes += all_caveats(rows)
    return [*sweep_tables(rows, result.keys, column_sets), _sweep_legend(result.points), *notes]


def simulation_elements(
    result: SimulatedRows, by: str | None, indices: Sequence[int] | None = None
) -> list[Element]:
    """Return a simulation's tables and notes, for all its points or for those at `indices`."""
    rows = result.rows(by, indices)
    if by:
        elements = _breakdown(result, rows, by)
    elif result.keys:
        elements = _sweep(result, rows)
    else:
        elements = [*summary_elements(rows[0], result.points[0]), *closed_form_notes(result.points)]
    return [*elements, *unfinished_notes(result)]
