"""The limits within which a point can be simulated."""

from collections.abc import Callable, Sequence

from ...errors import InputError
from ..point import Point
from ..point.engines import CLASS_A
from ..point.frame_rate import FrameRate, frame_rate_of, frames_per_seed, warm_up_s
from ..point.placements import placement_cost_frames
from ..schema import MAX_FRAMES
from .policies import check_functions_are_there

MAX_LINKS = 2 * 10**9
MAX_BUDGETS = 10**8
MAX_MESSAGES_PER_S = 100_000  # beyond this, whole microseconds would distort the gaps
MAX_MESSAGES_PER_FRAME = 10_000
MAX_CHANNEL_LOAD = 10_000
MAX_NETWORK_LOAD = 100_000
MAX_CONTEXT_PER_FRAME = 1_000
MAX_SIMULATED_S = 4 * 10**12  # 64-bit microseconds reach twice as far
# These three are limits of the Class A engine.
MAX_LOOP_LINKS = 10**8  # their gains are kept in a table
MAX_LOOP_FRAMES = 4 * 10**9  # delays are counted in 32 bits
MAX_LOOP_DEVICE_S = 4 * 10**12  # and summed in 64-bit microseconds
MAX_POLICY_MEMORY = 5 * 10**8  # floats, for all devices together
MAX_POINT_BYTES = 4 * 10**9
MAX_BATCH_BYTES = 200 * 10**9

_LEAST_COUNTED_DEVICES = 10  # in the limit on simulated seconds times devices
_LIGHTEN = "Lower devices.count or raise traffic.interval_s"
_USE_FEWER = "Use fewer of either"


def _refuse_over(limit: float, value: float, what: str, remedy: str) -> None:
    if value > limit:
        raise InputError(f"Too many {what}: {value:,.0f}, and the limit is {limit:,}. {remedy}.")


def check_crowding(on_channel: float, on_air: float, remedy: str) -> None:
    """Refuse too many frames that start within the longest airtime: on one channel, or on all."""
    _refuse_over(MAX_CHANNEL_LOAD, on_channel, "frames per channel in the longest airtime", remedy)
    _refuse_over(MAX_NETWORK_LOAD, on_air, "frames in the longest airtime", remedy)


def _check_network_size(point: Point) -> None:
    devices = point.devices.count
    _refuse_over(MAX_LINKS, devices * point.gateway_count, "devices times gateways", _USE_FEWER)
    sub_bands = len(point.traffic.sub_bands)
    if sub_bands > 1:
        _refuse_over(MAX_BUDGETS, devices * sub_bands, "devices times sub-bands", _USE_FEWER)
    floats_a_device = sum(chosen.policy.memory for chosen in point.policies_by_key.values())
    _refuse_over(
        MAX_POLICY_MEMORY,
        devices * floats_a_device,
        "floats in the policies' memory, for all devices",
        "Ask for fewer with @mcengine.policy(memory=...)",
    )


def _check_load(point: Point, rate: FrameRate) -> None:
    messages_per_s = point.traffic.messages_per_s
    _refuse_over(MAX_MESSAGES_PER_S, messages_per_s, "messages a second", _LIGHTEN)
    _refuse_over(
        MAX_MESSAGES_PER_FRAME,
        messages_per_s / rate.least_per_s,
        "messages for each frame that the duty cycle lets through",
        "Raise traffic.interval_s",
    )
    on_air = rate.most_per_s * rate.longest_us / 1e6
    check_crowding(on_air / point.settings.radio.channels, on_air, _LIGHTEN)


def _shorten(point: Point) -> str:
    """Return the remedy for a seed that is too long."""
    key = "run.duration_s" if point.settings.run.duration_s else "run.frames"
    return f"Lower {key} and use more seeds"


def _counted_s(point: Point, rate: FrameRate) -> float:
    run = point.settings.run
    return run.duration_s or run.frames / rate.least_per_s


def _check_seed_length(point: Point, rate: FrameRate) -> None:
    receptions = frames_per_seed(point, rate) * point.gateway_count
    _refuse_over(MAX_FRAMES, receptions, "frames times gateways per seed", _shorten(point))
    if point.placements > 1:
        _refuse_over(
            MAX_FRAMES,
            point.placements * placement_cost_frames(point) * point.gateway_count,
            "frames' worth of placing and warming up per seed",
            'Lower run.placements, or use "auto"',
        )
    counted_s = _counted_s(point, rate)
    _refuse_over(MAX_SIMULATED_S, counted_s, "simulated seconds per seed", _shorten(point))


def _check_class_a(point: Point, rate: FrameRate) -> None:
    links = point.devices.count * point.gateway_count
    _refuse_over(MAX_LOOP_LINKS, links, "devices times gateways, with feedback", _USE_FEWER)
    warm_up_frames = warm_up_s(point) * rate.most_per_s * point.placements
    _refuse_over(
        MAX_LOOP_FRAMES,
        frames_per_seed(point, rate) + warm_up_frames,
        "frames per seed, with feedback and its warm-up",
        _shorten(point),
    )
    simulated_s = _counted_s(point, rate) + warm_up_s(point) * point.placements
    _refuse_over(
        MAX_LOOP_DEVICE_S,
        simulated_s * max(point.devices.count, _LEAST_COUNTED_DEVICES),
        "simulated seconds times devices per seed, with feedback",
        _shorten(point),
    )


def _check_point(point: Point, seed_bytes: int) -> None:
    run = point.settings.run
    rate = frame_rate_of(point)
    _check_network_size(point)
    _check_load(point, rate)
    _check_seed_length(point, rate)
    if point.engine is CLASS_A:
        _check_class_a(point, rate)
    most_seeds = run.max_seeds if run.precision else run.seeds
    _refuse_over(
        MAX_POINT_BYTES,
        most_seeds * seed_bytes,
        "bytes of counters per point",
        "Use fewer seeds or run.distance_bands, or leave out run.per_device",
    )
    if run.block_frames:
        _refuse_over(
            MAX_CONTEXT_PER_FRAME,
            rate.context_frames / run.block_frames,
            "frames of context for each frame of a block",
            "Raise or unset run.block_frames",
        )


def check_limits(points: Sequence[Point], seed_bytes: Callable[..., int]) -> None:
    """Refuse before anything is allocated. `seed_bytes(*points)` sizes one seed's counters."""
    check_functions_are_there(points)
    for point in points:
        _check_point(point, seed_bytes(point))
    # The archive's axes are those of its largest point.
    seeds = max(point.settings.run.seeds for point in points)
    archive_bytes = len(points) * seeds * seed_bytes(*points)
    _refuse_over(MAX_BATCH_BYTES, archive_bytes, "bytes of counters", "Split the sweep")
