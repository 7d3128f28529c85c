"""How a Class A placement starts and ends. At time 0, every device and gateway is idle."""

from typing import Any

from ..counting.tally import clear
from ..jit import inline, step
from ..lanes import lane, splat
from ..sampling.link import (
    from_db,
)
from .adr_state import NO_SF
from .device import hold_next_message, take_message
from .gateway import reset_gateways
from .queue import START, push
from .settings import LoopSettings
from .state import LoopState
from .timeline import FIRST_HALF, RUN_OUT, UNKNOWN_US, count_device_time, start_timeline


@step
def start_network(settings: LoopSettings, state: LoopState, length: int) -> None:
    """Empty the air and the queue, for a placement that counts `length` µs or frames."""
    start_timeline(state.timeline, settings.warm_up_us, settings.length.by_time, length)
    clear(state.queue.occupied)
    state.queue.cursor[0] = 0
    clear(state.air.made)
    clear(state.air.clear_us)
    for channel in range(len(state.air.last_on)):
        state.air.last_on[channel] = -1
    reset_gateways(state.gateways)


@inline
def _value_of(column: Any, device: int) -> Any:
    return column[min(device, len(column) - 1)]


@step
def start_devices(
    settings: LoopSettings, state: LoopState, key: int, span: tuple[int, int]
) -> None:
    """Reset these devices, and put the first message of each in the queue."""
    senders = settings.senders
    for number in range(span[0], span[1]):
        device = state.devices[number]
        power_dbm = state.placed.tx_power_dbm[number]
        device.tag = state.placed.tag[number]
        device.power_mw = lane(from_db(splat(power_dbm)), 0)
        device.confirmed = _value_of(senders.confirmed, number)
        device.attempts = _value_of(senders.attempts, number)
        device.copies = _value_of(senders.copies, number)
        device.adaptive = _value_of(senders.adaptive, number)
        device.interval_us = _value_of(senders.interval_us, number)
        device.next_us = 0
        device.drawn = 0
        clear(state.sub_bands.free_us[number])
        if len(state.radios.states):
            radio = state.radios.states[number]
            radio.power_dbm = power_dbm
            radio.full_dbm = _value_of(senders.full_dbm, number)
            radio.top_sf = _value_of(senders.top_sf, number)
            radio.sf_since_us = 0
        if settings.server.has_adr:
            adr = state.adr.arrays.states[number]
            adr.counter = 0
            adr.unanswered = 0
            adr.history_sf = NO_SF
        if len(state.last_frames):
            last = state.last_frames[number]
            last.frames = 0
            last.is_new = last.is_delivered = last.is_acknowledged = False

        take_message(senders, key, number, device, state.arrival_variates)  # draws the first birth
        phases_us = state.placed.own.phase_us
        if len(phases_us) and phases_us[number] >= 0:
            device.slot_us = device.next_us = phases_us[number]
        hold_next_message(senders, key, number, device, state.arrival_variates)
        push(state.queue, number, device.birth_us, START, number)


@step
def end_placement(settings: LoopSettings, state: LoopState) -> None:
    """Count the time, and record the devices as they end. ADR or a policy may change them."""
    placed = state.placed
    tally = state.tally
    for number in range(settings.devices):
        device = state.devices[number]
        since_us = 0
        if len(state.radios.states):
            radio = state.radios.states[number]
            since_us = radio.sf_since_us
            change_db = radio.power_dbm - placed.tx_power_dbm[number]
            placed.tag[number] = device.tag
            placed.tx_power_dbm[number] = radio.power_dbm
            placed.snr[number] *= lane(from_db(splat(change_db)), 0)
        count_device_time(state.timeline, tally.device_time_s, device.tag, since_us, UNKNOWN_US)
    begin_us = state.timeline.begin_us
    tally.duration_us[0] += begin_us[RUN_OUT] - begin_us[FIRST_HALF]
