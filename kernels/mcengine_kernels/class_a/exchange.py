"""An exchange, event by event: a frame starts, its windows open, a downlink ends, and it closes."""

from typing import Any

from ..codes import AIRTIME_MASK, LEVEL_MASK, LEVEL_SHIFT, SF_MASK, SF_SHIFT, WIDTH, Doubles
from ..counting.tally import Tally
from ..jit import driver, inline
from ..lanes import prefetch
from ..sampling.fading import faded_one
from ..sampling.traffic.sub_bands import first_free_us, take_channel
from .adr import apply_settings, backed_off, settings_of
from .air import FRAMES_AT_ONCE, UPLINKS, join_channel, place_in, uplink
from .device import count_message, hold_next_message, next_start_us
from .downlink import free_gateway, hears_downlink, send_downlink
from .gateway import catch_up, receive_uplink, watch_crowding
from .queue import DOWNLINK_END, START, WINDOW, push
from .server import NOTHING_DUE, contents_due
from .settings import RX1, RX2, RX2_AFTER_US, ClassANetwork
from .state import ClassAState
from .tally import (
    DOWNLINKS_RECEIVED,
    IN_RX1,
    LISTENING_US,
    SENDING_UAS,
    SENDING_US,
    SENT,
    UNSENT,
    Stretches,
    Subject,
    add,
    subject_of,
)

_LEAST_WAIT_US, _WAIT_SPREAD_US = 1_000_000, 2_000_000


@inline
def frame_subject(stretches: Stretches, number: int, device: Any) -> Subject:
    return subject_of(stretches, device.cell, device.tag, number)


@inline
def count_device_time(
    stretches: Stretches, device_time_s: Doubles, tag: int, since_us: int, until_us: int
) -> None:
    counted_us = min(until_us, stretches.begin_us[2]) - max(since_us, stretches.begin_us[0])
    device_time_s[tag >> SF_SHIFT & SF_MASK] += max(counted_us, 0) / 1e6


@inline
def _change(
    stretches: Stretches, device_time_s: Doubles, device: Any, adr: Any, settings: int, now_us: int
) -> None:
    if settings != settings_of(device, adr):
        count_device_time(stretches, device_time_s, device.tag, adr.sf_since_us, now_us)
        adr.sf_since_us = now_us
        apply_settings(device, adr, settings)


@driver
def take_up_message(
    network: ClassANetwork, state: ClassAState, key: int, number: int, now_us: int, tally: Tally
) -> None:
    """The newest that has come. Those before it are discarded."""
    device = state.devices[number]
    while device.next_us < now_us:
        count_message(state.exchanges, state.stretches, number, device)
        hold_next_message(network.senders, key, number, device, state.arrivals)
    if device.adaptive:
        adr = state.adr[number]
        _change(state.stretches, tally.device_time_s, device, adr, backed_off(device, adr), now_us)
        device.message_tag = device.tag
        adr.counter += 1
        adr.unanswered += 1


@driver
def start_frame(network: ClassANetwork, state: ClassAState, number: int, now_us: int) -> None:
    air, chances, device = state.air, state.chances, state.devices[number]
    drawn, at = air.made[UPLINKS] & FRAMES_AT_ONCE - 1, place_in(air.uplinks, air.made[UPLINKS])
    device.frame, device.window, kind = air.made[UPLINKS], RX1, device.tag & AIRTIME_MASK
    device.start_us, device.end_us = now_us, now_us + network.receiver.airtime_us[kind]
    device.wait_us = _LEAST_WAIT_US + int(float(chances.wait[drawn]) * _WAIT_SPREAD_US)
    device.frames += 1
    prefetch(state.arrivals, number * WIDTH + (device.drawn & WIDTH - 1))  # for the close
    air.made[UPLINKS] += 1

    barred_us, chance = network.senders.barred_us[kind], float(chances.channel[drawn])
    channel, frame = (
        take_channel(state.sub_bands, number, now_us, barred_us, chance),
        air.uplinks[at],
    )
    frame.start_us, frame.end_us, frame.sf = now_us, device.end_us, kind >> SF_SHIFT
    frame.device, frame.channel, frame.reply_chance = number, channel, chances.reply[drawn]
    join_channel(air, device.frame)
    for gateway in range(state.gains.shape[1]):
        mean_snr = state.gains[number, gateway] * (device.power_mw * chances.unblocked[drawn])
        air.powers[at, gateway] = faded_one(mean_snr, chances.fading[gateway, drawn])
        air.verdicts[at, gateway] = 0
    watch_crowding(network.receiver, air, state.gateways, device.frame)
    push(state.queue, number, device.end_us + network.windows.rx1_delay_us, WINDOW, device.frame)


