"""The columns of a simulation's breakdowns."""

from collections.abc import Sequence

from ...results.columns import LOSSES, PROBABILITIES, Row
from ..closed_form import closed_form_value
from ..document import ColumnSet
from ..formatting import (
    number,
    percent,
)
from ..labels import outcomes_of
from .feedback import GATEWAY_COLUMNS, feedback_sets, time_sets
from .layout import (
    Cell,
    estimate_cell,
    fixed_cell,
    plain_cell,
    range_text,
    throughput_decimals,
)


def _share(outcome: str) -> Cell:
    return lambda row: percent(row[outcome], row["sent"])


def _losses(rows: Sequence[Row]) -> dict[str, Cell]:
    return {
        loss.replace("below_", "below_\n").replace("gateway_", "gateway_\n"): _share(loss)
        for loss in outcomes_of(rows, LOSSES)
    }


_ESTIMATES = {metric.upper(): estimate_cell(metric) for metric in PROBABILITIES}

_SENT, _FSP = {"sent": plain_cell("sent")}, {"FSP": estimate_cell("fsp")}

_ENERGY = {
    "mJ per \ndelivered": fixed_cell("energy_per_delivered_mj", 1),
    "battery, \nyears": fixed_cell("battery_life_years", 2),
}

_CLOSED_FORM = {"closed-\nform FSP": lambda row: number(closed_form_value(row, "fsp"), 4)}

_MESSAGES = {"message \ndelivery": estimate_cell("message_delivery")}


def _has_discards(rows: Sequence[Row]) -> bool:
    """Also where their number is missing."""
    return any(row.get("discarded", 0) != 0 for row in rows)


def _outage(rows: Sequence[Row]) -> dict[str, Cell]:
    target = rows[0].get("target") if rows else None
    return {f"outage at \n{target:g}": estimate_cell("outage")} if target else {}


def _breakdown_columns(rows: Sequence[Row], by: str, feedback: bool) -> list[ColumnSet]:
    if by == "time":
        return time_sets(rows)
    if by == "heard":
        return [
            {
                "gateways": plain_cell("heard_by"),
                "frames": plain_cell("frames"),
                "share": estimate_cell("share"),
            }
        ]
    discards = _MESSAGES if _has_discards(rows) else {}
    outage = _outage(rows)
    head = {"SF" if by == "sf" else by: plain_cell(by)}
    if by == "distance":
        where, success = {"distance, m": range_text}, {"CP": estimate_cell("cp")} | _FSP
        sets = [success, _losses(rows)] if feedback else [success | _losses(rows)]
        return [where | columns for columns in sets]
    if by == "device":
        link = {
            "best \ngateway": plain_cell("best_gateway"),
            "margin, \ndB": fixed_cell("margin_db", 1),
        }
        seed = {"seed": plain_cell("seed")} if rows and "seed" in rows[0] else {}
        return [
            head
            | seed
            | {"SF": plain_cell("sf"), "dBm": fixed_cell("tx_power_dbm", 1)}
            | _SENT
            | _FSP
            | ({} if feedback else discards)
            | _ENERGY,
            head | seed | link | outage,
            *[{**head, **seed, **columns} for columns in feedback_sets(rows)[:feedback]],
        ]
    if by == "gateway":
        alone = {
            "delivered \nonly here": plain_cell("delivered_only_here"),
            "share of \nall frames": estimate_cell("only_here_share"),
        }
        return [head | _FSP | _losses(rows), head | alone | (GATEWAY_COLUMNS if feedback else {})]
    messages = feedback_sets(rows) if feedback else [discards] * bool(discards)
    more: list[ColumnSet] = [{**head, **columns} for columns in (*messages, outage) if columns]
    if by == "class":
        return [head | _FSP | _losses(rows), *more]
    throughput = {"B/s": estimate_cell("throughput", throughput_decimals(rows))}
    extra: ColumnSet = _SENT
    if by == "sf":
        extra = {"devices": fixed_cell("devices", 0), "load_\nshare": fixed_cell("load_share", 3)}
        if any(row["closed_form_fsp"] is not None for row in rows):
            extra = {**extra, **_CLOSED_FORM}
    return [
        head | _ESTIMATES | throughput,
        {**head, **_losses(rows), **extra},
        *more,
    ]
