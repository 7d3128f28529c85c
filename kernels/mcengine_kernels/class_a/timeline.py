"""The sections of a placement's time: the warm-up, two counted halves, and the run-out.

The halves show whether the warm-up was long enough. The run-out lasts until every message that
counts is settled.
"""

from typing import NamedTuple

import numpy as np

from ..codes import Doubles, Longs
from ..jit import inline
from ..tags import sf_of

WARM_UP, FIRST_HALF, SECOND_HALF, RUN_OUT = range(4)
UNKNOWN_US = 1 << 62  # a section's begin that goes by frames, and has not come yet


class Timeline(NamedTuple):
    """A Timeline says which section and which period an instant belongs to."""

    begin_us: Longs  # by section
    periods_per_us: float


def new_timeline(period_us: float) -> Timeline:
    """Return a timeline that `start_timeline` has yet to start."""
    return Timeline(np.zeros(RUN_OUT + 1, np.int64), 1 / period_us)


@inline
def start_timeline(timeline: Timeline, warm_up_us: int, by_time: bool, length: int) -> None:
    """Lay out the sections of a placement that counts `length` µs, or else so many frames."""
    timeline.begin_us[FIRST_HALF] = warm_up_us
    timeline.begin_us[SECOND_HALF] = warm_up_us + length // 2 if by_time else UNKNOWN_US
    timeline.begin_us[RUN_OUT] = warm_up_us + length if by_time else UNKNOWN_US


@inline
def section_at(timeline: Timeline, time_us: int) -> int:
    """Return the section of an instant. It is a sum, since branches would be erratic."""
    begin_us = timeline.begin_us
    return (
        int(time_us >= begin_us[FIRST_HALF])
        + int(time_us >= begin_us[SECOND_HALF])
        + int(time_us >= begin_us[RUN_OUT])
    )


@inline
def section_by_frames(timeline: Timeline, counted: int, length: int, now_us: int) -> int:
    """Return the section of a frame after the warm-up, where a placement counts `length` frames.

    `counted` frames have come before it. If it is the last of a half, the next section begins.
    """
    last_of_first_half = (length - 1) // 2
    if counted == last_of_first_half:
        timeline.begin_us[SECOND_HALF] = now_us + 1
    if counted == length - 1:
        timeline.begin_us[RUN_OUT] = now_us + 1
    return FIRST_HALF + int(counted > last_of_first_half) + int(counted >= length)


@inline
def count_device_time(
    timeline: Timeline, device_time_s: Doubles, tag: int, since_us: int, until_us: int
) -> None:
    """Count the time that a device spent on one SF, as far as it lies in the two halves."""
    begin_us = max(since_us, timeline.begin_us[FIRST_HALF])
    end_us = min(until_us, timeline.begin_us[RUN_OUT])
    device_time_s[sf_of(tag)] += max(end_us - begin_us, 0) / 1e6
