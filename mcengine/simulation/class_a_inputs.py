"""A point with feedback, as plain arrays for the Class A engine."""

import math
from typing import Any

import numpy as np

from mcengine_kernels.class_a.settings import (
    RX2_AFTER_US,
    BoundedRule,
    ClassANetwork,
    Senders,
    Server,
    Windows,
)
from mcengine_kernels.codes import TIE_DB, Longs
from mcengine_kernels.receiver.capture import build_rule, harmless_ratios

from ..radio import SFS
from ..radio.airtime import Modulation, airtime_table_us, symbol_us
from ..radio.regions import COMMAND_BYTES, DOWNLINK_BYTES, DOWNLINK_PLANS
from ..results.energy import currents_ma
from ..scenario.point import Point
from ..scenario.point.frame_rate import frame_rate_of, period_s, warm_up_s
from .arrays import device_column, floats
from .network_inputs import allocation_of, gateway_inputs, profiles_of, seed_length, thresholds_of


def _barred_us(airtime_us: Any, duty_cycle: float | str | None) -> Longs:
    barred_us: Longs = np.rint(
        airtime_us / duty_cycle if isinstance(duty_cycle, float) else airtime_us * 0
    ).astype(np.int64)
    return barred_us


def _senders(point: Point) -> Senders:
    traffic = point.settings.traffic
    intervals_s, sizes = point.devices.by_group("traffic.interval_s")
    return Senders(
        confirmed=device_column(point.traffic.confirmed, 1, np.int32),
        attempts=device_column(*point.devices.by_group("traffic.attempts"), np.int32),
        copies=device_column(*point.devices.by_group("traffic.copies"), np.int32),
        interval_us=device_column(intervals_s * 1e6, sizes, np.float64),
        is_periodic=point.traffic.arrivals.has_phase,
        jitter_us=traffic.jitter_s * 1e6,
        barred_us=_barred_us(point.traffic.airtime_us.ravel(), point.traffic.duty_cycle),
        sub_bands=np.array(point.traffic.sub_bands, np.int64),
        retry_from_rx2=traffic.retry_from == "rx2",
        current_ma=np.nan_to_num(currents_ma(point.settings.energy)),
    )


def _windows(point: Point) -> Windows:
    given, radio = point.settings.downlink, point.settings.radio
    plan, channels = DOWNLINK_PLANS[radio.region], np.arange(radio.channels)
    khz = plan.bandwidth_khz or radio.bandwidth_khz
    sizes = [
        DOWNLINK_BYTES + command + reply
        for reply in (0, 1 + given.reply_bytes)
        for command in (0, COMMAND_BYTES)
    ]
    airtime_us = airtime_table_us(Modulation(khz, "4/5", 8, True, False, None))[:, sizes]
    # Without a device's duty cycle, the channels are one sub-band for the gateway too.
    sub_bands = np.repeat(np.arange(len(point.traffic.sub_bands)), point.traffic.sub_bands)
    rx2_channel = 0 if plan.rx2_on_first_channel else -1
    rx2_budget = 0 if plan.rx2_in_first_budget else len(point.traffic.sub_bands)

    def by_window(rx1: Any, rx2: Any, dtype: Any = np.int32) -> Any:
        return np.array(np.broadcast_arrays(rx1, rx2), dtype, order="C")

    empty_us = [given.window_symbols * symbol_us(sf, khz) for sf in SFS]
    return Windows(
        rx1_delay_us=round(given.rx1_delay_s * 1e6),
        sf=by_window(np.arange(len(SFS)), given.rx2_sf - SFS[0]),
        channel=by_window(channels % (plan.channels or radio.channels), rx2_channel),
        budget=by_window(sub_bands, rx2_budget),
        airtime_us=by_window(airtime_us, airtime_us),
        barred_us=by_window(
            _barred_us(airtime_us, given.rx1_duty_cycle),
            _barred_us(airtime_us, given.rx2_duty_cycle),
            np.int64,
        ),
        empty_us=by_window(empty_us, empty_us),
        power_mw=floats(10 ** (np.array([given.rx1_power_dbm, given.rx2_power_dbm]) / 10)),
        sensitivity=floats(
            10 ** ((np.array(given.sensitivity_dbm) - point.receiver.noise_dbm - TIE_DB) / 10)
        ),
        rule=build_rule("energy", thresholds_of(point)),
        longest_us=int(airtime_us.max()),
        half_duplex=given.half_duplex,
    )


def class_a_network(point: Point) -> ClassANetwork:
    settings, rate = point.settings, frame_rate_of(point)
    gateways, windows = gateway_inputs(point, rate), _windows(point)
    # A downlink comes up to an exchange after its frame, and paths are settled as late.
    longest_us = max(rate.longest_us, windows.longest_us)
    memory_us = 4 * longest_us + 2 * (windows.rx1_delay_us + RX2_AFTER_US)
    return ClassANetwork(
        profiles=profiles_of(point),
        allocation=allocation_of(point),
        link=gateways.link,
        receiver=gateways.receiver,
        capture=BoundedRule(
            gateways.rule, harmless_ratios(settings.receiver.capture, thresholds_of(point))
        ),
        idle_pools=gateways.idle_pools,
        senders=_senders(point),
        windows=windows,
        server=Server(
            answers_every_frame=settings.downlink.answer == "every-frame",
            reply_share=settings.downlink.reply_share,
            has_adr=point.devices.allocation.is_live,
            sets_copies=settings.adr.set_copies,
        ),
        length=seed_length(point, rate),
        devices=point.devices.count,
        warm_up_us=round(warm_up_s(point) * 1e6),
        period_us=period_s(point) * 1e6,
        event_gap_us=1e6 / (2 * math.sqrt(rate.least_per_s * rate.most_per_s)),
        memory_us=memory_us,
    )
