"""What goes into a simulation's report."""

from collections.abc import Sequence
from typing import Any

from ...results.columns import Row
from ...scenario.checks.warnings import scenario_warnings
from ...scenario.scenario import scenario_text
from ...simulation.simulated_rows import SimulatedRows
from ..document import Verbatim
from ..formatting import counted, percent, settings_text
from ..labels import CAUSES, main_loss, outcomes_of
from ..plots.selection import figure_of
from ..run_warnings import outage_warnings, run_warnings, unfinished_notes
from ..tables.simulation import simulation_elements
from .decision import decision_sections
from .page import Picture, ReportSection, page, picture
from .verdict import meets, verdict

_MOST_OPEN_POINTS = 4
_MOST_DETAILED_POINTS = 100


def _headline(rows: Sequence[Row], keys: Sequence[str]) -> tuple[str, str]:
    """The answer in a line, and a few sentences to go with it. It counts discarded messages too."""
    metric = "message_delivery"
    known = [row for row in rows if row["sent"] and row[metric] is not None]
    if not known:
        return "No frames have been counted", "The run has recorded none so far."
    by_messages = any(row["discarded"] or row["delay_s"] is not None for row in known)
    delivered = f"of {'messages' if by_messages else 'frames'} are delivered"
    if not keys:
        (row,) = known
        width = f" ± {percent(row[f'{metric}_ci'])}" if row[f"{metric}_ci"] is not None else ""
        return f"{percent(row[metric])}{width} {delivered}", main_loss(row)
    worst, best = (pick(known, key=lambda row: row[metric]) for pick in (min, max))
    where = [settings_text({key: row[key] for key in keys}) for row in (best, worst)]
    return (
        f"From {percent(worst[metric])} to {percent(best[metric])} {delivered}",
        f"Of {counted(len(rows), 'point')}, the best has {where[0]}. The worst has {where[1]}. "
        + main_loss(worst).replace("The main", "There, the main"),
    )


def _pictures(result: SimulatedRows, rows: Sequence[Row]) -> list[ReportSection]:
    points, keys = result.points, result.keys

    def shot(caption: str, **options: Any) -> Picture:
        return picture(figure_of(result, **options), caption)

    success = []
    if keys and any(point.traffic.duty_cycle or point.engine.counts_exchanges for point in points):
        caption = "The share of messages that are delivered, counting those discarded unsent."
        success.append(shot(caption, metric="message_delivery"))
    if keys and any(row["ack_share"] is not None for row in rows):
        caption = "The share of confirmed messages that are acknowledged."
        success.append(shot(caption, metric="ack_share"))
    if keys:
        success.append(shot("The share of frames that are delivered.", metric="fsp"))
        success.append(shot("Delivered payload bytes per second.", metric="throughput"))
    if len(points) <= _MOST_OPEN_POINTS * 2:
        caption = "Success against the distance to the nearest gateway."
        success.append(shot(caption, kind="distance", by=None if keys else "sf"))
    causes = " ".join(f"{name}: {CAUSES[name]}." for name in outcomes_of(rows, CAUSES))
    sections = [
        ReportSection("Success", success),
        ReportSection(
            "Losses by cause", [shot(f"Each frame has one outcome. {causes}", kind="losses")]
        ),
    ]
    with_feedback = [at for at, point in enumerate(points) if point.engine.counts_exchanges]
    if with_feedback and result.has_frames(with_feedback[:1]):
        caption = "From the start, when all devices are idle. The figures leave out the warm-up."
        sections.append(ReportSection("Over time", [shot(caption, kind="time")]))
    first = points[0]
    if first.gateway_count > 1 or first.files or "gateways.sites" in first.resolved:
        maps = [shot("Devices by spreading factor, in the first seed.", kind="map", metric="sf")]
        if first.settings.run.per_device and result.has_frames([0]):
            maps.append(
                shot("Devices by the share of their frames delivered.", kind="map", metric="fsp")
            )
        sections.append(ReportSection("Map", maps))
    return sections


def _tables(result: SimulatedRows) -> list[ReportSection]:
    points = result.points
    titles = {"sf": "By spreading factor", "gateway": "By gateway"}
    if any(point.gateway_count > 1 for point in points):
        titles["heard"] = "Gateways that deliver a frame"
    if any(point.devices.class_names for point in points):
        titles["class"] = "By device class"
    shown = range(min(len(points), _MOST_DETAILED_POINTS))
    rest = [f"`mcengine show --by` gives the points after the first {len(shown)}."] * (
        len(points) > len(shown)
    )
    return [
        ReportSection(
            title,
            [*simulation_elements(result, by, shown), *rest],
            len(points) > _MOST_OPEN_POINTS,
        )
        for by, title in titles.items()
    ]


def _decision(
    result: SimulatedRows, rows: Sequence[Row], target: float, allowed: float
) -> tuple[tuple[str, list[str]], list[ReportSection]]:
    """Of a sweep: how many points meet the target, and all about the worst."""
    known = [at for at, row in enumerate(rows) if row["outage"] is not None] or [0]
    best, worst = (pick(known, key=lambda at: rows[at]["outage"] or 0) for pick in (min, max))
    head, paragraphs = verdict(result, worst, rows[worst], allowed)
    sections = decision_sections(result, worst, target)
    if len(rows) == 1 or rows[worst]["outage"] is None:
        return (head, paragraphs), sections
    where = [settings_text(result.points[at].values(result.keys)) for at in (best, worst)]
    met = sum(bool(meets(rows[at], allowed)) for at in known)
    summary = (
        f"The best has {where[0]}, with {percent(rows[best]['outage'])} of devices failing. "
        "What follows is "
        f"about the worst, which has {where[1]}. {head}."
    )
    plot = picture(figure_of(result, metric="outage"), "The share of devices that fail.")
    head = f"{met:,} of {counted(len(rows), 'variant')} meet{'s' * (met == 1)} the target"
    return (head, [summary, *paragraphs]), [ReportSection("All variants", [plot]), *sections]


def report_page(result: SimulatedRows, name: str, allowed_outage: float = 0) -> str:
    rows, points, keys, contents = result.rows(), result.points, result.keys, result.contents
    names = dict.fromkeys(point.resolved[key] for point in points for key in point.files)
    beside = f" with {', '.join(names)} at hand," if names else ""
    repeat = [
        f"Save the scenario below as scenario.toml,{beside} and run:",
        Verbatim("mcengine run scenario.toml -o repeat.h5"),
        Verbatim(scenario_text(result.scenario)),
    ]
    summary = ReportSection(
        "Results", simulation_elements(result, None), len(points) > _MOST_DETAILED_POINTS
    )
    pictures = _pictures(result, rows) if any(row["sent"] for row in rows) else []
    body = [*pictures, summary] if keys else [summary, *pictures]
    sections = [*body, *_tables(result), ReportSection("Scenario, and how to repeat it", repeat)]
    head, paragraph = _headline(rows, keys)
    answer = head, [paragraph]
    if result.target:
        answer, first = _decision(result, rows, result.target, allowed_outage)
        sections = [*first, *(section._replace(folded=True) for section in sections)]
    warnings = (unfinished_notes, outage_warnings, run_warnings)
    return page(
        f"{name}, where {settings_text(result.fixed)}" if result.fixed else name,
        answer,
        [*(text for kind in warnings for text in kind(result)), *scenario_warnings(points, keys)],
        sections,
        f"Simulated with mcengine {contents.code_version}, model version {contents.model_version}. "
        "Intervals are 95%, from the spread between seeds.",
    )
