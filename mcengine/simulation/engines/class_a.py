"""The engine for Class A networks with feedback, which it follows event by event."""

import math
from typing import Any

import numpy as np

from mcengine_kernels.class_a.frame_draws import FRAMES_AT_ONCE
from mcengine_kernels.class_a.seed import ClassARun, new_class_a_run, run_class_a_seeds
from mcengine_kernels.class_a.settings import (
    RX2_AFTER_US,
    WITH_LINK_ADR_REQ,
    WITH_REPLY,
    ClassANetwork,
    LoopSettings,
    Senders,
    Server,
    Windows,
)
from mcengine_kernels.class_a.tally import exchange_tally_of
from mcengine_kernels.codes import TIE_DB, Longs
from mcengine_kernels.receiver.capture import build_rule, harmless_ratios
from mcengine_kernels.sampling.placement import DeviceProfiles, Devices

from ...errors import InputError
from ...radio import SFS
from ...radio.adr import ADR_FLOOR_DB
from ...radio.airtime import Modulation, airtime_table_us, symbol_us
from ...radio.regions import COMMAND_BYTES, DOWNLINK_BYTES, DOWNLINK_PLANS
from ...results.counters import Records
from ...results.energy import currents_ma
from ...scenario.point import Point
from ...scenario.point.frame_rate import frame_rate_of, period_s, warm_up_s
from ..inputs.arrays import device_column, floats
from ..inputs.counting import seed_length, tally_of
from ..inputs.links import fading_of
from ..inputs.population import population_of
from ..inputs.receiver import receiver_of, thresholds_of
from ..policies.allocation import RunningAllocation
from ..policies.loop import (
    LoopPolicies,
    longest_airtimes_us,
    loop_policies_of,
    with_compiled_policies,
)
from .interface import Engine, RunningPolicies, bytes_of

# Each device draws its own messages in this engine, and it knows these arrival processes.
_IS_PERIODIC = {"poisson": False, "periodic": True}
_PORT_BYTES = 1  # a downlink with a reply has an FPort
_OWN_CHANNEL = -1  # for an RX2 that shares no channel with any RX1


def _barred_us(airtime_us: Any, duty_cycle: float | str | None) -> Longs:
    if not isinstance(duty_cycle, float):
        return np.zeros(airtime_us.shape, np.int64)
    barred_us: Longs = np.rint(airtime_us / duty_cycle).astype(np.int64)
    return barred_us


def _senders(point: Point, profiles: DeviceProfiles) -> Senders:
    given = point.settings.traffic
    devices = point.devices
    if point.traffic.arrivals.kernel not in _IS_PERIODIC:
        raise InputError(
            f"traffic.arrivals = {given.arrivals} cannot be combined with {point.feedback_cause}."
        )
    intervals_s, sizes = devices.by_group("traffic.interval_s")
    is_adaptive = (profiles.sf < 0) & devices.allocation.is_live
    return Senders(
        confirmed=device_column(point.traffic.confirmed, 1, np.int32),
        attempts=device_column(*devices.by_group("traffic.attempts"), np.int32),
        copies=device_column(*devices.by_group("traffic.copies"), np.int32),
        adaptive=is_adaptive.astype(np.int32),
        full_dbm=profiles.tx_power_dbm,
        top_sf=profiles.top_sf,
        interval_us=device_column(intervals_s * 1e6, sizes, np.float64),
        is_periodic=_IS_PERIODIC[point.traffic.arrivals.kernel],
        jitter_us=given.jitter_s * 1e6,
        barred_us=_barred_us(point.traffic.airtime_us.ravel(), point.traffic.duty_cycle),
        sub_bands=np.array(point.traffic.sub_bands, np.int64),
        retry_from_rx2=given.retry_from == "rx2",
        current_ma=np.nan_to_num(currents_ma(point.settings.energy)),
    )


def _downlink_airtimes_us(bandwidth_khz: int, reply_bytes: int) -> Any:
    """Return a downlink's airtime, by its SF and its contents."""
    sizes_bytes = []
    for contents in range(WITH_LINK_ADR_REQ + WITH_REPLY + 1):
        size_bytes = DOWNLINK_BYTES
        if contents & WITH_LINK_ADR_REQ:
            size_bytes += COMMAND_BYTES
        if contents & WITH_REPLY:
            size_bytes += _PORT_BYTES + reply_bytes
        sizes_bytes.append(size_bytes)
    modulation = Modulation(bandwidth_khz, "4/5", 8, True, False, None)
    return airtime_table_us(modulation)[:, sizes_bytes]


def _by_window(rx1: Any, rx2: Any, dtype: Any = np.int32) -> Any:
    return np.array(np.broadcast_arrays(rx1, rx2), dtype, order="C")


