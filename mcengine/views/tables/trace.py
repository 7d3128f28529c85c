"""The table of `trace`: its first rows, and the totals of all by outcome."""

from ...results.trace import TraceRows
from ..document import Element, TextTable, text_table
from ..formatting import counted, percent
from ..labels import CAUSES
from .layout import CellsByHeading, fixed_cell, plain_cell

_TEXT_HEADINGS = ("device", "gateway", "outcome")


def _columns(trace: TraceRows) -> CellsByHeading:
    """Return the columns that fit a terminal."""
    point = trace.point
    columns = {
        "start_s": fixed_cell("start_s", 6),
        "device": plain_cell("device"),
        "sf": plain_cell("sf"),
        "channel": plain_cell("channel"),
        "rx_power_dbm": fixed_cell("rx_power_dbm", 1),
    }
    if point.gateway_count > 1:
        columns["gateway"] = plain_cell("gateway")
    columns["outcome"] = plain_cell("outcome")
    if point.engine.counts_exchanges:
        columns["attempt"] = plain_cell("attempt")
    if point.feedback.has_confirmed_devices:
        columns["ack"] = lambda row: "yes" if row["acknowledged"] else "no"
    return columns


def _totals(trace: TraceRows, noun: str) -> TextTable:
    counts = trace.summary.outcomes
    lines = []
    for outcome, meaning in CAUSES.items():
        count = counts[outcome]
        if count:
            lines.append([outcome, f"{count:,}", percent(count, counts.total()), meaning])
    return TextTable(["outcome", f"{noun}s", "share", "meaning"], lines, left=(0, 3))


def trace_elements(trace: TraceRows) -> list[Element]:
    """Return what a terminal or a notebook shows of a trace."""
    first_rows = trace.summary.first_rows
    total = trace.summary.outcomes.total()
    noun = "row" if trace.is_by_gateway else "frame"
    opening = f"Seed {trace.seed} has {counted(total, noun)}"
    if trace.is_by_gateway:
        opening += ", one for each frame at each gateway"
    if trace.point.placements > 1:
        opening += f", in {counted(trace.point.placements, 'placement')}"
    if not total:
        return [f"{opening}."]
    if total > len(first_rows):
        opening += f". These are the first {len(first_rows)}; -o FILE or --format csv gives all"

    columns = _columns(trace)
    if first_rows[-1]["placement"] > 0:
        columns = {"placement": plain_cell("placement")} | columns
    left = tuple(at for at, heading in enumerate(columns) if heading in _TEXT_HEADINGS)
    return [f"{opening}.", *text_table(first_rows, columns, left), _totals(trace, noun)]
