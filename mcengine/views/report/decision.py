"""The sections that follow the verdict."""

from collections.abc import Sequence

from ...results.columns import Row, to_rows
from ...results.device_rows import device_columns
from ...results.outage import FAILURE_CAUSES, losses_by_cause
from ...results.store import PointCounters
from ...scenario.point import Point
from ...simulation.simulated_rows import SimulatedRows
from ..document import Element, text_table
from ..escaping import printable
from ..formatting import counted
from ..plots.figures import map_figure
from ..tables.layout import fixed_cell, plain_cell
from .page import ReportSection, picture
from .verdict import share_text

_WORST_DEVICES, _MOST_GATEWAYS = 20, 200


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
        "chance to fail": lambda row: share_text(row["outage"]),
        "delivers": lambda row: share_text(row["message_delivery"]),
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
        "only here": lambda row: share_text(row["only_here_share"]),
        "delivers": lambda row: share_text(row["fsp"]),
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
            "fail": lambda row: share_text(row["outage"]),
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
