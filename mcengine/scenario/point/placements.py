"""How many placements a seed should have. docs/methods.md gives the reasons."""

from collections import defaultdict
from collections.abc import Sequence

from mcengine_kernels.codes import WARM_UP_AIRTIMES

from ..schema import MAX_PLACEMENTS
from . import Point
from .frame_rate import frame_rate_of, frames_per_seed, warm_up_s

# With phases, where counting starts biases a placement by a part of one frame's outcome.
LEAST_PHASED_FRAMES = 5000

# In frames' worth of time: starting a placement, and for each device placing it and its phase.
_START_COST, _DEVICE_COST, _PHASE_COST = 80, 0.2, 0.6
# A device's variance over a frame's: the part that falls as 1 / P², and the part that falls as
# 1 / P, where the distance from one gateway decides everything and where it does not.
_STRATIFIED, _REST_OF_A_CELL, _REST = 0.5, 0.02, 0.3
_SUB_BAND_CYCLES, _JITTER_CYCLES = 12, 64


def jitter_binds_duty_cycle(point: Point) -> bool:
    """Whether an early message may find its device barred, which leaves a backlog."""
    jitter_s = point.settings.traffic.jitter_s
    return (
        bool(jitter_s)
        and not point.engine.needs_warm_up
        and point.traffic.shortest_interval_s - 2 * jitter_s < point.traffic.longest_barred_s
    )


def run_up_cycles(point: Point, placements: int) -> int:
    """How long each device runs alone before time 0, where its duty cycle has no known law.

    With one placement and one budget, a seed's counters are fixed by MODEL_VERSION.
    """
    in_sub_bands = len(point.traffic.sub_bands) > 1
    if jitter_binds_duty_cycle(point) and (in_sub_bands or placements > 1):
        return _JITTER_CYCLES
    return _SUB_BAND_CYCLES * in_sub_bands


def placement_cost_frames(point: Point) -> float:
    """What one more placement costs, in frames."""
    rate = frame_rate_of(point)
    if point.engine.needs_warm_up:
        return _START_COST + warm_up_s(point) * rate.most_per_s + 2 * point.devices.count
    warm_up = WARM_UP_AIRTIMES * rate.longest_us / 1e6 * rate.most_per_s
    per_device = _DEVICE_COST + _PHASE_COST * point.traffic.has_phases
    per_device += (
        _PHASE_COST
        * run_up_cycles(point, 2)
        * min(
            len(point.traffic.sub_bands),
            point.traffic.longest_barred_s / point.traffic.shortest_interval_s,
        )
    )
    return _START_COST + warm_up + 2 * rate.context_frames + per_device * point.devices.count


def auto_placements(point: Point) -> int:
    """The power of two with the least time × variance, from the network and the seed's length."""
    settings = point.settings
    if settings.run.per_device or not point.draws_devices:
        return 1
    frames, cost = frames_per_seed(point, frame_rate_of(point)), placement_cost_frames(point)
    by_distance = (
        point.layout.is_one_cell
        and not point.links.site_value_key
        and not point.engine.needs_warm_up
        and not (point.traffic.has_phases or settings.propagation.shadowing_db)
        and settings.devices.allocation not in ("uniform", "equal-load")
    )
    rest = _REST_OF_A_CELL if by_distance else _REST
    least = (
        LEAST_PHASED_FRAMES if point.traffic.has_phases and not settings.run.duration_s else cost
    )
    if point.engine.needs_warm_up:
        least = max(LEAST_PHASED_FRAMES * (not settings.run.duration_s), cost)

    def time_times_variance(count: int) -> float:
        variance = 1 + frames / point.devices.count * (_STRATIFIED / count + rest) / count
        return (frames + count * cost) * variance

    counts = (1 << power for power in range(1, MAX_PLACEMENTS.bit_length()))
    return min((1, *(n for n in counts if n * least <= frames)), key=time_times_variance)


def placements_setting(points: Sequence[Point]) -> int | str:
    """The value of run.placements that stands for these points."""
    counts = {point.placements for point in points}
    return counts.pop() if len(counts) == 1 else "auto"


def swept_placements(points: Sequence[Point], swept_keys: Sequence[str]) -> list[int | str]:
    """The values of a sweep over run.placements that stand for these points."""
    others, groups = [key for key in swept_keys if key != "run.placements"], defaultdict(set)
    for point in points:
        groups[point.label(others)].add(point.placements)
    common = set.intersection(*groups.values())
    return list(dict.fromkeys(p.placements if p.placements in common else "auto" for p in points))
