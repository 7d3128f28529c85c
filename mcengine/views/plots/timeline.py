"""Draw a trace as a timeline: a bar for each frame, in a lane for each channel and SF.

Frames that overlap in a lane stand one below the other, so that both can be seen.
"""

import itertools
import textwrap
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...results.columns import Row
from ...results.trace import TraceRows, rows_in
from ..escaping import literal, shortened
from ..formatting import counted
from .style import OUTCOME_COLOURS, PANEL_INCHES, legend, new_figure, plain_ticks
from .timeline_window import TimelineWindow, timeline_window

_WIDTH_INCHES = 11.0
_LINE_INCHES = 0.16
_MOST_LABELLED_FRAMES = 80  # with more, the lines are too thin for text
_LABEL_POINTS = 6.5
_CHARACTERS_ACROSS = 135  # of a label's, in the width of the plot
_LONGEST_ID = 16
_TITLE_WIDTH = 125  # in characters
_LANE_GAP = 0.4  # in lines
_OVERLAP_COLOUR = "#FBDCDC"
_DARK_OUTCOMES = ("delivered", "no_lock", "gateway_busy")  # their bars need white text


class _Bar(NamedTuple):
    frame: Row
    line: int  # within its lane
    label: str
    label_s: float  # where the label touches the bar
    label_side: str  # which of its ends stands there
    holds_label: bool


class _Lane(NamedTuple):
    channel: int
    sf: int
    bars: list[_Bar]
    top: float  # in lines, from the top of the plot
    lines: int


def _end_s(frame: Row) -> float:
    end_s: float = frame["start_s"] + frame["airtime_s"]
    return end_s


def _label(frame: Row) -> str:
    power_dbm = frame["rx_power_dbm"]
    power = "no signal" if power_dbm is None else f"{power_dbm:.0f}".replace("-", "−")
    return f" {shortened(frame['device'], _LONGEST_ID)}: {power} "


def _bars(frames: list[Row], window: TimelineWindow, with_labels: bool) -> list[_Bar]:
    """Put each frame of a lane on the first line that has room for it and its label."""
    character_s = (window.end_s - window.begin_s) / _CHARACTERS_ACROSS
    taken_until_s: list[float] = []  # by line
    bars = []
    for frame in frames:
        label = _label(frame) if with_labels else ""
        label_length_s = len(label) * character_s
        left_s = max(frame["start_s"], window.begin_s)
        right_s = min(_end_s(frame), window.end_s)
        holds_label = label_length_s <= right_s - left_s
        label_s = left_s
        label_side = "left"
        if not holds_label:
            if right_s + label_length_s <= window.end_s:
                label_s = right_s
                right_s += label_length_s
            else:
                label_side = "right"
                left_s -= label_length_s

        free_from_s = left_s - character_s / 4
        free = (at for at, until_s in enumerate(taken_until_s) if until_s <= free_from_s)
        line = next(free, len(taken_until_s))
        if line == len(taken_until_s):
            taken_until_s.append(0.0)
        taken_until_s[line] = right_s
        bars.append(_Bar(frame, line, label, label_s, label_side, holds_label))
    return bars


def _lanes(window: TimelineWindow, with_labels: bool) -> list[_Lane]:
    frames_by_lane: dict[tuple[int, int], list[Row]] = {}
    for frame in rows_in(window.frames):
        frames_by_lane.setdefault((frame["channel"], frame["sf"]), []).append(frame)
    lanes = []
    top = 0.0
    for channel, sf in sorted(frames_by_lane):
        bars = _bars(frames_by_lane[channel, sf], window, with_labels)
        lines = max(bar.line for bar in bars) + 1
        lanes.append(_Lane(channel, sf, bars, top, lines))
        top += lines + _LANE_GAP
    return lanes


def _overlaps_s(lane: _Lane) -> list[tuple[float, float]]:
    """Return the start and the length of each overlap of frames that have any power."""
    overlaps = []
    busy_until_s = 0.0
    for bar in lane.bars:
        frame = bar.frame
        if frame["rx_power_dbm"] is None:
            continue
        length_s = min(busy_until_s, _end_s(frame)) - frame["start_s"]
        if round(length_s, 6) > 0:  # frames that only touch may differ in a float's last digit
            overlaps.append((frame["start_s"], length_s))
        busy_until_s = max(busy_until_s, _end_s(frame))
    return overlaps


