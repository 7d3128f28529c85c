"""What goes into a simulation's report."""

from typing import Any

from ..scenario.cautions import cautions
from ..scenario.template import scenario_text
from ..views.blocks import Verbatim
from ..views.report import Picture, Section, headline, page, picture
from ..views.wording import CAUSES
from .simulation import Simulation

_MOST_OPEN_POINTS = 4
_MOST_DETAILED_POINTS = 100


def _pictures(result: Simulation) -> list[Section]:
    points, keys = result._points, result._keys

    def shot(caption: str, **options: Any) -> Picture:
        return picture(result.plot(**options), caption)

    success = []
    if keys:
        success.append(shot("The share of frames that are delivered.", metric="fsp"))
        success.append(shot("Delivered payload bytes per second.", metric="throughput"))
    if len(points) <= _MOST_OPEN_POINTS * 2:
        caption = "Success against the distance to the nearest gateway."
        success.append(shot(caption, kind="distance", by=None if keys else "sf"))
    causes = " ".join(f"{name}: {meaning}." for name, meaning in CAUSES.items())
    sections = [
        Section("Success", success),
        Section("Losses by cause", [shot(f"Each frame has one outcome. {causes}", kind="losses")]),
    ]
    first = points[0]
    if first.gateway_count > 1 or first.files or "gateways.sites" in first.resolved:
        maps = [shot("Devices by spreading factor, in the first seed.", kind="map")]
        if first.settings.run.per_device and result._has_frames([0]):
            maps.append(
                shot("Devices by the share of their frames delivered.", kind="map", metric="fsp")
            )
        sections.append(Section("Map", maps))
    return sections


def _tables(result: Simulation) -> list[Section]:
    points = result._points
    titles = {"sf": "By spreading factor", "gateway": "By gateway"}
    if any(point.gateway_count > 1 for point in points):
        titles["heard"] = "Gateways that deliver a frame"
    if any(point.class_names for point in points):
        titles["class"] = "By device class"
    shown = range(min(len(points), _MOST_DETAILED_POINTS))
    rest = [f"`mcengine show --by` gives the points after the first {len(shown)}."] * (
        len(points) > len(shown)
    )
    return [
        Section(
            title,
            [*result._blocks(result._rows(shown, by), by), *rest],
            len(points) > _MOST_OPEN_POINTS,
        )
        for by, title in titles.items()
    ]


def report_page(result: Simulation) -> str:
    rows, points, keys, contents = result.rows(), result._points, result._keys, result._contents
    names = dict.fromkeys(point.resolved[key] for point in points for key in point.files)
    beside = f" with {', '.join(names)} at hand," if names else ""
    repeat = [
        f"Save the scenario below as scenario.toml,{beside} and run:",
        Verbatim("mcengine run scenario.toml -o repeat.h5"),
        Verbatim(scenario_text(points, keys)),
    ]
    summary = Section("Results", result._blocks(rows, None), len(points) > _MOST_DETAILED_POINTS)
    pictures = _pictures(result) if any(row["sent"] for row in rows) else []
    body = [*pictures, summary] if keys else [summary, *pictures]
    return page(
        result.archive.name if result.archive else "simulation",
        headline(rows, keys),
        [*result._unfinished(), *result._cautions(), *cautions(points)],
        [*body, *_tables(result), Section("Scenario, and how to repeat it", repeat)],
        f"Simulated with mcengine {contents.code_version}, model version {contents.model_version}. "
        "Intervals are 95%, from the spread between seeds.",
    )
