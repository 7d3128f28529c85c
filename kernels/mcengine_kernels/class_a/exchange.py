"""An exchange, event by event: a frame starts, its windows open, a downlink ends, and it closes.

In these functions `number` is the device's.
"""

from ..codes import AIRTIME_MASK, LEVEL_MASK, LEVEL_SHIFT, WIDTH
from ..jit import driver
from ..lanes import prefetch
from ..sampling.frame_power import faded_one
from ..sampling.traffic.sub_bands import draw_channel, first_free_us
from ..tags import sf_of
from .adr import BACK_OFF_FROM
from .air import UPLINKS, join_channel, place_in, uplink
from .device import count_message, hold_next_message, next_start_us
from .downlink import NO_GATEWAY, free_gateway, send_downlink
from .frame_draws import FRAMES_AT_ONCE
from .gateway import catch_up, watch_crowding
from .queue import DOWNLINK_END, START, WINDOW, push
from .server import NOTHING_DUE, contents_due
from .settings import RX1, RX2, RX2_AFTER_US, LoopSettings
from .state import LoopState
from .tally import (
    DOWNLINKS_RECEIVED,
    IN_RX1,
    IN_RX2,
    LISTENING_US,
    SENDING_UAS,
    SENDING_US,
    SENT,
    UNSENT,
    add,
    address_of,
)
from .uplink import receive_uplink

ANY_CHANNEL = -1

# A retransmission waits for 1 to 3 s.
_LEAST_WAIT_US = 1_000_000
_WAIT_SPREAD_US = 2_000_000


@driver
def take_up_message(
    settings: LoopSettings, state: LoopState, key: int, number: int, now_us: int
) -> None:
    """Take up the newest message that has come, and discard those before it."""
    device = state.devices[number]
    while device.next_us < now_us:
        count_message(state.exchanges, state.timeline, number, device)
        hold_next_message(settings.senders, key, number, device, state.arrival_variates)
    if device.adaptive:
        adr = state.adr.arrays.states[number]
        if adr.unanswered >= BACK_OFF_FROM:
            state.adr.back_off(number, now_us)
        device.message_tag = device.tag
        adr.counter += 1
        adr.unanswered += 1


@driver
def start_frame(
    settings: LoopSettings, state: LoopState, number: int, now_us: int, channel: int
) -> None:
    """Put the device's next uplink on air, and queue its RX1. `channel` may be ANY_CHANNEL."""
    air = state.air
    draws = state.draws
    device = state.devices[number]
    frame_number = air.made[UPLINKS]
    air.made[UPLINKS] += 1
    drawn = frame_number & (FRAMES_AT_ONCE - 1)
    frame_kind = device.tag & AIRTIME_MASK

    device.frame = frame_number
    device.window = RX1
    device.start_us = now_us
    device.end_us = now_us + settings.receiver.airtime_us[frame_kind]
    device.wait_us = _LEAST_WAIT_US + int(float(draws.wait_uniform[drawn]) * _WAIT_SPREAD_US)
    device.frames += 1
    next_variate = number * WIDTH + (device.drawn & (WIDTH - 1))
    prefetch(state.arrival_variates, next_variate)  # closing the exchange will need it

    if channel == ANY_CHANNEL:
        channel_uniform = float(draws.channel_uniform[drawn])
        channel, band = draw_channel(state.sub_bands, number, now_us, channel_uniform)
    else:
        band = state.sub_bands.band_of[channel]
    state.sub_bands.free_us[number, band] = now_us + settings.senders.barred_us[frame_kind]

    at = place_in(air.uplinks, frame_number)
    frame = air.uplinks[at]
    frame.start_us = now_us
    frame.end_us = device.end_us
    frame.sf = sf_of(frame_kind)
    frame.device = number
    frame.channel = channel
    frame.reply_uniform = draws.reply_uniform[drawn]
    join_channel(air, frame_number)

    sent_mw = device.power_mw * draws.unblocked[drawn]
    for gateway in range(state.placed.gains.shape[1]):
        mean_snr = state.placed.gains[number, gateway] * sent_mw
        air.powers[at, gateway] = faded_one(mean_snr, draws.fading[gateway, drawn])
        air.verdicts[at, gateway] = 0
    watch_crowding(settings.receiver, air, state.gateways, frame_number)
    push(state.queue, number, device.end_us + settings.windows.rx1_delay_us, WINDOW, frame_number)


