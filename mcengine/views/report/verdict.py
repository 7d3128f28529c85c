"""The part of a report for whoever decides: whether a target is met, who fails, and why."""

from collections.abc import Sequence

from ...radio import SFS
from ...results.columns import Row, to_rows
from ...results.device_rows import device_columns
from ...results.outage import FAILURE_CAUSES, deliveries_of, failures_by_cause, losses_by_cause
from ...results.store import PointCounters
from ...scenario.point import Point
from ...simulation.simulated_rows import SimulatedRows
from ..document import Element, text_table
from ..escaping import printable
from ..formatting import counted
from ..labels import FAILURES
from ..plots.figures import map_figure
from ..tables.layout import fixed_cell, plain_cell
from .page import ReportSection, picture

_WORST_DEVICES, _MOST_GATEWAYS = 20, 200
_WORTH_NAMING = 0.1  # of the devices that fail


def _share(value: float | None) -> str:
    return (
        "-"
        if value is None
        else f"{value:.0%}"
        if value in (0, 1) or 0.1 <= value <= 0.9
        else f"{value:.1%}"
        if value >= 0.001
        else "under 0.1%"
    )


def _devices(count: float) -> str:
    return "fewer than 1" if 0 < count < 0.5 else f"{count:,.0f}"


def meets(row: Row, allowed: float) -> bool | None:
    """None where the interval leaves it open."""
    if row["outage"] == 0 or not allowed:
        return bool(row["outage"] == 0)
    return (
        None
        if abs(row["outage"] - allowed) < (row["outage_ci"] or 0)
        else bool(row["outage"] <= allowed)
    )


def _causes(counters: PointCounters, target: float) -> list[str]:
    point, records = counters.point, counters.seeds.records
    causes = failures_by_cause(point, records, target)
    ranked, total = sorted(causes, key=lambda name: -causes[name]), sum(causes.values())
    named = [name for name in ranked if causes[name] >= _WORTH_NAMING * total]
    why = (
        "Why: "
        + "; ".join(
            f"{FAILURES[name].name}, for {_share(causes[name] / total)} of them" for name in named
        )
        + "."
    )
    walled = point.devices.by_device("devices.extra_loss_db") > 0
    if ranked[0] == "weak_signal" and 0 < walled.mean() < 1:
        failing = deliveries_of(point, records).out(target).sum(axis=0)
        why += (
            f" Devices with an extra loss, as in cellars, are {_share(walled.mean())} of all "
            f"and {_share(failing[walled].sum() / failing.sum())} of those that fail."
        )
    remedy = FAILURES[ranked[0]].remedy
    if ranked[0] == "weak_signal" and _is_too_fast(counters, target):
        remedy = (
            "a larger margin in choosing the spreading factor, since most of them could "
            "still use a slower one"
        )
    return [why, f"What would help most: {remedy}."]


def _is_too_fast(counters: PointCounters, target: float) -> bool:
    point, records = counters.point, counters.seeds.records
    top_sf = (
        SFS[0]
        + point.traffic.allowed_top_sf[point.devices.by_device("traffic.payload_bytes").astype(int)]
    )
    return bool(
        (records["device_sf"] < top_sf)[deliveries_of(point, records).out(target)].mean() > 0.5
    )


def verdict(result: SimulatedRows, index: int, row: Row, allowed: float) -> tuple[str, list[str]]:
    """A headline, and a few short paragraphs."""
    outage, devices, target = row["outage"], row["devices"], row["target"]
    if outage is None:
        return "No messages have been counted", ["The run has recorded none so far."]
    head = {
        True: "The network meets the target",
        False: "The network misses the target",
        None: "The network is too close to the target to tell",
    }[meets(row, allowed)]
    aim = f"The target: each device gets {target * 100:g}% of its messages through"
    aim += f", and at most {allowed * 100:g}% of devices may fail." if allowed else "."
    if not outage:
        return f"{head}: no device fails", [
            aim,
            (
                f"All {counted(devices, 'device')} reached it in each of "
                f"{counted(row['seeds'], 'simulated run')}."
            ),
        ]
    width = row["outage_ci"]
    spread = (
        "" if width is None or width * devices < 0.5 else f", give or take {width * devices:,.0f}"
    )
    (causes,) = result.each([index], lambda counters: _causes(counters, target))
    return (
        (
            f"{head}: {_devices(outage * devices)} of {counted(devices, 'device')} "
            f"fail{'s' * (outage * devices < 1.5)}"
        ),
        [
            (
                f"{aim} Below it are {_share(outage)} of the devices: "
                f"{_devices(outage * devices)}{spread}."
            ),
            *causes,
        ],
    )


