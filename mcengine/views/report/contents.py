"""Choose what goes into a simulation's report, and in which order."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from ...policies.making import is_built_in
from ...results.columns import Row
from ...scenario.checks.warnings import scenario_warnings
from ...scenario.point import Point
from ...scenario.scenario import scenario_text
from ...scenario.schema.policy_values import file_and_function
from ...simulation.simulated_rows import SimulatedRows
from ..document import Element, Heading, Verbatim
from ..formatting import counted, percent, settings_text
from ..labels import CAUSES, main_loss, outcomes_of
from ..plots.selection import figure_of
from ..run_warnings import outage_warnings, run_warnings, unfinished_notes
from ..tables.simulation import simulation_elements
from .decision import decision_sections
from .page import Answer, Picture, ReportSection, page, picture
from .verdict import meets, verdict

_MOST_OPEN_POINTS = 4  # with more, the tables of breakdowns are folded
_MOST_POINTS_BY_DISTANCE = 8  # with more, that plot is left out
_MOST_DETAILED_POINTS = 100


def _delivery_answer(
    rows: Sequence[Row], swept_keys: Sequence[str], has_access_policy: bool
) -> Answer:
    """Return the answer of a report that has no target. It counts discarded messages too."""
    known = [row for row in rows if row["sent"] and row["message_delivery"] is not None]
    if not known:
        return Answer("No frames have been counted", ["The run has recorded none so far."])
    # Without discards and without feedback, each message is one frame.
    messages_differ = any(row["discarded"] or row["delay_s"] is not None for row in known)
    unit = "messages" if messages_differ else "frames"

    if not swept_keys:
        (row,) = known
        share = percent(row["message_delivery"])
        if row["message_delivery_ci"] is not None:
            share += f" ± {percent(row['message_delivery_ci'])}"
        return Answer(f"{share} of {unit} are delivered", [main_loss(row, has_access_policy)])

    worst = min(known, key=itemgetter("message_delivery"))
    best = max(known, key=itemgetter("message_delivery"))
    headline = (
        f"From {percent(worst['message_delivery'])} to {percent(best['message_delivery'])} "
        f"of {unit} are delivered"
    )
    best_settings = settings_text({key: best[key] for key in swept_keys})
    worst_settings = settings_text({key: worst[key] for key in swept_keys})
    loss_at_worst = main_loss(worst, has_access_policy).replace("The main", "There, the main")
    paragraph = (
        f"Of {counted(len(rows), 'point')}, the best has {best_settings}. "
        f"The worst has {worst_settings}. {loss_at_worst}"
    )
    return Answer(headline, [paragraph])


def _plot(result: SimulatedRows, caption: str, **options: Any) -> Picture:
    """Return the picture that `Result.plot` draws with these options."""
    return picture(figure_of(result, **options), caption)


def _success_pictures(result: SimulatedRows, rows: Sequence[Row]) -> list[Picture]:
    points = result.points
    pictures = []
    if result.keys:
        if any(point.traffic.duty_cycle or point.engine.counts_exchanges for point in points):
            caption = "The share of messages that are delivered, counting those discarded unsent."
            pictures.append(_plot(result, caption, metric="message_delivery"))
        if any(row["ack_share"] is not None for row in rows):
            caption = "The share of confirmed messages that are acknowledged."
            pictures.append(_plot(result, caption, metric="ack_share"))
        pictures.append(_plot(result, "The share of frames that are delivered.", metric="fsp"))
        pictures.append(_plot(result, "Delivered payload bytes per second.", metric="throughput"))
    if len(points) <= _MOST_POINTS_BY_DISTANCE:
        caption = "Success against the distance to the nearest gateway."
        pictures.append(_plot(result, caption, kind="distance", by=None if result.keys else "sf"))
    return pictures


def _losses_picture(result: SimulatedRows, rows: Sequence[Row]) -> Picture:
    causes = " ".join(f"{name}: {CAUSES[name]}." for name in outcomes_of(rows, CAUSES))
    return _plot(result, f"Each frame has one outcome. {causes}", kind="losses")


def _has_history(result: SimulatedRows) -> bool:
    """Tell whether the time plot can be drawn. It shows the first point that counts by time."""
    for index, point in enumerate(result.points):
        if point.engine.counts_exchanges:
            return result.has_frames([index])
    return False


def _is_worth_a_map(point: Point) -> bool:
    return point.gateway_count > 1 or bool(point.files) or "gateways.sites" in point.resolved


def _maps(result: SimulatedRows) -> list[Picture]:
    """Return maps of the first point."""
    caption = "Devices by spreading factor, in the first seed."
    maps = [_plot(result, caption, kind="map", metric="sf")]
    if result.points[0].settings.run.per_device and result.has_frames([0]):
        caption = "Devices by the share of their frames delivered."
        maps.append(_plot(result, caption, kind="map", metric="fsp"))
    return maps


def _picture_sections(result: SimulatedRows, rows: Sequence[Row]) -> list[ReportSection]:
    if not any(row["sent"] for row in rows):
        return []
    sections = [
        ReportSection("Success", _success_pictures(result, rows)),
        ReportSection("Losses by cause", [_losses_picture(result, rows)]),
    ]
    if _has_history(result):
        caption = "From the start, when all devices are idle. The figures leave out the warm-up."
        sections.append(ReportSection("Over time", [_plot(result, caption, kind="time")]))
    if _is_worth_a_map(result.points[0]):
        sections.append(ReportSection("Map", _maps(result)))
    return sections


def _breakdown_sections(result: SimulatedRows) -> list[ReportSection]:
    points = result.points
    titles = {"sf": "By spreading factor", "gateway": "By gateway"}
    if any(point.gateway_count > 1 for point in points):
        titles["heard"] = "Gateways that deliver a frame"
    if any(point.devices.class_names for point in points):
        titles["class"] = "By device class"

    shown = range(min(len(points), _MOST_DETAILED_POINTS))
    sections = []
    for by, title in titles.items():
        elements = list(simulation_elements(result, by, shown))
        if len(points) > len(shown):
            elements.append(f"`mcengine show --by` gives the points after the first {len(shown)}.")
        sections.append(ReportSection(title, elements, folded=len(points) > _MOST_OPEN_POINTS))
    return sections


def _policy_sections(result: SimulatedRows) -> list[ReportSection]:
    """Return a section with each policy's name and source, or none if there is no policy."""
    policies = {}
    for point in result.points:
        for chosen in point.policies_by_key.values():
            policies[chosen.policy.title] = chosen.policy
    elements: list[Element] = []
    for title, policy in policies.items():
        origin = "It is built in. " if is_built_in(policy) else ""
        elements.append(Heading(title))
        elements.append(f"{origin}Its fingerprint is `{policy.fingerprint}`.")
        elements.append(Verbatim(policy.source))
    return [ReportSection("Policies", elements)] if elements else []


