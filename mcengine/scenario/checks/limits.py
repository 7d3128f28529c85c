"""The limits within which a point can be simulated."""

from collections.abc import Callable, Sequence

from ...errors import InputError
from ..point import Point
from ..point.engines import CLASS_A
from ..point.frame_rate import frame_rate_of, frames_per_seed, warm_up_s
from ..point.placements import placement_cost_frames
from ..schema import MAX_FRAMES

MAX_LINKS = 2 * 10**9
MAX_BUDGETS = 10**8
MAX_MESSAGES_PER_S = 100_000  # beyond this, whole microseconds would distort the gaps
MAX_MESSAGES_PER_FRAME = 10_000
MAX_CHANNEL_LOAD = 10_000
MAX_NETWORK_LOAD = 100_000
MAX_CONTEXT_PER_FRAME = 1_000
MAX_SIMULATED_S = 4 * 10**12  # 64-bit microseconds reach twice as far
MAX_LOOP_LINKS = 10**8  # their gains are kept in a table
MAX_LOOP_FRAMES = 4 * 10**9  # delays are counted in 32 bits
MAX_LOOP_DEVICE_S = 4 * 10**12  # and summed in 64-bit microseconds
MAX_POINT_BYTES = 4 * 10**9
MAX_BATCH_BYTES = 200 * 10**9


def _refuse_over(limit: float, value: float, what: str, mend: str) -> None:
    if value > limit:
        raise InputError(f"Too many {what}: {value:,.0f}, and the limit is {limit:,}. {mend}.")


def check_crowding(on_channel: float, on_air: float, mend: str) -> None:
    """Frames that start within the longest airtime: on one channel, and on all."""
    _refuse_over(MAX_CHANNEL_LOAD, on_channel, "frames per channel in the longest airtime", mend)
    _refuse_over(MAX_NETWORK_LOAD, on_air, "frames in the longest airtime", mend)


def _check_point(point: Point, seed_bytes: int) -> None:
    run, rate = point.settings.run, frame_rate_of(point)
    lighter = "Lower devices.count or raise traffic.interval_s"
    shorter = f"Lower run.{'duration_s' if run.duration_s else 'frames'} and use more seeds"
    smaller = "Use fewer seeds or run.distance_bands, or leave out run.per_device"
    on_air = rate.most_per_s * rate.longest_us / 1e6
    frames = frames_per_seed(point, rate)
    links = point.devices.count * point.gateway_count
    _refuse_over(MAX_LINKS, links, "devices times gateways", "Use fewer of either")
    if len(point.traffic.sub_bands) > 1:
        budgets = point.devices.count * len(point.traffic.sub_bands)
        _refuse_over(MAX_BUDGETS, budgets, "devices times sub-bands", "Use fewer of either")
    _refuse_over(MAX_MESSAGES_PER_S, point.traffic.messages_per_s, "messages a second", lighter)
    _refuse_over(
        MAX_MESSAGES_PER_FRAME,
        point.traffic.messages_per_s / rate.least_per_s,
        "messages for each frame that the duty cycle lets through",
        "Raise traffic.interval_s",
    )
    check_crowding(on_air / point.settings.radio.channels, on_air, lighter)
    _refuse_over(
        MAX_FRAMES, frames * point.gateway_count, "frames times gateways per seed", shorter
    )
    if point.placements > 1:
        work = point.placements * placement_cost_frames(point) * point.gateway_count
        what = "frames' worth of placing and warming up per seed"
        _refuse_over(MAX_FRAMES, work, what, 'Lower run.placements, or use "auto"')
    simulated_s = run.duration_s or frames / rate.least_per_s
    _refuse_over(MAX_SIMULATED_S, simulated_s, "simulated seconds per seed", shorter)
    if point.engine is CLASS_A:
        simulated_s += warm_up_s(point) * point.placements
        _refuse_over(
            MAX_LOOP_LINKS, links, "devices times gateways, with feedback", "Use fewer of either"
        )
        _refuse_over(
            MAX_LOOP_FRAMES,
            frames + warm_up_s(point) * rate.most_per_s * point.placements,
            "frames per seed, with feedback and its warm-up",
            shorter,
        )
        _refuse_over(
            MAX_LOOP_DEVICE_S,
            simulated_s * max(point.devices.count, 10),
            "simulated seconds times devices per seed, with feedback",
            shorter,
        )
    stored = (run.max_seeds if run.precision else run.seeds) * seed_bytes
    _refuse_over(MAX_POINT_BYTES, stored, "bytes of counters per point", smaller)
    if run.block_frames:
        context = rate.context_frames / run.block_frames
        what = "frames of context for each frame of a block"
        _refuse_over(MAX_CONTEXT_PER_FRAME, context, what, "Raise or unset run.block_frames")


def check_limits(points: Sequence[Point], seed_bytes: Callable[..., int]) -> None:
    """Refuse before anything is allocated. `seed_bytes(*points)` sizes one seed's counters."""
    for point in points:
        _check_point(point, seed_bytes(point))
    # The archive's axes are those of its largest point.
    seeds = max(point.settings.run.seeds for point in points)
    stored = len(points) * seeds * seed_bytes(*points)
    _refuse_over(MAX_BATCH_BYTES, stored, "bytes of counters", "Split the sweep")
