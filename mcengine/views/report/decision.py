"""Write the sections that follow the verdict in a report with a target.

They tell whoever decides where devices fail, which ones do, what each gateway is worth, and what
the model leaves out.
"""

from collections.abc import Sequence

from ...results.columns import Row, to_rows
from ...results.counters import Records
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
from .page import Picture, ReportSection, picture
from .verdict import share_text

_MOST_DEVICES = 20
_MOST_GATEWAYS = 200


def _outage_map(point: Point, records: Records, target: float) -> Picture:
    sentences = []
    if point.devices.listed_count:
        sentences.append("Listed devices by how often they fail over the seeds.")
    if point.devices.generated_count:
        sentences.append("Generated devices as they fell in the first seed.")
    figure = map_figure(point, records, "outage", "", target, narrow=True)
    return picture(figure, " ".join(sentences), narrow=True)


def _class_table(rows: Sequence[Row]) -> list[Element]:
    columns = {
        "class": plain_cell("class"),
        "devices": plain_cell("devices"),
        "fail": lambda row: share_text(row["outage"]),
    }
    return text_table(rows, columns)


def _listed_device_rows(counters: PointCounters, target: float) -> list[Row]:
    """Return a row for each listed device, with the `cause` that loses most of its frames."""
    point = counters.point
    losses = losses_by_cause(point, counters.seeds.records).sum(axis=0)  # by device and cause
    main_causes = losses[: point.devices.listed_count].argmax(axis=-1)
    columns = device_columns(counters, target, listed=True)
    return to_rows(columns | {"cause": [FAILURE_CAUSES[cause] for cause in main_causes]})


def _worst_devices(counters: PointCounters, target: float) -> list[Element]:
    if not counters.point.devices.listed_count:
        return [
            "The devices are placed anew in each seed, so none can be named. The map "
            "shows where they fail."
        ]
    rows = _listed_device_rows(counters, target)
    failing = [row for row in rows if row["outage"]]
    if not failing:
        return ["No listed device failed in any seed."]
    failing.sort(key=lambda row: (-row["outage"], row["message_delivery"] or 0))

    often = sum(row["outage"] >= 0.5 for row in failing)
    introduction = (
        f"Of {counted(len(rows), 'listed device')}, {often:,} fail in half the seeds or "
        f"more, and {len(failing) - often:,} more in some. The margin is how far the best "
        "link is above what the gateway needs, before shadowing."
    )
    columns = {
        "device": plain_cell("device"),
        "chance to fail": lambda row: share_text(row["outage"]),
        "delivers": lambda row: share_text(row["message_delivery"]),
        "margin, dB": fixed_cell("margin_db", 1),
        "best gateway": plain_cell("best_gateway"),
        "loses most to": lambda row: row["cause"].replace("_", " "),
    }
    elements = [introduction, *text_table(failing[:_MOST_DEVICES], columns, left=(0, 4, 5))]
    if len(failing) > _MOST_DEVICES:
        elements.append(
            f"`mcengine show --by device --target {target:g}` gives all, with `--format "
            "geojson` for a GIS."
        )
    return elements


def _gateway_worth(rows: Sequence[Row]) -> list[Element]:
    introduction = (
        "Shares of all frames. Those that a gateway alone delivers are what losing it "
        "would cost, until its devices find slower spreading factors."
    )
    columns = {
        "gateway": plain_cell("gateway"),
        "only here": lambda row: share_text(row["only_here_share"]),
        "delivers": lambda row: share_text(row["fsp"]),
    }
    ranked = sorted(rows, key=lambda row: -(row["only_here_share"] or 0))
    elements = [introduction, *text_table(ranked[:_MOST_GATEWAYS], columns)]
    if len(rows) > _MOST_GATEWAYS:
        elements.append(f"{len(rows) - _MOST_GATEWAYS:,} more are worth less.")
    return elements


def _left_out(point: Point) -> list[Element]:
    propagation = point.settings.propagation
    paragraphs: list[Element] = []
    if point.link_list:
        paragraphs.append(
            f"Listed links have the losses of {printable(str(propagation.links_file))}, and are "
            "as good as that file."
        )
    else:
        paragraphs.append(
            "Hills and buildings. Signal strength comes from a formula of distance "
            f"({propagation.model}), which can be far off in a real town. `mcengine calibrate` "
            "fits it to measurements."
        )
    if propagation.shadowing_db:
        paragraphs.append(
            f"Which spots are unlucky. Each seed draws a spread of {propagation.shadowing_db:g} dB "
            "anew, so the number of failing devices is surer than their names."
        )
    else:
        paragraphs.append(
            "Lucky and unlucky spots. No shadowing is set, so on modelled links more "
            "devices will fail in practice."
        )
    paragraphs.append(
        "Other networks and other radios on the same channels; joins; failures of "
        "gateways, backhaul or batteries; moving devices."
    )
    if not point.has_downlinks:
        paragraphs.append("Acknowledgements and repeats: every message here is one frame.")
    return paragraphs


def decision_sections(result: SimulatedRows, index: int, target: float) -> list[ReportSection]:
    """Return the sections for the point with this index, or none if it has no seeds yet."""
    point = result.points[index]
    records = result.device_records(index)
    if records is None:
        return []
    (worst,) = result.each([index], lambda counters: _worst_devices(counters, target))
    if point.devices.class_names:
        worst = _class_table(result.rows("class", [index])) + worst
    gateway_rows = result.rows("gateway", [index])
    return [
        ReportSection("Where devices fail", [_outage_map(point, records, target)]),
        ReportSection("The worst devices", worst),
        ReportSection("What each gateway is worth", _gateway_worth(gateway_rows)),
        ReportSection("What the model leaves out", _left_out(point)),
    ]
