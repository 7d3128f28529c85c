"""The steps that trace a Class A run.

A frame is entered as its exchange closes. That is not the order of the starts, so whoever takes the
frames sorts them by their numbers.
"""

from typing import NamedTuple

import numpy as np

from ..codes import Longs
from ..counting.tally import clear
from ..counting.trace import ALL_FRAMES, TraceBuffer, hand_over, note_reception, note_sender
from ..jit import inline, step
from ..sampling.placement import Devices
from .air import UPLINKS, place_in
from .seed import ClassARun
from .state import LoopState
from .tally import address_of


class _ExchangeTracer(NamedTuple):
    buffer: TraceBuffer
    state: LoopState
    counters: Longs  # by device: its messages that have had a frame, in the warm-up too


def spare_slots(run: ClassARun) -> int:
    """Return how many frames may come at once, for which a buffer must keep room."""
    return 1


def with_tracing(run: ClassARun, devices: Devices, buffer: TraceBuffer) -> ClassARun:
    """Return a run that puts its counted frames in the buffer."""
    tracer = _ExchangeTracer(buffer, run.state, np.zeros(len(devices.tag), np.int64))
    tracing_state = run.state._replace(after_exchange=_note_exchange.bind(tracer))
    return run._replace(after_placing=_begin_placement.bind(tracer), state=tracing_state)


@step
def _begin_placement(tracer: _ExchangeTracer, seed_key: int, placement: int) -> None:
    hand_over(tracer.buffer, ALL_FRAMES)  # the frames' numbers begin anew
    tracer.buffer.placement[0] = placement
    clear(tracer.counters)


@inline
def _tx_power_dbm(state: LoopState, number: int) -> float:
    power_dbm: float = state.placed.tx_power_dbm[number]
    if len(state.radios.states):  # ADR or an access policy may have changed it
        power_dbm = state.radios.states[number].power_dbm
    return power_dbm


@step
def _note_exchange(tracer: _ExchangeTracer, number: int) -> None:
    buffer = tracer.buffer
    state = tracer.state
    air = state.air
    device = state.devices[number]
    if device.frames == 1:
        tracer.counters[number] += 1
    if not address_of(state.exchanges, device.cell, device.tag, number).is_counted:
        return

    slot = buffer.used[0]
    at = place_in(air.uplinks, device.frame)
    note_sender(buffer, slot, state.placed, number, device.tag)
    for gateway in range(air.powers.shape[1]):
        note_reception(buffer, slot, gateway, air.powers[at, gateway], air.verdicts[at, gateway])
    traced = buffer.frames[slot]
    traced.number = device.frame
    traced.start_us = device.start_us
    traced.airtime_us = device.end_us - device.start_us
    traced.channel = air.uplinks[at].channel
    traced.tx_power_dbm = _tx_power_dbm(state, number)
    traced.counter = tracer.counters[number] - 1  # FCnt begins at 0
    traced.attempt = device.frames - 1
    traced.acknowledged = device.confirmed and device.answered

    buffer.used[0] = slot + 1
    if buffer.used[0] == len(buffer.frames):
        # The ring holds every frame whose exchange is open, so all before the ring are complete.
        hand_over(buffer, air.made[UPLINKS] - len(air.uplinks))
