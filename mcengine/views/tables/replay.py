"""The table of `replay`: a line for each frame."""

from collections import Counter
from collections.abc import Sequence

from ...results.columns import Row
from ...results.sweep_rows import SweepRows
from ..document import Element, text_table
from ..formatting import counted
from ..grouping import grouped
from ..labels import CAUSES
from .layout import CellsByHeading, plain_cell, point_heading

_NUMBER_COLUMNS: CellsByHeading = {
    "start_s": lambda row: f"{row['start_s']:.6f}",
    "sf": plain_cell("sf"),
    "channel": plain_cell("channel"),
    "payload_bytes": plain_cell("payload_bytes"),
    "rx_power_dbm": plain_cell("rx_power_dbm"),
}


def _frames_table(rows: Sequence[Row], swept_keys: Sequence[str]) -> list[Element]:
    """Return our columns, and after them the user's own."""
    columns = _NUMBER_COLUMNS | {"outcome": plain_cell("outcome")}
    for name in rows[0]:
        if name not in columns and name not in swept_keys:
            columns[name] = plain_cell(name)
    text_columns = range(len(_NUMBER_COLUMNS), len(columns))
    return text_table(rows, columns, left=tuple(text_columns))


def _totals_text(rows: Sequence[Row]) -> str:
    counts = Counter(row["outcome"] for row in rows)
    totals = ", ".join(f"{counts[outcome]:,} {outcome}" for outcome in CAUSES if counts[outcome])
    return f"{counted(len(rows), 'frame')}: {totals}."


def replay_elements(result: SweepRows) -> list[Element]:
    """Return for each point a table of the frames, and their totals by outcome."""
    elements: list[Element] = []
    for swept_values, rows in grouped(result.rows(), result.keys):
        elements += point_heading(swept_values)
        elements += _frames_table(rows, result.keys)
        elements.append(_totals_text(rows))
    return elements