@driver
def open_window(settings: LoopSettings, state: LoopState, number: int, now_us: int) -> bool:
    """Open the device's RX1 or RX2. Tell whether the exchange goes on to a later event."""
    receiver = settings.receiver
    windows = settings.windows
    air = state.air
    gateways = state.gateways
    exchanges = state.exchanges
    device = state.devices[number]
    address = address_of(exchanges, device.cell, device.tag, number)

    if device.window == RX1:
        catch_up(receiver, state.admit, air, gateways, windows.half_duplex, device.end_us)
        snr = receive_uplink(
            receiver, state.judge, air, gateways, device.frame, address, state.tally, exchanges
        )
        if len(state.last_frames):
            state.last_frames[number].is_delivered = snr > 0
        if not snr:
            return False
        reply_uniform = uplink(air, device.frame).reply_uniform
        contents = contents_due(settings.server, state.adr, number, device, reply_uniform, snr)
        if contents == NOTHING_DUE:
            return False
        device.contents = contents

    gateway = free_gateway(windows, air, gateways, device.frame, device.window, now_us)
    if gateway != NO_GATEWAY:
        end_us = send_downlink(windows, air, gateways, device, gateway, now_us)
        add(exchanges, address, IN_RX1 if device.window == RX1 else IN_RX2, 1)
        exchanges.gateway_downlinks[gateway] += address.is_counted
        exchanges.gateway_sending_us[gateway] += (end_us - now_us) * address.is_counted
        push(state.queue, number, end_us, DOWNLINK_END, device.frame)
        return True

    # Gateways only get busier, so an RX2 that is hopeless now needs no event.
    if device.window == RX1:
        rx2_us = now_us + RX2_AFTER_US
        if free_gateway(windows, air, gateways, device.frame, RX2, rx2_us) != NO_GATEWAY:
            device.window = RX2
            push(state.queue, number, rx2_us, WINDOW, device.frame)
            return True
    add(exchanges, address, UNSENT, 1)
    return False


@driver
def close_exchange(
    settings: LoopSettings, state: LoopState, key: int, number: int, now_us: int, had_downlink: bool
) -> None:
    """Count an exchange, and queue the device's next frame.

    This is done once the outcome is known, which may be before the device's RX2 closes.
    """
    windows = settings.windows
    exchanges = state.exchanges
    device = state.devices[number]
    address = address_of(exchanges, device.cell, device.tag, number)
    sf = sf_of(device.tag)

    rx1_us = device.end_us + windows.rx1_delay_us
    rx2_us = rx1_us + RX2_AFTER_US
    rx1_open_us = windows.empty_us[RX1, sf]
    rx2_open_us = windows.empty_us[RX2, windows.sf[RX2, sf]]
    close_us = rx2_us + rx2_open_us
    if had_downlink:
        gains = state.placed.gains[number]
        device.answered = state.hears_downlink(key, device.downlink, number, gains)
        close_us = now_us if device.answered else max(close_us, now_us)
        if device.window == RX1:
            rx1_open_us = now_us - rx1_us
            rx2_open_us = 0 if device.answered else rx2_open_us
        else:
            rx2_open_us = now_us - rx2_us
        add(exchanges, address, DOWNLINKS_RECEIVED, device.answered)

    airtime_us = device.end_us - device.start_us
    level = (device.tag >> LEVEL_SHIFT) & LEVEL_MASK
    charge_uas = int(airtime_us * settings.senders.current_ma[level] * 1e-3 + 0.5)
    add(exchanges, address, SENT, 1)
    add(exchanges, address, SENDING_US, airtime_us)
    add(exchanges, address, SENDING_UAS, charge_uas)
    add(exchanges, address, LISTENING_US, rx1_open_us + rx2_open_us)
    state.tally.airtime_us[sf, level] += airtime_us * address.is_counted

    if len(state.last_frames):
        last = state.last_frames[number]
        last.frames += 1
        last.sending_uas = charge_uas
        last.listening_us = rx1_open_us + rx2_open_us
        last.channel = uplink(state.air, device.frame).channel
        last.sf = sf
        last.power_level = level
        last.is_acknowledged = device.confirmed & device.answered
        last.is_new = True
    state.after_exchange(number)
    if device.answered and device.adaptive:
        adr = state.adr.arrays.states[number]
        adr.unanswered = 0
        if adr.has_link_adr_req:
            state.adr.obey(number, now_us)
    free_us = first_free_us(state.sub_bands, number)
    start_us, repeats = next_start_us(settings.senders, device, close_us, rx2_us, free_us)
    if not repeats:
        count_message(exchanges, state.timeline, number, device)
        hold_next_message(settings.senders, key, number, device, state.arrival_variates)
    push(state.queue, number, start_us, START, number)
