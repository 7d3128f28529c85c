"""How much traffic a point has, and the limits within which it can be simulated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..radio import SFS
from ..radio.airtime import symbol_us
from ..results.counters import record_type, sizes_of
from ..scenario.point import Point
from ..scenario.schema import MAX_FRAMES

MAX_LINKS = 2 * 10**9
MAX_MESSAGES_PER_S = 100_000  # beyond this, whole microseconds would distort the gaps
MAX_MESSAGES_PER_FRAME = 10_000
MAX_CHANNEL_LOAD = 10_000
MAX_NETWORK_LOAD = 100_000
MAX_CONTEXT_PER_FRAME = 1_000
MAX_SIMULATED_S = 4 * 10**12  # 64-bit microseconds reach twice as far
MAX_POINT_BYTES = 4 * 10**9
MAX_BATCH_BYTES = 200 * 10**9


class Load(NamedTuple):
    # Under a duty cycle the rate depends on the SFs, which each seed draws. These bound it.
    least_frames_per_s: float
    most_frames_per_s: float
    longest_us: int
    latest_lock_us: int

    @property
    def reach_us(self) -> int:
        """Frames further apart than this do not bear on each other."""
        return self.longest_us + self.latest_lock_us

    @property
    def context_frames(self) -> float:
        """On each side of a frame."""
        return self.most_frames_per_s * self.reach_us / 1e6


def latest_lock_us(point: Point, longest_us: int) -> int:
    radio, receiver = point.settings.radio, point.settings.receiver
    searches = receiver.lock == "capture" and receiver.lock_symbols > 0
    symbols = radio.preamble_symbols if searches else receiver.lock_symbols
    return min(symbols * symbol_us(SFS[-1], radio.bandwidth_khz), longest_us)


def load_of(point: Point) -> Load:
    shortest_us, longest_us = point.airtime_bounds_us
    least = most = point.messages_per_s
    if point.duty_cycle:
        intervals_s, sizes = point.by_group("traffic.interval_s")
        least = float(np.sum(sizes / (intervals_s + longest_us / 1e6 / point.duty_cycle)))
        most = float(np.sum(sizes / np.maximum(intervals_s, shortest_us / 1e6 / point.duty_cycle)))
    return Load(least, most, longest_us, latest_lock_us(point, longest_us))


def frames_per_seed(point: Point, load: Load) -> float:
    run = point.settings.run
    return run.duration_s * load.most_frames_per_s if run.duration_s else run.frames


def refuse_over(limit: float, value: float, what: str, mend: str) -> None:
    if value > limit:
        raise InputError(f"Too many {what}: {value:,.0f}, and the limit is {limit:,}. {mend}.")


def _stored_bytes(point: Point) -> int:
    run = point.settings.run
    return (run.max_seeds if run.precision else run.seeds) * record_type(sizes_of(point)).itemsize


def check_point(point: Point) -> None:
    run, load = point.settings.run, load_of(point)
    lighter = "Lower devices.count or raise traffic.interval_s"
    shorter = f"Lower run.{'duration_s' if run.duration_s else 'frames'} and use more seeds"
    smaller = "Use fewer seeds or run.distance_bands, or leave out run.per_device"
    on_air = load.most_frames_per_s * load.longest_us / 1e6
    frames = frames_per_seed(point, load)
    links = point.device_count * point.gateway_count
    refuse_over(MAX_LINKS, links, "devices times gateways", "Use fewer of either")
    refuse_over(MAX_MESSAGES_PER_S, point.messages_per_s, "messages a second", lighter)
    refuse_over(
        MAX_MESSAGES_PER_FRAME,
        point.messages_per_s / load.least_frames_per_s,
        "messages for each frame that the duty cycle lets through",
        "Raise traffic.interval_s",
    )
    per_channel = on_air / point.settings.radio.channels
    refuse_over(MAX_CHANNEL_LOAD, per_channel, "frames per channel in the longest airtime", lighter)
    refuse_over(MAX_NETWORK_LOAD, on_air, "frames in the longest airtime", lighter)
    refuse_over(MAX_FRAMES, frames * point.gateway_count, "frames times gateways per seed", shorter)
    simulated_s = run.duration_s or frames / load.least_frames_per_s
    refuse_over(MAX_SIMULATED_S, simulated_s, "simulated seconds per seed", shorter)
    refuse_over(MAX_POINT_BYTES, _stored_bytes(point), "bytes of counters per point", smaller)
    if run.block_frames:
        context = load.context_frames / run.block_frames
        what = "frames of context for each frame of a block"
        refuse_over(MAX_CONTEXT_PER_FRAME, context, what, "Raise or unset run.block_frames")


def check_batch(points: Sequence[Point]) -> None:
    """Refuse before anything is allocated."""
    for point in points:
        check_point(point)
    # The archive's axes are those of its largest point.
    seeds = max(point.settings.run.seeds for point in points)
    stored = len(points) * seeds * record_type(sizes_of(*points)).itemsize
    refuse_over(MAX_BATCH_BYTES, stored, "bytes of counters", "Split the sweep")