def _worst_devices(counters: PointCounters, target: float) -> list[Element]:
    point, records = counters.point, counters.seeds.records
    if not point.devices.listed_count:
        return [
            (
                "The devices are placed anew in each seed, so none can be named. The map "
                "shows where they fail."
            )
        ]
    causes = losses_by_cause(point, records).sum(axis=0).argmax(axis=-1)
    rows = to_rows(
        device_columns(counters, target, listed=True)
        | {"cause": [FAILURE_CAUSES[at] for at in causes[: point.devices.listed_count]]}
    )
    failing = sorted(
        (row for row in rows if row["outage"]),
        key=lambda row: (-row["outage"], row["message_delivery"] or 0),
    )
    if not failing:
        return ["No listed device failed in any seed."]
    columns = {
        "device": plain_cell("device"),
        "chance to fail": lambda row: _share(row["outage"]),
        "delivers": lambda row: _share(row["message_delivery"]),
        "margin, dB": fixed_cell("margin_db", 1),
        "best gateway": plain_cell("best_gateway"),
        "loses most to": lambda row: row["cause"].replace("_", " "),
    }
    sure = sum(row["outage"] >= 0.5 for row in failing)
    return [
        (
            f"Of {counted(len(rows), 'listed device')}, {sure:,} fail in half the seeds or "
            f"more, and {len(failing) - sure:,} more in some. The margin is how far the best "
            "link is above what the gateway needs, before shadowing."
        ),
        *text_table(failing[:_WORST_DEVICES], columns, left=(0, 4, 5)),
        *[
            (
                f"`mcengine show --by device --target {target:g}` gives all, with `--format "
                "geojson` for a GIS."
            )
        ]
        * (len(failing) > _WORST_DEVICES),
    ]


def _gateway_worth(rows: Sequence[Row]) -> list[Element]:
    columns = {
        "gateway": plain_cell("gateway"),
        "only here": lambda row: _share(row["only_here_share"]),
        "delivers": lambda row: _share(row["fsp"]),
    }
    ranked = sorted(rows, key=lambda row: -(row["only_here_share"] or 0))
    return [
        (
            "Shares of all frames. Those that a gateway alone delivers are what losing it "
            "would cost, until its devices find slower spreading factors."
        ),
        *text_table(ranked[:_MOST_GATEWAYS], columns),
        *[f"{len(rows) - _MOST_GATEWAYS:,} more are worth less."] * (len(rows) > _MOST_GATEWAYS),
    ]


def _left_out(point: Point) -> list[Element]:
    given = point.settings.propagation
    if point.link_list:
        links = (
            f"Listed links have the losses of {printable(str(given.links_file))}, and are as "
            "good as that file."
        )
    else:
        links = (
            "Hills and buildings. Signal strength comes from a formula of distance "
            f"({given.model}), which can be far off in a real town. `mcengine calibrate` "
            "fits it to measurements."
        )
    luck = (
        (
            f"Which spots are unlucky. Each seed draws a spread of {given.shadowing_db:g} dB "
            "anew, so the number of failing devices is surer than their names."
        )
        if given.shadowing_db
        else (
            "Lucky and unlucky spots. No shadowing is set, so on modelled links more "
            "devices will fail in practice."
        )
    )
    return [
        links,
        luck,
        (
            "Other networks and other radios on the same channels; joins; failures of "
            "gateways, backhaul or batteries; moving devices."
        ),
        *["Acknowledgements and repeats: every message here is one frame."]
        * (not point.has_downlinks),
    ]


def decision_sections(result: SimulatedRows, index: int, target: float) -> list[ReportSection]:
    point, records = result.points[index], result.device_records(index)
    if records is None:
        return []
    caption = "Listed devices by how often they fail over the seeds. " * bool(
        point.devices.listed_count
    ) + "Generated devices as they fell in the first seed." * bool(point.devices.generated_count)
    drawn = picture(map_figure(point, records, "outage", "", target, narrow=True), caption.strip())
    (worst,) = result.each([index], lambda counters: _worst_devices(counters, target))
    if point.devices.class_names:
        columns = {
            "class": plain_cell("class"),
            "devices": plain_cell("devices"),
            "fail": lambda row: _share(row["outage"]),
        }
        worst = [*text_table(result.rows("class", [index]), columns), *worst]
    return [
        ReportSection("Where devices fail", [drawn._replace(narrow=True)]),
        ReportSection("The worst devices", worst),
        ReportSection(
            "What each gateway is worth", _gateway_worth(result.rows("gateway", [index]))
        ),
        ReportSection("What the model leaves out", _left_out(point)),
    ]
