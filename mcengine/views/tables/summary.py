"""The summary of a simulation with a single point: its metrics, its outcomes and a few facts."""

from ...results.columns import PROBABILITIES, Row
from ...results.metrics import Metric, all_caveats, metric_named
from ...scenario.point import Point
from ...scenario.point.frame_rate import warm_up_s
from ..closed_form import closed_form_value, form_of
from ..document import Element, TextTable
from ..formatting import counted, decimals_for_interval, half_width, number, percent, value_text
from ..labels import CAUSES, discards_text, network_text, outcomes_of
from .breakdowns import has_discards
from .feedback import summary_metrics
from .layout import column_decimals


def _effort_text(row: Row, point: Point) -> str:
    text = f"{counted(row['sent'], 'frame')} in {counted(row['seeds'], 'seed')}"
    if point.placements > 1:
        text += f" of {point.placements:,} placements"
    if row["stopped"] in ("precision", "max_seeds"):
        text += f", stopped at run.{row['stopped']}"
    return f"{text}; run.seed = {point.settings.run.seed}."


def _shown_metrics(row: Row, point: Point) -> list[Metric]:
    names = list(PROBABILITIES)
    if point.engine.counts_exchanges:
        names += ["message_delivery", *summary_metrics(row)]
    elif has_discards([row]):
        names.append("message_delivery")
    if "outage" in row:
        names.append("outage")
    if row["jain"] is not None:
        names.append("jain")
    names.append("throughput")
    return [metric_named(name) for name in names]


def _decimals(row: Row, metric: Metric) -> int:
    if metric.summary_decimals is not None:
        return metric.summary_decimals
    if metric.decimals is None:
        return column_decimals([row], metric)
    return decimals_for_interval(row["fsp_ci"])  # the same for all, so that they line up


def _metrics_table(row: Row, point: Point) -> TextTable:
    has_closed_form = row["closed_form_fsp"] is not None
    header = ["", "simulated", "± 95%"]
    if has_closed_form:
        header.append(f"closed form \n({form_of(row)})")
    lines = []
    for metric in _shown_metrics(row, point):
        decimals = _decimals(row, metric)
        line = [
            metric.label,
            number(row[metric.name], decimals),
            half_width(row[f"{metric.name}_ci"], decimals),
        ]
        if has_closed_form:
            line.append(number(closed_form_value(row, metric.name), decimals))
        lines.append(line)
    return TextTable(header, lines)


def _outcomes_table(row: Row) -> TextTable:
    lines = [
        [outcome, value_text(row[outcome]), percent(row[outcome], row["sent"]), CAUSES[outcome]]
        for outcome in outcomes_of([row], CAUSES)
    ]
    return TextTable(["outcome", "frames", "share", ""], lines, left=(0, 3))


def _facts(row: Row, point: Point) -> list[str]:
    facts = []
    if row.get("outage") is not None:
        facts.append(
            f"In a seed, {row['outage'] * row['devices']:,.1f} of "
            f"{counted(row['devices'], 'device')} deliver under {row['target']:g} of their "
            "messages, on average."
        )
    if point.engine.needs_warm_up:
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
        facts.append(discards_text(row["discard_share"], point))
    if row["energy_per_delivered_mj"] is not None:
        facts.append(
            f"A delivered frame costs {row['energy_per_delivered_mj']:,.1f} mJ, and at the mean "
            f"consumption a battery lasts {row['battery_life_years']:,.2f} years."
        )
    return facts + all_caveats([row])


def summary_elements(row: Row, point: Point) -> list[Element]:
    """Return the summary of a point, from its row for the whole network."""
    elements: list[Element] = [
        f"{network_text(point)}.",
        _effort_text(row, point),
        _metrics_table(row, point),
        _outcomes_table(row),
    ]
    facts = _facts(row, point)
    if facts:
        elements.append(" ".join(facts))
    return elements
