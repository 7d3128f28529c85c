"""A simulation's summary, its sweep and its breakdowns."""

from collections.abc import Sequence

from ...results.columns import Row
from ...scenario.point import Point, values_of
from ...simulation.simulated_rows import SimulatedRows
from ..closed_form import closed_form_notes
from ..document import Element
from ..formatting import (
    percent,
)
from ..labels import battery_notes
from ..run_warnings import unfinished_notes
from .breakdowns import (
    _CLOSED_FORM,
    _ENERGY,
    _ESTIMATES,
    _MESSAGES,
    _breakdown_columns,
    _losses,
    _outage,
)
from .feedback import feedback_sets
from .layout import (
    estimate_cell,
    plain_cell,
    sweep_tables,
    tables_by_point,
    throughput_decimals,
)
from .summary import _single


def _elements(
    rows: Sequence[Row], by: str | None, keys: Sequence[str], points: Sequence[Point]
) -> list[Element]:
    notes = closed_form_notes(points) if by in (None, "sf") else []
    if by and any(row.get("discarded", 0) is None for row in rows):
        notes.append(f"Some seeds did not keep their discards by {by}. A fresh run has them.")
    if any(row.get("delivered_only_here", 0) is None for row in rows):
        notes.append(
            "Some seeds did not keep which gateway alone delivered a frame. A fresh run has that."
        )
    feedback = any(point.engine.counts_exchanges for point in points)
    if by == "time":
        notes.append("* begins in the warm-up, which the other results leave out.")
        if not all(point.engine.counts_exchanges for point in points):
            notes.append("Points without feedback are the same at all times, and have no rows.")
    if by:
        return [
            *tables_by_point(rows, keys, _breakdown_columns(rows, by, feedback)),
            *notes,
            *(battery_notes(rows) if by == "device" else []),
        ]
    if not keys:
        return [*_single(rows[0], points[0]), *notes]
    counts = {
        **_losses(rows),
        **(_CLOSED_FORM if notes and not feedback else {}),
        "seeds": plain_cell("seeds"),
    }
    if any(row["stopped"] != "seeds" for row in rows):
        counts["stopped"] = plain_cell("stopped")
    throughput = {"B/s": estimate_cell("throughput", throughput_decimals(rows))}
    legend = "± is the 95% half-width. Losses by cause are shares of the sent frames."
    if len(roots := values_of(points, "run.seed")) == 1:
        legend += f" All points have run.seed = {roots[0]}."
    sets = [_ESTIMATES | throughput, counts, *map(dict, feedback_sets(rows) * feedback)]
    sets += filter(None, [_outage(rows)])
    if (
        feedback
        or any(row["discarded"] for row in rows)
        or any(key.startswith("energy.") for key in keys)
    ):
        sets.append(
            {"messages \ndiscarded": lambda row: percent(row["discarded"], row["generated"])}
            | ({} if feedback else _MESSAGES)
            | _ENERGY
        )
        notes += battery_notes(rows)
    return [*sweep_tables(rows, keys, sets), legend, *notes]


def simulation_elements(
    result: SimulatedRows, by: str | None, indices: Sequence[int] | None = None
) -> list[Element]:
    rows = result.rows(by, indices)
    return [*_elements(rows, by, result.keys, result.points), *unfinished_notes(result)]
