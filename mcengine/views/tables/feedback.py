"""The columns that a network with feedback adds to a simulation's tables."""

from collections.abc import Sequence

from ...radio import SFS
from ...results.columns import Row
from ...results.metrics import metric_named
from ..formatting import MISSING, number, percent
from .layout import Cell, CellsByHeading, is_known, metric_columns, plain_cell

_REPEATS_AND_DELAYS = ("frames_per_message", "delay_s", "delay_p95_s")
_DOWNLINKS = ("rx1_share", "rx2_share", "unsent_share", "downlink_delivery")


def summary_metrics(row: Row) -> list[str]:
    """Return the metrics of feedback that have a value, for the summary of a single point."""
    names = ("ack_share", *_REPEATS_AND_DELAYS, *_DOWNLINKS)
    return [name for name in names if row[name] is not None]


def _delivery_columns(rows: Sequence[Row]) -> CellsByHeading:
    if is_known(rows, "ack_share"):
        return metric_columns(rows, "message_delivery", "ack_share")
    return metric_columns(rows, "message_delivery")


def message_set(rows: Sequence[Row]) -> CellsByHeading:
    """Return the columns on messages: their delivery, their repeats and their delay."""
    return _delivery_columns(rows) | metric_columns(rows, *_REPEATS_AND_DELAYS)


def feedback_sets(rows: Sequence[Row]) -> list[CellsByHeading]:
    """Return the columns on messages, and those on downlinks if any was due."""
    column_sets = [message_set(rows)]
    if is_known(rows, "rx1_share"):
        column_sets.append(metric_columns(rows, *_DOWNLINKS))
    return column_sets


def _start_cell(row: Row) -> str:
    start = number(row["from_s"], 0)
    return f"{start}*" if row["from_s"] < row["warm_up_s"] else start


def _percent_cell(name: str) -> Cell:
    return lambda row: MISSING if row[name] is None else percent(row[name])


def time_sets(rows: Sequence[Row]) -> list[CellsByHeading]:
    """Return the columns by period of time: on success, and on the mix of SFs."""
    start: CellsByHeading = {"from, s": _start_cell}
    success = {"sent": plain_cell("sent")} | metric_columns(rows, "fsp") | _delivery_columns(rows)
    shares = [metric_named(f"sf{sf}_share") for sf in SFS]
    mix = {share.heading: _percent_cell(share.name) for share in shares}
    return [start | success, start | mix]
