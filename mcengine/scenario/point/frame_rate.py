"""How many frames a point sends, and how far in time they bear on each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import PERIODS, Longs

from ...policies.making import is_built_in
from ...radio import SFS
from ...readers.traces import Trace
from . import Point
from .traffic import PointTraffic

_LONGEST_WAIT_S = 3  # a repeat waits 1 to 3 s
_RX2_AND_WAIT_S = 6  # from the opening of RX1 to a repeat, at most
_MOST_ADR_COPIES = 3  # the built-in rules set NbTrans no higher
_ADR_SETTLES_MESSAGES = 150
_REPEATS_SETTLE_MESSAGES = 4
_WAITS_SETTLE_MESSAGES = 2  # a policy that waits longer than an interval loses messages
_BUDGETS_SETTLE_S = 600


class FrameRate(NamedTuple):
    """A FrameRate bounds how many frames the network sends, and how long each bears on others."""

    # Under a duty cycle the rate depends on the SFs, which each seed draws. These bound it.
    least_per_s: float
    most_per_s: float
    longest_us: int  # the airtime of the longest frame
    latest_lock_us: int  # from a frame's start

    @property
    def reach_us(self) -> int:
        """Return the time beyond which two frames do not bear on each other."""
        return self.longest_us + self.latest_lock_us

    @property
    def context_frames(self) -> float:
        """Return how many frames on each side of a frame may bear on it, on average."""
        return self.most_per_s * self.reach_us / 1e6


def _adr_sets_copies(point: Point) -> bool:
    if not point.devices.allocation.is_live:
        return False
    rule = point.policies.adr_rule
    if rule and not is_built_in(rule.policy) and "copies" in rule.policy.writes:
        return True  # it may ignore the key
    return point.settings.adr.set_copies


def most_frames_a_message(point: Point) -> float:
    """Return the most frames that any device sends for one message.

    A user's ADR rule may command more copies than the built-in ones do. So this serves for
    estimates and first sizes, and no counter may depend on its being a bound.
    """
    copies, _ = point.devices.by_group("traffic.copies")
    most = copies.max()
    if point.feedback.has_confirmed_devices:
        attempts, _ = point.devices.by_group("traffic.attempts")
        most = max(most, attempts.max())
    if _adr_sets_copies(point):
        most = max(most, _MOST_ADR_COPIES)
    return float(most)


def longest_cycle_s(point: Point) -> float:
    """Return about the most time from one frame of a message to the next, with feedback."""
    _, longest_us = point.traffic.airtime_bounds_us
    after_windows_s = longest_us / 1e6 + point.settings.downlink.rx1_delay_s + _RX2_AND_WAIT_S
    after_duty_cycle_s = point.traffic.longest_barred_s + _LONGEST_WAIT_S
    return max(after_duty_cycle_s, after_windows_s)


def warm_up_s(point: Point) -> float:
    """Return the uncounted time of a placement with feedback.

    Unless it is given, it is long enough for repeats, budgets and waits, or for ADR, to settle.
    """
    if point.settings.run.warm_up_s is not None:
        return point.settings.run.warm_up_s
    intervals_s, _ = point.devices.by_group("traffic.interval_s")
    interval_s = intervals_s.max()
    cycle_s = longest_cycle_s(point)
    if point.devices.allocation.is_live:
        return float(_ADR_SETTLES_MESSAGES * max(interval_s, cycle_s))
    message_s = min(most_frames_a_message(point) * cycle_s, 2 * interval_s + cycle_s)
    settling_s = _REPEATS_SETTLE_MESSAGES * message_s + _BUDGETS_SETTLE_S
    # With other feedback it stays as it is, so that a policy which does nothing changes nothing.
    access = point.policies.access if point.feedback_cause == "traffic.access" else None
    if access and access.policy.writes & {"wait_s", "send_at_s"}:
        settling_s += _WAITS_SETTLE_MESSAGES * interval_s
    return float(settling_s)


def _shortest_barred_s(traffic: PointTraffic) -> float:
    """Return the least mean time between a device's frames that airtime and duty cycle allow."""
    shortest_us, _ = traffic.airtime_bounds_us
    return shortest_us / 1e6 / (traffic.duty_cycle or 1) / len(traffic.sub_bands)


def _rate_bounds_per_s(point: Point) -> tuple[float, float]:
    """Return the least and the most frames a second of the whole network."""
    traffic = point.traffic
    if not point.has_downlinks and not traffic.duty_cycle:
        return traffic.messages_per_s, traffic.messages_per_s

    intervals_s, sizes = point.devices.by_group("traffic.interval_s")
    if point.has_downlinks:
        longest_gaps_s = intervals_s + longest_cycle_s(point)
        least_gap_s = max(_shortest_barred_s(traffic), point.settings.downlink.rx1_delay_s)
        shortest_gaps_s = np.maximum(intervals_s / most_frames_a_message(point), least_gap_s)
    else:
        longest_gaps_s = intervals_s + traffic.longest_barred_s
        shortest_gaps_s = np.maximum(intervals_s, _shortest_barred_s(traffic))
    return float(np.sum(sizes / longest_gaps_s)), float(np.sum(sizes / shortest_gaps_s))


def frame_rate_of(point: Point) -> FrameRate:
    """Return the bounds of the point's own traffic."""
    least_per_s, most_per_s = _rate_bounds_per_s(point)
    _, longest_us = point.traffic.airtime_bounds_us
    return FrameRate(least_per_s, most_per_s, longest_us, point.receiver.latest_lock_us(longest_us))


def frames_per_seed(point: Point, rate: FrameRate) -> float:
    """Return the frames that a seed counts. With run.duration_s it is an upper estimate."""
    run = point.settings.run
    return run.duration_s * rate.most_per_s if run.duration_s else run.frames


def period_s(point: Point) -> float:
    """Return the length of the periods of results by time. They cover the warm-up too."""
    run = point.settings.run
    counted_s = run.duration_s or run.frames / frame_rate_of(point).least_per_s
    return (warm_up_s(point) + counted_s / point.placements) / PERIODS


def most_within(start_us: Longs, span_us: int) -> int:
    """Return the most frames that start within any such span. The starts must ascend."""
    first_past_span = start_us.searchsorted(start_us + span_us)
    return int(np.max(first_past_span - np.arange(len(start_us))))


def longest_in_trace_us(traffic: PointTraffic, trace: Trace, frames: NDArray[np.intp]) -> int:
    """Return the longest airtime among the trace's frames with these numbers."""
    airtimes_us = traffic.airtime_us[trace.sf[frames] - SFS[0], trace.payload_bytes[frames]]
    return int(airtimes_us.max())


def peak_rate_of(point: Point, trace: Trace, frames: NDArray[np.intp]) -> FrameRate:
    """Return the rate of the trace's frames with these numbers, at their busiest."""
    longest_us = longest_in_trace_us(point.traffic, trace, frames)
    peak_per_s = most_within(trace.start_us[frames], longest_us) / longest_us * 1e6
    return FrameRate(peak_per_s, peak_per_s, longest_us, point.receiver.latest_lock_us(longest_us))