def _draw_lane(axes: Axes, lane: _Lane) -> None:
    whole_height = (lane.top - _LANE_GAP / 2, lane.lines + _LANE_GAP)
    axes.broken_barh(_overlaps_s(lane), whole_height, color=_OVERLAP_COLOUR, linewidth=0)
    frames = [bar.frame for bar in lane.bars]
    middles = [lane.top + bar.line + 0.5 for bar in lane.bars]
    colours = [OUTCOME_COLOURS[frame["outcome"]] for frame in frames]
    axes.barh(
        middles,
        [frame["airtime_s"] for frame in frames],
        left=[frame["start_s"] for frame in frames],
        height=0.8,
        color=colours,
        edgecolor=colours,
        linewidth=0.4,  # so that the shortest bar can be seen
    )
    for bar, middle in zip(lane.bars, middles, strict=True):
        if not bar.label:
            continue
        is_on_dark = bar.holds_label and bar.frame["outcome"] in _DARK_OUTCOMES
        axes.text(
            bar.label_s,
            middle,
            literal(bar.label),
            color="white" if is_on_dark else "black",
            fontsize=_LABEL_POINTS,
            ha=bar.label_side,
            va="center_baseline",
            clip_on=True,
        )


def _label_lanes(axes: Axes, lanes: list[_Lane]) -> None:
    """Name each lane's SF, and the channel at its first lane. Rule a line between lanes."""
    names = [f"channel {lanes[0].channel}   SF{lanes[0].sf}"]
    for above, lane in itertools.pairwise(lanes):
        border = lane.top - _LANE_GAP / 2
        if lane.channel == above.channel:
            names.append(f"SF{lane.sf}")
            axes.axhline(border, color="#E6E6E6", linewidth=0.6)
        else:
            names.append(f"channel {lane.channel}   SF{lane.sf}")
            axes.axhline(border, color="black", linewidth=0.8)
    axes.set_yticks([lane.top + lane.lines / 2 for lane in lanes], names, fontsize=7.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")


def _title(trace: TraceRows, window: TimelineWindow, with_labels: bool) -> str:
    point = trace.point
    frames = window.frames
    parts = [f"Seed {trace.seed}"]
    if point.placements > 1:
        parts.append(f"placement {frames['placement'][0]}")
    if trace.is_by_gateway:
        parts.append(f"at gateway {shortened(frames['gateway'][0], 2 * _LONGEST_ID)}")
    title = (
        f"{', '.join(parts)}: the {counted(len(frames['sf']), 'frame')} on air from "
        f"{window.begin_s:,.2f} s to {window.end_s:,.2f} s"
    )
    channels = point.settings.radio.channels
    if len(window.channels) < channels:
        title += f", on {len(window.channels)} of {channels} channels"
    if window.is_at_collision:
        title += ", chosen to show a collision"
    noun = "row" if trace.is_by_gateway else "frame"
    title += f". The trace has {counted(trace.summary.outcomes.total(), noun)}."
    if with_labels:
        title += " Labels give the device and its received power in dBm."
    if point.gateway_count > 1 and not trace.is_by_gateway:
        title += " Powers are at each frame's strongest gateway, and outcomes are the network's."
    return title


def _add_legend(axes: Axes, window: TimelineWindow) -> None:
    shown_outcomes = set(window.frames["outcome"])
    outcomes = [outcome for outcome in OUTCOME_COLOURS if outcome in shown_outcomes]
    handles = [Patch(color=OUTCOME_COLOURS[outcome]) for outcome in outcomes]
    overlap = Patch(color=_OVERLAP_COLOUR)
    legend(axes, [*handles, overlap], [*outcomes, "overlap on one\nchannel and SF"])


def timeline_figure(trace: TraceRows, ax: Any = None) -> Figure:
    """Draw a short window of the trace. `ax` is the user's own Axes to draw in."""
    window = timeline_window(trace)
    with_labels = len(window.frames["sf"]) <= _MOST_LABELLED_FRAMES
    lanes = _lanes(window, with_labels)
    lines = lanes[-1].top + lanes[-1].lines
    height_inches = 1.6 + _LINE_INCHES * (lines if with_labels else min(lines, 50))
    extra_inches = (_WIDTH_INCHES - PANEL_INCHES[0], max(height_inches, 2.6) - PANEL_INCHES[1])
    figure, (axes,) = new_figure(extra=extra_inches, ax=ax)

    for lane in lanes:
        _draw_lane(axes, lane)
    _label_lanes(axes, lanes)
    axes.set_xlim(window.begin_s, window.end_s)
    axes.set_ylim(lines + _LANE_GAP / 2, -_LANE_GAP / 2)
    axes.set_xlabel("Time (s)")
    plain_ticks(axes.xaxis)
    _add_legend(axes, window)
    title = literal(_title(trace, window, with_labels))
    axes.set_title(textwrap.fill(title, _TITLE_WIDTH), fontsize=9, loc="left")
    return figure
