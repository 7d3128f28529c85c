"""The answers of `capacity` and `optimize`, in sentences."""

from ...results import CAPACITY_METRICS
from ...results.columns import LOSSES, Row
from ...results.sweep_rows import SweepRows
from ...scenario.toml_text import toml_value
from ..document import Element, Heading, Verbatim
from ..formatting import counted, settings_text, with_interval
from ..grouping import grouped
from ..labels import cause_text, discards_text, unsent_text

_NAMES = {
    "fsp": "FSP",
    "message_delivery": "message delivery",
    "ack_share": "share of acknowledged messages",
}


def _whose(row: Row, metric: str) -> str:
    return f"the {_NAMES[metric]}" + f" of the worst SF (SF{row['worst_sf']})" * bool(
        row["worst_sf"]
    )


def _capacity(row: Row) -> list[Element]:
    metric = next(name for name in CAPACITY_METRICS if row[f"target_{name}"])
    reached, goal = (
        with_interval(row, metric, gap=" "),
        f"{_whose(row, metric)} at {row[f'target_{metric}']:g}",
    )
    cell, none = f"within a radius of {row['radius_m']:,.0f} m", "No device count"
    if listed := "traffic_factor" in row:
        cell, none = f"with these {counted(row['devices'], 'device')}", "No cut in traffic"
    answer, low, high = (
        row[("traffic_factor" if listed else "devices") + end] for end in ("", "_low", "_high")
    )
    if row["limited_by"] == "duty_cycle":
        return [
            f"{none} keeps {goal} {cell}: coverage and the duty cycle alone stop "
            f"at {reached}. "
            "Rarer or shorter frames, lower SFs or more sub-bands would raise it."
        ]
    if row["limited_by"] == "blocking":
        return [
            (
                f"{none} keeps {goal} {cell}: propagation.blocked_share alone loses too many "
                f"frames, and the best is {reached}. Only repeats would get more messages through."
            )
        ]
    if row["limited_by"] == "coverage":
        return [
            f"{none} keeps {goal} {cell}: coverage alone stops at {reached}, which is the "
            "best reachable value. "
            + ("More power" if listed else "A smaller radius, more power")
            + " or more gateways would raise it."
        ]
    if not answer:
        text = f"{none} keeps {goal} {cell}: the best reaches only {reached}."
        doubt = " The target lies within that interval: raise run.frames to be sure."
        return [text + doubt * bool(high)]
    amount = f"{answer:,.4g} times today's traffic" if listed else counted(answer, "device")
    amount = (
        (
            f"Up to {amount} (95% interval {low:,.{4 if listed else 10}g} to "
            f"{high:,.{4 if listed else 10}g})"
        )
        if row["limited_by"] != "limits"
        else f"At least {amount}, near the most that can be simulated,"
    )
    sentences = [
        (
            f"{amount} keep{'s' * listed} {goal} {cell}. At that "
            f"{'load' if listed else 'count'} it is {reached}."
        )
    ]
    sentences += ["So the network misses the target today."] * (listed and answer < 1)

    def cause(loss: str) -> str:
        return cause_text(loss, row[f"{loss}_share"]) + "."

    if row["main_loss"]:
        sentences.append(f"The main cause of lost frames is {cause(row['main_loss'])}")
    crowding = max(LOSSES[1:], key=lambda loss: row[f"{loss}_share"])
    if row["main_loss"] == LOSSES[0] and row[f"{crowding}_share"]:
        sentences.append(
            f"Of the losses of frames that grow with the load, it is {cause(crowding)}"
        )
    if row["unsent_share"]:
        sentences.append(unsent_text(row["unsent_share"]))
    if row["discard_share"]:
        sentences.append(discards_text(row["discard_share"]))
        sentences += ["--message-delivery does."] * (metric == "fsp")
    return [" ".join(sentences)]


def _rings(row: Row) -> list[Element]:
    metric = row["metric"]
    best, usual = (with_interval(row, name, gap=" ") for name in (metric, f"distance_{metric}"))
    text = (
        f"With these rings {_whose(row, metric)} is {best}, against {usual} with the "
        "distance allocation. "
        f"Searched by {row['searched_by']}, and confirmed on {counted(row['seeds'], 'fresh seed')}."
    )
    if row["discard_share"] and metric == "fsp":
        text += f" {discards_text(row['discard_share'])} --metric message_delivery does."
    if row[metric] <= row[f"distance_{metric}"]:
        text += " They are no better: keep the distance allocation."
    else:
        text += " Put these keys in the scenario's devices section, without any ring_margin_db:"
    lines = (
        "[devices]\n"
        'allocation = "rings"\n'
        f"ring_edges_m = {toml_value(row['ring_edges_m'])}\n"
        f"radius_m = {toml_value(round(row['radius_m'], 3))}"
    )
    return [text, Verbatim(lines)]


def planning_elements(result: SweepRows, by: str | None) -> list[Element]:
    rows, keys = result.rows(by), result.keys
    elements: list[Element] = []
    for values, (row,) in grouped(rows, keys):
        elements += [Heading(settings_text(values))] * bool(values)
        elements += _rings(row) if "ring_edges_m" in row else _capacity(row)
    return elements
