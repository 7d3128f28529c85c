"""The summary of a single point."""

from ...results.columns import PROBABILITIES, Row
from ...scenario.point import Point
from ...scenario.point.frame_rate import warm_up_s
from ..closed_form import closed_form_value, form_of
from ..document import Element, TextTable
from ..formatting import (
    counted,
    half_width,
    number,
    percent,
    value_text,
)
from ..labels import CAUSES, METRICS, battery_notes, discards_text, network_text, outcomes_of
from .breakdowns import _has_discards
from .feedback import summary_metrics
from .layout import (
    throughput_decimals,
)

_STOPS = {"precision": ", stopped at run.precision", "max_seeds": ", stopped at run.max_seeds"}


def _single(row: Row, point: Point) -> list[Element]:
    beside = row["closed_form_fsp"] is not None
    metrics, fine = [], 5 if (row["fsp_ci"] or 1) < 1.5e-4 else 4
    messages = ["message_delivery"] * _has_discards([row])
    if point.engine.counts_exchanges:
        messages = ["message_delivery", *summary_metrics(row)]
    for metric in (*PROBABILITIES, *messages, *["outage"] * ("outage" in row), "throughput"):
        decimals = throughput_decimals([row]) if metric == "throughput" else fine
        decimals = 3 if metric.startswith("delay") else decimals
        cells = [number(row[metric], decimals), half_width(row[f"{metric}_ci"], decimals)]
        metrics.append(
            [METRICS[metric], *cells, *[number(closed_form_value(row, metric), decimals)] * beside]
        )
    outcomes = [
        [name, value_text(row[name]), percent(row[name], row["sent"]), CAUSES[name]]
        for name in outcomes_of([row], CAUSES)
    ]
    stop = _STOPS.get(row["stopped"], "")
    each = f" of {point.placements:,} placements" * (point.placements > 1)
    facts = []
    if row.get("outage") is not None:
        facts.append(
            f"In a seed, {row['outage'] * row['devices']:,.1f} of "
            f"{counted(row['devices'], 'device')} deliver under {row['target']:g} of their "
            "messages, on average."
        )
    if point.engine.counts_exchanges:
        facts.append(f"Counting began after a warm-up of {warm_up_s(point):,.0f} s.")
    if point.gateway_count > 1:
        facts.append(
            f"A frame is delivered by {number(row['mean_heard_by'], 2)} gateways on average."
        )
    if row["out_of_range"]:
        facts.append(
            f"Devices out of every gateway's range: {value_text(round(row['out_of_range'], 1))}."
        )
    if row["discarded"]:
        facts.append(discards_text(row["discard_share"]))
    if row["energy_per_delivered_mj"] is not None:
        facts.append(
            f"A delivered frame costs {row['energy_per_delivered_mj']:,.1f} mJ, and at the mean "
            f"consumption a battery lasts {row['battery_life_years']:,.2f} years."
        )
    facts += battery_notes([row])
    return [
        f"{network_text(point)}.",
        (
            f"{counted(row['sent'], 'frame')} in "
            f"{counted(row['seeds'], 'seed')}{each}{stop}; run.seed = {point.settings.run.seed}."
        ),
        TextTable(
            ["", "simulated", "± 95%", *[f"closed form \n({form_of(row)})"] * beside], metrics
        ),
        TextTable(["outcome", "frames", "share", ""], outcomes, left=(0, 3)),
        *[" ".join(facts)] * bool(facts),
    ]