def _windows(point: Point) -> Windows:
    given = point.settings.downlink
    radio = point.settings.radio
    plan = DOWNLINK_PLANS[radio.region]
    bandwidth_khz = plan.bandwidth_khz or radio.bandwidth_khz
    airtime_us = _downlink_airtimes_us(bandwidth_khz, given.reply_bytes)
    empty_us = [given.window_symbols * symbol_us(sf, bandwidth_khz) for sf in SFS]

    rx1_channels = np.arange(radio.channels) % (plan.channels or radio.channels)
    rx2_channel = 0 if plan.rx2_on_first_channel else _OWN_CHANNEL
    # Without a device's duty cycle, the channels are one sub-band for the gateway too.
    sub_bands = point.traffic.sub_bands
    rx1_budgets = np.repeat(np.arange(len(sub_bands)), sub_bands)
    rx2_budget = 0 if plan.rx2_in_first_budget else len(sub_bands)

    powers_dbm = np.array([given.rx1_power_dbm, given.rx2_power_dbm])
    sensitivity_db = np.array(given.sensitivity_dbm) - point.receiver.noise_dbm - TIE_DB
    return Windows(
        rx1_delay_us=round(given.rx1_delay_s * 1e6),
        sf=_by_window(np.arange(len(SFS)), given.rx2_sf - SFS[0]),
        channel=_by_window(rx1_channels, rx2_channel),
        budget=_by_window(rx1_budgets, rx2_budget),
        airtime_us=_by_window(airtime_us, airtime_us),
        barred_us=_by_window(
            _barred_us(airtime_us, given.rx1_duty_cycle),
            _barred_us(airtime_us, given.rx2_duty_cycle),
            np.int64,
        ),
        empty_us=_by_window(empty_us, empty_us),
        power_mw=floats(10 ** (powers_dbm / 10)),
        sensitivity=floats(10 ** (sensitivity_db / 10)),
        rule=build_rule("energy", thresholds_of(point)),
        longest_us=int(airtime_us.max()),
        half_duplex=given.half_duplex,
    )


def _server(point: Point) -> Server:
    settings = point.settings
    return Server(
        answers_every_frame=settings.downlink.answer == "every-frame",
        reply_share=float(settings.downlink.reply_share),
        has_adr=point.devices.allocation.is_live,
        adr_floor_db=floats(ADR_FLOOR_DB),
        adr_margin_db=float(settings.adr.margin_db),
        sets_copies=settings.adr.set_copies,
    )


def _loop_settings(point: Point, profiles: DeviceProfiles) -> LoopSettings:
    rate = frame_rate_of(point)
    if point.policies.access:  # it may choose any SF, so a frame must look back as far
        rate = rate._replace(longest_us=max(rate.longest_us, int(longest_airtimes_us(point).max())))
    windows = _windows(point)
    longest_us = max(rate.longest_us, windows.longest_us)
    typical_frames_per_s = math.sqrt(rate.least_per_s * rate.most_per_s)
    return LoopSettings(
        receiver=receiver_of(point, rate),
        senders=_senders(point, profiles),
        windows=windows,
        server=_server(point),
        length=seed_length(point, rate),
        devices=point.devices.count,
        has_access_policy=point.policies.access is not None,
        warm_up_us=round(warm_up_s(point) * 1e6),
        period_us=period_s(point) * 1e6,
        event_gap_us=1e6 / (2 * typical_frames_per_s),  # a frame has a start and a window
        # A downlink comes up to an exchange after its frame, and paths are settled as late.
        memory_us=4 * longest_us + 2 * (windows.rx1_delay_us + RX2_AFTER_US),
    )


def _network_of(point: Point) -> ClassANetwork:
    population = population_of(point)
    capture = point.settings.receiver.capture
    thresholds = thresholds_of(point)
    return ClassANetwork(
        population=population,
        draw_fading=fading_of(point.links),
        rule=build_rule(capture, thresholds),
        harmless=harmless_ratios(capture, thresholds),
        settings=_loop_settings(point, population.profiles),
    )


def _first_room(network: ClassANetwork) -> int:
    """Return a power of two, for twice as many uplinks as can bear on each other."""
    settings = network.settings
    frames = settings.length.most_frames_per_s * settings.memory_us / 1e6
    return 1 << int(2 * frames + FRAMES_AT_ONCE + 64).bit_length()


def _new_run(network: ClassANetwork, devices: Devices, record: Records, room: int) -> ClassARun:
    return new_class_a_run(
        network, devices, tally_of(record), exchange_tally_of(record), bytes_of(record), room
    )


def _with_policies(
    run: ClassARun, inputs: LoopPolicies | None, allocation: RunningAllocation | None
) -> tuple[ClassARun, RunningPolicies]:
    allocate = allocation.allocate if allocation else None
    if inputs is None:
        return run, RunningPolicies(allocate)
    run, compiled = with_compiled_policies(run, inputs, allocation)
    return run, RunningPolicies(allocate, compiled)


ENGINE = Engine(
    network_of=_network_of,
    first_room=_first_room,
    new_run=_new_run,
    policy_inputs_of=loop_policies_of,
    with_policies=_with_policies,
    run_seeds=run_class_a_seeds,
    keeps_links=True,
)
