"""The columns of a simulation's tables by SF, by distance, by gateway and so on."""

from collections.abc import Callable, Sequence

from ...results.columns import LOSSES, PROBABILITIES, Row
from ..closed_form import closed_form_value
from ..formatting import number, percent
from ..labels import outcomes_of
from .feedback import feedback_sets, message_set, time_sets
from .layout import (
    Cell,
    CellsByHeading,
    fixed_cell,
    is_known,
    metric_cell,
    metric_columns,
    plain_cell,
    range_cell,
)

CLOSED_FORM_COLUMN: CellsByHeading = {
    "closed-\nform FSP": lambda row: number(closed_form_value(row, "fsp"), 4)
}
_WRAPPED_LOSSES = {"below_sensitivity": "below_\nsensitivity", "gateway_busy": "gateway_\nbusy"}


def _share_of_sent_cell(outcome: str) -> Cell:
    return lambda row: percent(row[outcome], row["sent"])


def loss_columns(rows: Sequence[Row]) -> CellsByHeading:
    """Return a column for each cause of loss, with its share of the sent frames."""
    losses = outcomes_of(rows, LOSSES)
    return {_WRAPPED_LOSSES.get(loss, loss): _share_of_sent_cell(loss) for loss in losses}


def main_columns(rows: Sequence[Row]) -> CellsByHeading:
    """Return the columns of the first table: the four probabilities, and the throughput."""
    return metric_columns(rows, *PROBABILITIES, "throughput")


def energy_columns(rows: Sequence[Row]) -> CellsByHeading:
    """Return the columns on energy."""
    return metric_columns(rows, "energy_per_delivered_mj", "battery_life_years")


def outage_column(rows: Sequence[Row]) -> CellsByHeading:
    """Return the column of the outage, or none if the rows have no target."""
    target = rows[0].get("target") if rows else None
    if not target:
        return {}
    return {f"outage at \n{target:g}": metric_cell(rows, "outage")}


def device_spread_columns(rows: Sequence[Row]) -> CellsByHeading:
    """Return the columns on how devices differ, the outage and Jain's index, where known."""
    columns = outage_column(rows)
    if is_known(rows, "jain"):
        columns |= metric_columns(rows, "jain")
    return columns


def has_discards(rows: Sequence[Row]) -> bool:
    """Tell whether the duty cycle discarded messages. A count that is missing means that it did."""
    return any(row.get("discarded", 0) != 0 for row in rows)


def _message_and_outage_sets(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    column_sets = []
    if has_feedback:
        column_sets += feedback_sets(rows)
    elif has_discards(rows):
        column_sets.append(metric_columns(rows, "message_delivery"))
    spread = device_spread_columns(rows)
    if spread:
        column_sets.append(spread)
    return column_sets


def _each_after(first: CellsByHeading, column_sets: list[CellsByHeading]) -> list[CellsByHeading]:
    """Begin each set with the columns that name its rows."""
    return [first | columns for columns in column_sets]


def _by_sf(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    counts = loss_columns(rows) | metric_columns(rows, "devices", "load_share")
    if is_known(rows, "closed_form_fsp"):
        counts |= CLOSED_FORM_COLUMN
    column_sets = [main_columns(rows), counts, *_message_and_outage_sets(rows, has_feedback)]
    return _each_after({"SF": plain_cell("sf")}, column_sets)


def _by_seed(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    counts = loss_columns(rows) | {"sent": plain_cell("sent")}
    column_sets = [main_columns(rows), counts, *_message_and_outage_sets(rows, has_feedback)]
    return _each_after({"seed": plain_cell("seed")}, column_sets)


def _by_class(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    frames = metric_columns(rows, "fsp") | loss_columns(rows)
    column_sets = [frames, *_message_and_outage_sets(rows, has_feedback)]
    return _each_after({"class": plain_cell("class")}, column_sets)


def _by_distance(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    success = metric_columns(rows, "cp", "fsp")
    losses = loss_columns(rows)
    # Feedback adds a cause of loss, with which one table would be too wide.
    column_sets = [success, losses] if has_feedback else [success | losses]
    return _each_after({"distance, m": range_cell}, column_sets)


def _by_gateway(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    frames = metric_columns(rows, "fsp") | loss_columns(rows)
    role = {"delivered \nonly here": plain_cell("delivered_only_here")}
    role |= metric_columns(rows, "only_here_share")
    if has_feedback:
        role["downlinks"] = plain_cell("downlinks")
        role |= metric_columns(rows, "sending_share")
    return _each_after({"gateway": plain_cell("gateway")}, [frames, role])


def _by_device(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    names = {"device": plain_cell("device")}
    if rows and "seed" in rows[0]:  # some devices are generated
        names["seed"] = plain_cell("seed")

    frames = {
        "SF": plain_cell("sf"),
        "dBm": fixed_cell("tx_power_dbm", 1),
        "sent": plain_cell("sent"),
        **metric_columns(rows, "fsp"),
    }
    if has_discards(rows) and not has_feedback:
        frames |= metric_columns(rows, "message_delivery")
    link = {
        "best \ngateway": plain_cell("best_gateway"),
        "margin, \ndB": fixed_cell("margin_db", 1),
    }

    column_sets = [frames | energy_columns(rows), link | outage_column(rows)]
    if has_feedback:
        column_sets.append(message_set(rows))
    return _each_after(names, column_sets)


def _by_heard(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    counts = {"gateways": plain_cell("heard_by"), "frames": plain_cell("frames")}
    return [counts | metric_columns(rows, "share")]


def _by_time(rows: Sequence[Row], has_feedback: bool) -> list[CellsByHeading]:
    return time_sets(rows)


# By breakdown: its sets of columns, from its rows and from whether any point has feedback.
COLUMN_SETS: dict[str, Callable[[Sequence[Row], bool], list[CellsByHeading]]] = {
    "sf": _by_sf,
    "distance": _by_distance,
    "gateway": _by_gateway,
    "heard": _by_heard,
    "class": _by_class,
    "device": _by_device,
    "seed": _by_seed,
    "time": _by_time,
}
