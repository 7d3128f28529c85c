"""The engine for traffic without feedback, which it decides in blocks of frames."""

from typing import Any

import numpy as np

from mcengine_kernels.codes import LEVEL_SHIFT, power_level
from mcengine_kernels.open_loop.seed import (
    OpenLoopNetwork,
    OpenLoopRun,
    new_open_loop_run,
    run_open_loop_seeds,
)
from mcengine_kernels.open_loop.sweep import Gateways
from mcengine_kernels.open_loop.tally import NO_COMMON_TAG
from mcengine_kernels.receiver.capture import build_rule
from mcengine_kernels.sampling.link import Link
from mcengine_kernels.sampling.placement import Devices
from mcengine_kernels.sampling.traffic.duty_cycle import DutyRules
from mcengine_kernels.sampling.traffic.events import MessageRates
from mcengine_kernels.sampling.traffic.frames import Traffic, build_traffic

from ...results.counters import Records
from ...scenario.point import Point
from ...scenario.point.frame_rate import FrameRate, frame_rate_of
from ...scenario.point.placements import run_up_cycles
from ..inputs.arrays import device_column
from ..inputs.counting import seed_length, tally_of
from ..inputs.links import fading_of
from ..inputs.population import population_of
from ..inputs.receiver import receiver_of, thresholds_of
from ..policies.allocation import RunningAllocation
from .interface import Engine, RunningPolicies, bytes_of

_LEAST_BLOCK_FRAMES = 2048


def _duty_rules(point: Point, rate: FrameRate) -> DutyRules | None:
    traffic = point.traffic
    if not traffic.duty_cycle:
        return None
    airtime_us = traffic.airtime_us.ravel()
    return DutyRules(
        barred_us=np.rint(airtime_us / traffic.duty_cycle).astype(np.int64),
        airtime_us=airtime_us,
        sub_bands=np.array(traffic.sub_bands, np.int64),
        run_up_cycles=run_up_cycles(point, point.placements),
        messages_per_frame=traffic.messages_per_s / rate.most_per_s,
    )


def _traffic(point: Point, rate: FrameRate) -> Traffic:
    intervals_s, sizes = point.devices.by_group("traffic.interval_s")
    rates = MessageRates(
        devices=point.devices.count,
        channels=point.settings.radio.channels,
        interval_us=device_column(intervals_s * 1e6, sizes, np.float64),
        messages_per_s=point.traffic.messages_per_s,
        jitter_us=point.settings.traffic.jitter_s * 1e6,
        placements=point.placements,
    )
    return build_traffic(point.traffic.arrivals.kernel, rates, _duty_rules(point, rate))


def _tag_if_shared(payloads_bytes: Any, powers_dbm: Any) -> int:
    """Return the payload and the power level that all devices share, or NO_COMMON_TAG."""
    lowest, highest = power_level(np.array([powers_dbm.min(), powers_dbm.max()], np.float32))
    if lowest < highest or len(payloads_bytes) > 1:
        return NO_COMMON_TAG
    return int(payloads_bytes[0]) | (int(lowest) << LEVEL_SHIFT)


def _common_tag(point: Point) -> int:
    if point.devices.allocation.lowers_power:
        return NO_COMMON_TAG
    powers_dbm, _ = point.devices.by_group("devices.tx_power_dbm")
    return _tag_if_shared(point.traffic.payloads_bytes, powers_dbm)


def gateways_of(point: Point, link: Link, rate: FrameRate) -> Gateways:
    """Return what a sweep needs to know of the point, for frames that come at this rate."""
    # Context is computed twice, so a block should dwarf it.
    automatic_block_frames = max(_LEAST_BLOCK_FRAMES, int(16 * rate.context_frames))
    return Gateways(
        link=link,
        draw_fading=fading_of(point.links),
        receiver=receiver_of(point, rate),
        rule=build_rule(point.settings.receiver.capture, thresholds_of(point)),
        channels=point.settings.radio.channels,
        block_frames=point.settings.run.block_frames or automatic_block_frames,
        context_frames=int(rate.context_frames),
        common_tag=_common_tag(point),
    )


def block_room(gateways: Gateways) -> int:
    """Return how many frames a block has room for at first: some 11 standard deviations spare."""
    return gateways.block_frames + 3 * gateways.context_frames + 64


def _network_of(point: Point) -> OpenLoopNetwork:
    rate = frame_rate_of(point)
    population = population_of(point)
    return OpenLoopNetwork(
        population=population,
        traffic=_traffic(point, rate),
        gateways=gateways_of(point, population.link, rate),
        length=seed_length(point, rate),
    )


def _first_room(network: OpenLoopNetwork) -> int:
    return block_room(network.gateways)


def _new_run(network: OpenLoopNetwork, devices: Devices, record: Records, room: int) -> OpenLoopRun:
    return new_open_loop_run(network, devices, tally_of(record), bytes_of(record), room)


def _with_policies(
    run: OpenLoopRun, inputs: None, allocation: RunningAllocation | None
) -> tuple[OpenLoopRun, RunningPolicies]:
    if allocation is None:
        return run, RunningPolicies(allocate=None)

    def allocate(seed_key: int, placement: int) -> None:
        allocation.allocate(seed_key, placement)
        # An allocation that leaves powers and channels alone then costs a frame nothing.
        run.sweep.common_tag[0] = _tag_if_shared(allocation.payloads_bytes, allocation.tx_power_dbm)
        run.sweep.has_own_channels[0] = allocation.has_own_channels

    return run, RunningPolicies(allocate)


ENGINE = Engine(
    network_of=_network_of,
    first_room=_first_room,
    new_run=_new_run,
    policy_inputs_of=lambda point: None,  # a compiled policy needs the other engine
    with_policies=_with_policies,
    run_seeds=run_open_loop_seeds,
    keeps_links=False,
)
