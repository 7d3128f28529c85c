"""Choose the part of a trace that a timeline shows: short enough to read, and with a collision."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...results.trace import RowBatch, TraceRows, column_types, joined, only_rows, row_count

_MOST_SEARCHED_ROWS = 200_000
_COLLISIONS = ("interference", "no_lock")
_WANTED_FRAMES = 45  # that start in the window
_MOST_FRAMES = 70  # on air in it; channels are left out to keep to this
_MOST_CHANNELS = 8
# A window lasts at most so many airtimes, whichever is longer. In more, short frames would vanish.
_LONGEST_AIRTIMES = 5
_SHORTEST_AIRTIMES = 60


class TimelineWindow(NamedTuple):
    """A TimelineWindow holds the frames that are on air in a span of time, on some channels."""

    frames: RowBatch
    begin_s: float
    end_s: float
    channels: list[int]
    is_at_collision: bool  # it was chosen for one, and so is no fair sample


def _first_rows(trace: TraceRows) -> RowBatch:
    """Return the trace's first rows, all of one placement. The rest is never read."""
    batches = []
    rows = 0
    for batch in trace.batches():
        batches.append(batch)
        rows += row_count(batch)
        if rows >= _MOST_SEARCHED_ROWS:
            break
    if not rows:
        raise InputError("The trace has no frames to draw. Raise run.duration_s.")
    first = only_rows(joined(batches, column_types(trace.point)), slice(_MOST_SEARCHED_ROWS))
    return only_rows(first, first["placement"] == first["placement"][0])


def _at_busiest_gateway(rows: RowBatch) -> RowBatch:
    """Return the rows of the gateway that covers the most frames."""
    gateway_ids, gateway = np.unique(rows["gateway"].astype(str), return_inverse=True)
    is_covered = rows["outcome"] != "below_sensitivity"
    covered_frames = np.bincount(gateway[is_covered], minlength=len(gateway_ids))
    return only_rows(rows, gateway == covered_frames.argmax())


def _central_frame(frames: RowBatch) -> int:
    """Return the first frame that a collision lost, or else the first that can be shown whole.

    Frames of the warm-up may overlap the trace's first ones, and could not be drawn.
    """
    start_s = frames["start_s"]
    is_clear_of_warm_up = start_s >= start_s[0] + 2 * frames["airtime_s"].max()
    has_collided = np.isin(frames["outcome"], _COLLISIONS)
    for is_wanted in (has_collided & is_clear_of_warm_up, has_collided, is_clear_of_warm_up):
        if is_wanted.any():
            return int(is_wanted.argmax())
    return 0


def _span_s(frames: RowBatch, central: int) -> tuple[float, float]:
    start_s = frames["start_s"]
    longest_s = frames["airtime_s"].max()
    begin_s = max(start_s[central] - longest_s / 2, start_s[0])
    shortest_s = frames["airtime_s"].min()
    end_s = begin_s + max(_LONGEST_AIRTIMES * longest_s, _SHORTEST_AIRTIMES * shortest_s)
    first_unwanted = start_s.searchsorted(begin_s) + _WANTED_FRAMES
    if first_unwanted < len(start_s):
        end_s = min(end_s, start_s[first_unwanted])
    end_s = max(end_s, start_s[central] + longest_s)
    # What follows the last frame is not known, so it must not be drawn as silence.
    return begin_s, min(end_s, start_s[-1] + frames["airtime_s"][-1])


def _channels(frames: RowBatch, central_channel: int) -> list[int]:
    """Return the central frame's channel, and as many others as can be read beside it."""
    frames_by_channel = np.bincount(frames["channel"])
    chosen = [central_channel]
    for channel in np.flatnonzero(frames_by_channel).tolist():
        if channel == central_channel:
            continue
        is_too_full = frames_by_channel[[*chosen, channel]].sum() > _MOST_FRAMES
        if is_too_full or len(chosen) == _MOST_CHANNELS:
            break
        chosen.append(channel)
    return sorted(chosen)


def timeline_window(trace: TraceRows) -> TimelineWindow:
    """Return the window to draw. Of a trace by gateway, it has one gateway's rows."""
    frames = _first_rows(trace)
    if trace.is_by_gateway:
        frames = _at_busiest_gateway(frames)
    central = _central_frame(frames)
    central_channel = int(frames["channel"][central])
    begin_s, end_s = _span_s(frames, central)

    start_s = frames["start_s"]
    on_air = only_rows(frames, (start_s < end_s) & (start_s + frames["airtime_s"] > begin_s))
    channels = _channels(on_air, central_channel)
    shown = only_rows(on_air, np.isin(on_air["channel"], channels))
    is_at_collision = frames["outcome"][central] in _COLLISIONS
    return TimelineWindow(shown, begin_s, end_s, channels, is_at_collision)
