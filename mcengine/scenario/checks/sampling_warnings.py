"""Seeds that are too short, or placements too uneven, to give the long-run figure."""

from ...policies.making import is_built_in
from ..point import Point
from ..point.frame_rate import frame_rate_of, frames_per_seed, warm_up_s
from ..point.placements import LEAST_PHASED_FRAMES, jitter_binds_duty_cycle, run_up_cycles

_JITTERS_A_SEED = 1000  # the backlog is about one jitter, so it then costs 0.1% of the frames
_LOCKSTEP_MESSAGES = 2  # a device with more in each cycle of its budget counts as always barred
_FEW_DEVICES = 200  # with more, the weights differ by under 1%


def _adr_drifts(point: Point) -> str | None:
    rule = point.policies.adr_rule
    if rule and not is_built_in(rule.policy):  # only its results by time can tell
        return None
    drifts = point.devices.allocation.is_live and point.links.fading.fades
    if drifts and point.settings.run.warm_up_s is None:
        return (
            "Under fading, live ADR goes on lowering SFs for weeks, so the figures depend on the "
            f"network's age, here {warm_up_s(point):,.0f} s. Set run.warm_up_s to the age "
            "that you mean."
        )
    return None


def _lockstep(point: Point) -> str | None:
    traffic = point.traffic
    if not point.engine.needs_warm_up or not traffic.duty_cycle:
        return None
    airtimes_us, intervals_s = point.devices.aligned(
        traffic.longest_airtimes_us, point.devices.by_group("traffic.interval_s")
    )
    cycles_s = airtimes_us / 1e6 / traffic.duty_cycle / len(traffic.sub_bands)
    if (_LOCKSTEP_MESSAGES * intervals_s < cycles_s).any():
        return (
            "With feedback all devices start at once, and those that their duty cycle always bars "
            "go on sending in bursts, which collide more. Lengthen their interval_s."
        )
    return None


def _short_placements(point: Point) -> str | None:
    run = point.settings.run
    if run.duration_s or point.placements == 1:
        return None
    start_matters = point.traffic.has_phases or point.engine.needs_warm_up
    if start_matters and run.frames < LEAST_PHASED_FRAMES * point.placements:
        return (
            "With periodic traffic, a duty cycle or feedback, placements of under "
            f'{LEAST_PHASED_FRAMES:,} frames can bias the result. Use run.placements = "auto", '
            "or run.duration_s."
        )
    return None


def _cold_duty_cycle(point: Point) -> str | None:
    if not jitter_binds_duty_cycle(point) or run_up_cycles(point, point.placements):
        return None
    rate = frame_rate_of(point)
    seed_s = frames_per_seed(point, rate) / rate.most_per_s
    if seed_s < _JITTERS_A_SEED * point.settings.traffic.jitter_s:
        return (
            "Jitter makes the duty cycle bind, and a seed starts without that backlog, so one this "
            "short sends too few frames. Lengthen it, or set run.placements to 2 or more."
        )
    return None


def _uneven_placements(point: Point) -> str | None:
    if point.settings.run.duration_s or point.devices.count >= _FEW_DEVICES:
        return None
    duty_cycle_binds = point.traffic.shortest_interval_s < point.traffic.longest_barred_s
    sfs_vary = point.devices.generated_count > 0 and not point.devices.single_sf
    if duty_cycle_binds and sfs_vary:
        return (
            "With few devices under a duty cycle, the frame rate differs between placements, and "
            "run.frames gives the slow ones more time. Set run.duration_s to weigh them equally."
        )
    return None


SAMPLING_WARNINGS = (
    _adr_drifts,
    _lockstep,
    _short_placements,
    _cold_duty_cycle,
    _uneven_placements,
)