@driver
def open_window(
    network: ClassANetwork, state: ClassAState, number: int, now_us: int, tally: Tally
) -> bool:
    """Returns whether the exchange goes on, to a downlink's end or to RX2."""
    air, windows, device, exchanges = (
        state.air,
        network.windows,
        state.devices[number],
        state.exchanges,
    )
    subject = frame_subject(state.stretches, number, device)
    if device.window == RX1:
        catch_up(network, air, state.gateways, device.end_us)
        snr = receive_uplink(network, air, state.gateways, device.frame, subject, tally, exchanges)
        if not snr:
            return False
        own, chance = (
            number * device.adaptive,
            uplink(air, device.frame).reply_chance,
        )
        contents = contents_due(
            network.allocation,
            network.server,
            device,
            state.adr[own],
            state.history[own],
            chance,
            snr,
        )
        if contents == NOTHING_DUE:
            return False
        device.contents = contents

    gateway = free_gateway(windows, air, state.gateways, device.frame, device.window, now_us)
    if gateway >= 0:
        end_us = send_downlink(windows, air, state.gateways, device, gateway, now_us)
        add(exchanges, subject, IN_RX1 + device.window, 1)
        exchanges.gateway_downlinks[gateway] += subject.is_counted
        exchanges.gateway_sending_us[gateway] += (end_us - now_us) * subject.is_counted
        push(state.queue, number, end_us, DOWNLINK_END, device.frame)
        return True
    # Gateways only get busier, so an RX2 that is hopeless now needs no event.
    rx2_us = now_us + RX2_AFTER_US
    if (
        device.window == RX1
        and free_gateway(windows, air, state.gateways, device.frame, RX2, rx2_us) >= 0
    ):
        device.window = RX2
        push(state.queue, number, rx2_us, WINDOW, device.frame)
        return True
    add(exchanges, subject, UNSENT, 1)
    return False


@driver
def close_exchange(
    network: ClassANetwork,
    state: ClassAState,
    key: int,
    number: int,
    now_us: int,
    had_downlink: bool,
    tally: Tally,
) -> None:
    """Called once its outcome is known, which may be before its RX2 closes."""
    windows, device, exchanges = network.windows, state.devices[number], state.exchanges
    subject, sf = frame_subject(state.stretches, number, device), device.tag >> SF_SHIFT & SF_MASK
    rx1_open_us, rx2_open_us = windows.empty_us[RX1, sf], windows.empty_us[RX2, windows.sf[RX2, sf]]
    rx2_us = device.end_us + windows.rx1_delay_us + RX2_AFTER_US
    close_us = rx2_us + rx2_open_us
    if had_downlink:
        gains = state.gains[number]
        device.answered = hears_downlink(
            windows, network.link, key, state.air, gains, device.downlink, number
        )
        close_us = now_us if device.answered else max(close_us, now_us)
        if device.window == RX1:
            rx1_open_us, rx2_open_us = (
                now_us - rx2_us + RX2_AFTER_US,
                rx2_open_us * (not device.answered),
            )
        else:
            rx2_open_us = now_us - rx2_us
        add(exchanges, subject, DOWNLINKS_RECEIVED, device.answered)

    airtime_us, level = device.end_us - device.start_us, device.tag >> LEVEL_SHIFT & LEVEL_MASK
    add(exchanges, subject, SENT, 1)
    add(exchanges, subject, SENDING_US, airtime_us)
    add(
        exchanges,
        subject,
        SENDING_UAS,
        int(airtime_us * network.senders.current_ma[level] * 1e-3 + 0.5),
    )
    add(exchanges, subject, LISTENING_US, rx1_open_us + rx2_open_us)
    tally.airtime_us[sf, level] += airtime_us * subject.is_counted

    if device.answered and device.adaptive:
        adr = state.adr[number]
        adr.unanswered = 0
        _change(state.stretches, tally.device_time_s, device, adr, adr.command, now_us)
    free_us = first_free_us(state.sub_bands, number)
    start_us, repeats = next_start_us(network.senders, device, close_us, rx2_us, free_us)
    if not repeats:
        count_message(exchanges, state.stretches, number, device)
        hold_next_message(network.senders, key, number, device, state.arrivals)
    push(state.queue, number, start_us, START, number)
