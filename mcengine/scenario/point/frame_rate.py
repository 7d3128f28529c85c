"""How many frames a point sends, and how far in time they bear on each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import PERIODS, Longs

from ...radio import SFS
from ...radio.airtime import symbol_us
from ...readers.traces import Trace
from . import Point

_LONGEST_WAIT_S, _RX2_AND_WAIT_S = 3, 6
_ADR_MESSAGES, _BUDGETS_SETTLE_S = 150, 600


class FrameRate(NamedTuple):
    # Under a duty cycle the rate depends on the SFs, which each seed draws. These bound it.
    least_per_s: float
    most_per_s: float
    longest_us: int
    latest_lock_us: int

    @property
    def reach_us(self) -> int:
        """Frames further apart than this do not bear on each other."""
        return self.longest_us + self.latest_lock_us

    @property
    def context_frames(self) -> float:
        """On each side of a frame."""
        return self.most_per_s * self.reach_us / 1e6


def latest_lock_us(point: Point, longest_us: int) -> int:
    radio, receiver = point.settings.radio, point.settings.receiver
    symbols = radio.preamble_symbols if receiver.searches_preamble else receiver.lock_symbols
    return min(symbols * symbol_us(SFS[-1], radio.bandwidth_khz), longest_us)


def most_frames_a_message(point: Point) -> float:
    attempts = point.devices.by_group("traffic.attempts")[0].max() * point.traffic.confirmed.any()
    by_adr = 3 * (point.devices.allocation.is_live and point.settings.adr.set_copies)
    return float(max(attempts, point.devices.by_group("traffic.copies")[0].max(), by_adr))


def longest_cycle_s(point: Point) -> float:
    """With feedback: about the most from one frame of a message to the next."""
    exchange_s = (
        point.traffic.airtime_bounds_us[1] / 1e6
        + point.settings.downlink.rx1_delay_s
        + _RX2_AND_WAIT_S
    )
    return max(point.traffic.longest_barred_s + _LONGEST_WAIT_S, exchange_s)


def warm_up_s(point: Point) -> float:
    """With feedback. Unless given, long enough for repeats and budgets, or ADR, to settle."""
    if point.settings.run.warm_up_s is not None:
        return point.settings.run.warm_up_s
    interval_s, cycle_s = (
        point.devices.by_group("traffic.interval_s")[0].max(),
        longest_cycle_s(point),
    )
    if point.devices.allocation.is_live:
        return float(_ADR_MESSAGES * max(interval_s, cycle_s))
    message_s = min(most_frames_a_message(point) * cycle_s, 2 * interval_s + cycle_s)
    return float(4 * message_s + _BUDGETS_SETTLE_S)


def frame_rate_of(point: Point) -> FrameRate:
    shortest_us, longest_us = point.traffic.airtime_bounds_us
    least = most = point.traffic.messages_per_s
    if point.traffic.duty_cycle:
        intervals_s, sizes = point.devices.by_group("traffic.interval_s")
        budgets = len(point.traffic.sub_bands)
        least = float(np.sum(sizes / (intervals_s + longest_us / 1e6 / point.traffic.duty_cycle)))
        most = float(
            np.sum(
                sizes
                / np.maximum(intervals_s, shortest_us / 1e6 / point.traffic.duty_cycle / budgets)
            )
        )
    if point.has_downlinks:
        intervals_s, sizes = point.devices.by_group("traffic.interval_s")
        least = float(np.sum(sizes / (intervals_s + longest_cycle_s(point))))
        shortest_s = (
            shortest_us / 1e6 / (point.traffic.duty_cycle or 1) / len(point.traffic.sub_bands)
        )
        shortest_s = max(shortest_s, point.settings.downlink.rx1_delay_s)
        most = float(
            np.sum(sizes / np.maximum(intervals_s / most_frames_a_message(point), shortest_s))
        )
    return FrameRate(least, most, longest_us, latest_lock_us(point, longest_us))


def frames_per_seed(point: Point, rate: FrameRate) -> float:
    run = point.settings.run
    return run.duration_s * rate.most_per_s if run.duration_s else run.frames


def most_within(start_us: Longs, span_us: int) -> int:
    """For ascending starts."""
    return int(np.max(start_us.searchsorted(start_us + span_us) - np.arange(len(start_us))))


def longest_in_trace_us(point: Point, trace: Trace, frames: NDArray[np.intp]) -> int:
    return int(
        point.traffic.airtime_us[trace.sf[frames] - SFS[0], trace.payload_bytes[frames]].max()
    )


def peak_rate_of(point: Point, trace: Trace, frames: NDArray[np.intp]) -> FrameRate:
    longest_us = longest_in_trace_us(point, trace, frames)
    peak_per_s = most_within(trace.start_us[frames], longest_us) / longest_us * 1e6
    return FrameRate(peak_per_s, peak_per_s, longest_us, latest_lock_us(point, longest_us))


def period_s(point: Point) -> float:
    """With feedback: each of the periods that cover a placement, warm-up included."""
    run = point.settings.run
    counted_s = run.duration_s or run.frames / frame_rate_of(point).least_per_s
    return (warm_up_s(point) + counted_s / point.placements) / PERIODS
