"""A simulation's summary, its sweep and its breakdowns."""

from collections.abc import Sequence

from ...results.columns import LOSSES, PROBABILITIES, Row
from ...scenario.point import Point, values_of
from ...scenario.point.frame_rate import warm_up_s
from ...simulation.simulated_rows import SimulatedRows
from ..closed_form import closed_form_notes, closed_form_value, form_of
from ..document import ColumnSet, Element, TextTable
from ..formatting import (
    counted,
    half_width,
    number,
    percent,
    value_text,
)
from ..labels import CAUSES, METRICS, battery_notes, discards_text, network_text, outcomes_of
from ..run_warnings import unfinished_notes
from .feedback import GATEWAY_COLUMNS, feedback_sets, summary_metrics, time_sets
from .layout import (
    Cell,
    estimate_cell,
    fixed_cell,
    plain_cell,
    range_text,
    sweep_tables,
    tables_by_point,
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
_STOPS = {"precision": ", stopped at run.precision", "max_seeds": ", stopped at run.max_seeds"}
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
