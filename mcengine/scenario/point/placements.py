"""How many placements a seed should have. docs/methods.md gives the reasons."""

from mcengine_kernels.codes import WARM_UP_AIRTIMES

from ..schema import MAX_PLACEMENTS
from . import Point
from .frame_rate import frame_rate_of, frames_per_seed, warm_up_s

# With phases, where counting starts biases a placement by a part of one frame's outcome.
LEAST_PHASED_FRAMES = 5000

# These costs are in frames' worth of computing time.
_START_COST = 80  # starting a placement
_DEVICE_COST = 0.2  # placing a device
_PHASE_COST = 0.6  # drawing its phase
_DEVICE_COST_WITH_FEEDBACK = 2

# A device's variance over a frame's has two parts. With P placements, this one falls as 1 / P².
_STRATIFIED_VARIANCE = 0.5
# The other falls as 1 / P. It is small where the distance from one gateway decides everything.
_OTHER_VARIANCE_BY_DISTANCE = 0.02
_OTHER_VARIANCE = 0.3

_SUB_BAND_CYCLES = 12
_JITTER_CYCLES = 64


def jitter_binds_duty_cycle(point: Point) -> bool:
    """Tell whether an early message may find its device barred, which leaves a backlog."""
    jitter_s = point.settings.traffic.jitter_s
    if not jitter_s or point.engine.needs_warm_up:  # a warm-up builds the backlog by itself
        return False
    shortest_gap_s = point.traffic.shortest_interval_s - 2 * jitter_s
    return shortest_gap_s < point.traffic.longest_barred_s


def run_up_cycles(point: Point, placements: int) -> int:
    """Return how long each device runs alone before time 0, where its duty cycle has no known law.

    With one placement and one budget it is 0, since MODEL_VERSION fixes such a seed's counters.
    """
    has_sub_bands = len(point.traffic.sub_bands) > 1
    if jitter_binds_duty_cycle(point) and (has_sub_bands or placements > 1):
        return _JITTER_CYCLES
    return _SUB_BAND_CYCLES if has_sub_bands else 0


def placement_cost_frames(point: Point) -> float:
    """Return the computing time of one more placement, in frames."""
    rate = frame_rate_of(point)
    traffic = point.traffic
    if point.engine.needs_warm_up:
        warm_up_frames = warm_up_s(point) * rate.most_per_s
        return _START_COST + warm_up_frames + _DEVICE_COST_WITH_FEEDBACK * point.devices.count

    warm_up_frames = WARM_UP_AIRTIMES * rate.longest_us / 1e6 * rate.most_per_s
    device_cost = _DEVICE_COST
    if traffic.has_phases:
        device_cost += _PHASE_COST
    messages_a_cycle = traffic.longest_barred_s / traffic.shortest_interval_s
    frames_a_cycle = min(len(traffic.sub_bands), messages_a_cycle)
    device_cost += _PHASE_COST * run_up_cycles(point, placements=2) * frames_a_cycle
    return (
        _START_COST + warm_up_frames + 2 * rate.context_frames + device_cost * point.devices.count
    )


def _distance_decides_all(point: Point) -> bool:
    """Tell whether devices differ in nothing but their distance from a single gateway."""
    return point.layout.is_one_cell and not (
        point.links.site_value_key
        or point.has_downlinks
        or point.traffic.has_phases
        or point.settings.propagation.shadowing_db
        or point.devices.allocation.draws_sf
    )


def _least_frames_a_placement(point: Point, cost_frames: float) -> float:
    """Return the fewest counted frames that are worth a placement, and do not bias it."""
    if point.settings.run.duration_s:  # counting by time has no bias
        return cost_frames
    if point.engine.needs_warm_up:
        return max(LEAST_PHASED_FRAMES, cost_frames)
    if point.traffic.has_phases:
        return LEAST_PHASED_FRAMES
    return cost_frames


def auto_placements(point: Point) -> int:
    """Return the number that "auto" stands for: the power of two with the least time × variance."""
    if point.settings.run.per_device or not point.draws_devices or point.learns:
        return 1
    frames = frames_per_seed(point, frame_rate_of(point))
    frames_a_device = frames / point.devices.count
    cost_frames = placement_cost_frames(point)
    other_variance = _OTHER_VARIANCE
    if _distance_decides_all(point):
        other_variance = _OTHER_VARIANCE_BY_DISTANCE

    def time_times_variance(count: int) -> float:
        variance = 1 + frames_a_device * (_STRATIFIED_VARIANCE / count + other_variance) / count
        return (frames + count * cost_frames) * variance

    least_frames = _least_frames_a_placement(point, cost_frames)
    powers_of_two = [2**power for power in range(1, MAX_PLACEMENTS.bit_length())]
    possible = [count for count in powers_of_two if count * least_frames <= frames]
    return min([1, *possible], key=time_times_variance)