def _scenario_section(result: SimulatedRows) -> ReportSection:
    file_names: list[str] = []
    for point in result.points:
        file_names += [point.resolved[key] for key in point.files]
        for key in point.policies_by_key:
            parts = file_and_function(point.resolved[key])
            if parts:
                file_names.append(parts[0])
    with_files = f" with {', '.join(dict.fromkeys(file_names))} at hand," if file_names else ""
    elements = [
        f"Save the scenario below as scenario.toml,{with_files} and run:",
        Verbatim("mcengine run scenario.toml -o repeat.h5"),
        Verbatim(scenario_text(result.scenario)),
    ]
    return ReportSection("Scenario, and how to repeat it", elements)


def _result_sections(result: SimulatedRows, rows: Sequence[Row]) -> list[ReportSection]:
    """Return the sections that every report has. A sweep's pictures come before its long table."""
    is_long = len(result.points) > _MOST_DETAILED_POINTS
    summary = ReportSection("Results", simulation_elements(result, None), folded=is_long)
    pictures = _picture_sections(result, rows)
    overview = [*pictures, summary] if result.keys else [summary, *pictures]
    return [
        *overview,
        *_breakdown_sections(result),
        *_policy_sections(result),
        _scenario_section(result),
    ]


def _decision(
    result: SimulatedRows, rows: Sequence[Row], target: float, allowed_outage: float
) -> tuple[Answer, list[ReportSection]]:
    """Return the answer and the first sections of a report that has a target.

    For a sweep, they say how many points meet the target, and then all about the worst.
    """
    outages = {index: row["outage"] for index, row in enumerate(rows) if row["outage"] is not None}
    best = min(outages, key=lambda index: outages[index], default=0)
    worst = max(outages, key=lambda index: outages[index], default=0)
    of_worst = verdict(result, worst, rows[worst], allowed_outage)
    sections = decision_sections(result, worst, target)
    if len(rows) == 1 or not outages:
        return of_worst, sections

    meeting = [index for index in outages if meets(rows[index], allowed_outage)]
    verb = "meets" if len(meeting) == 1 else "meet"
    headline = f"{len(meeting):,} of {counted(len(rows), 'variant')} {verb} the target"
    best_settings = settings_text(result.points[best].values(result.keys))
    worst_settings = settings_text(result.points[worst].values(result.keys))
    summary = (
        f"The best has {best_settings}, with {percent(outages[best])} of devices failing. "
        f"What follows is about the worst, which has {worst_settings}. {of_worst.headline}."
    )
    plot = _plot(result, "The share of devices that fail.", metric="outage")
    answer = Answer(headline, [summary, *of_worst.paragraphs])
    return answer, [ReportSection("All variants", [plot]), *sections]


def report_page(result: SimulatedRows, name: str, allowed_outage: float = 0) -> str:
    """Return the report as HTML. `name` heads it, and is usually the archive's.

    If the result has a target, `allowed_outage` is the share of devices that may miss it.
    """
    rows = result.rows()
    sections = _result_sections(result, rows)
    if result.target:
        answer, leading = _decision(result, rows, result.target, allowed_outage)
        folded = [section._replace(folded=True) for section in sections]
        sections = leading + folded
    else:
        has_access_policy = any(point.policies.access for point in result.points)
        answer = _delivery_answer(rows, result.keys, has_access_policy)
    if result.fixed:
        name += f", where {settings_text(result.fixed)}"
    warnings = [
        *unfinished_notes(result),
        *outage_warnings(result),
        *run_warnings(result),
        *scenario_warnings(result.points, result.keys),
    ]
    footer = (
        f"Simulated with mcengine {result.contents.code_version}, "
        f"model version {result.contents.model_version}. "
        "Intervals are 95%, from the spread between seeds."
    )
    return page(name, answer, warnings, sections, footer)
