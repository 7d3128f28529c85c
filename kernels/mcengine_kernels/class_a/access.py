"""Ask an access policy before each frame, and do what it says: send, wait, or discard."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import LEAST_POWER_DBM, LONGEST_WAIT_S, TIE_DB, Longs, int64
from ..jit import Step, driver, step
from ..random import ACCESS_CHANNEL, RandomStream, new_stream, next_uniform, start_stream
from ..sampling.traffic.sub_bands import draw_channel
from .access_view import AccessFacts, ViewTables, new_view_tables, show_device
from .adr import BACK_OFF_FROM
from .air import UPLINKS
from .device import count_message, hold_next_message
from .frame_draws import FRAMES_AT_ONCE
from .policy_call import (
    DEVICE,
    LOWEST_SF,
    OutOfRange,
    PolicyCall,
    call_policy,
    is_whole_between,
)
from .queue import START, push
from .radios import change_settings
from .settings import LoopSettings
from .state import LoopState
from .tally import LISTENING_US, add, address_of, cell_of
from .timeline import section_at

NO_FRAME_NOW = -1
MOST_CALLS_IN_A_ROW = 100_000

# A seed that counts frames would never end if all messages were discarded. It is given up after
# so many in a row, and so many more for each device.
MOST_DISCARDS_IN_A_ROW = 10_000_000
_MORE_DISCARDS_FOR_EACH_DEVICE = 1000

_WAITER = np.dtype(
    [
        ("calls", "i4"),  # since it last sent or discarded
        ("booked_channel", "i4"),  # of a frame for which the policy has set the time
        ("has_backed_off", "?"),  # since its last frame
    ],
    align=True,
)
_NOT_BOOKED = -1

# The places in `_Gate.progress`.
_DRAW_USED_UP = 0  # the number of the last frame whose own channel draw a call has had
_DISCARDS = 1  # since the network's last frame


class Access(NamedTuple):
    """Without an access policy, these steps are not even compiled."""

    start: Step
    ask: Step
    channel: Longs  # one element: the answer of `ask`, or NO_FRAME_NOW


class _Gate(NamedTuple):
    policy: PolicyCall
    tables: ViewTables
    waiters: Any
    stream: RandomStream
    progress: Longs
    channel: Longs


def no_access_policy(settings: LoopSettings, state: LoopState) -> Access:
    """Return the access of plain ALOHA."""
    start = _start.bind(state).only_if(False)
    ask = _ask.bind(settings, state, state).only_if(False)
    return Access(start, ask, np.zeros(1, np.int64))


def new_access(
    settings: LoopSettings,
    state: LoopState,
    facts: AccessFacts,
    policy: PolicyCall,
    reads: frozenset[str],
) -> Access:
    """Return the access under this policy. `reads` has the names of the fields that it reads."""
    gate = _Gate(
        policy=policy,
        tables=new_view_tables(settings, facts, policy.record, reads),
        waiters=np.zeros(settings.devices, _WAITER),
        stream=new_stream(),
        progress=np.zeros(2, np.int64),
        channel=np.zeros(1, np.int64),
    )
    return Access(_start.bind(gate), _ask.bind(settings, state, gate), gate.channel)


@step
def _start(gate: _Gate, key: int) -> None:
    start_stream(gate.stream, key, ACCESS_CHANNEL)
    gate.progress[_DRAW_USED_UP] = -1
    gate.progress[_DISCARDS] = 0
    for number in range(len(gate.waiters)):
        waiter = gate.waiters[number]
        waiter.calls = 0
        waiter.booked_channel = _NOT_BOOKED
        waiter.has_backed_off = False


@driver
def _offered_channel(state: LoopState, gate: _Gate, number: int, now_us: int) -> int:
    """Draw a channel for this call.

    The first call since the network's last frame takes the draw that the next frame would have
    had anyway. So a policy that changes nothing leaves every channel as it was.
    """
    next_frame = state.air.made[UPLINKS]
    if gate.progress[_DRAW_USED_UP] != next_frame:
        gate.progress[_DRAW_USED_UP] = next_frame
        uniform = np.float64(state.draws.channel_uniform[next_frame & (FRAMES_AT_ONCE - 1)])
    else:
        uniform = np.float64(next_uniform(gate.stream))
    channel, _ = draw_channel(state.sub_bands, number, now_us, float(uniform))
    return channel


@driver
def _check_answer(view: Any, most_power_dbm: float) -> None:
    """Refuse what a device cannot do. Each comparison is false for NaN."""
    if not is_whole_between(view.sf, LOWEST_SF, view.max_sf):
        raise OutOfRange("DeviceView", "sf")
    if not LEAST_POWER_DBM <= view.tx_power_dbm <= most_power_dbm + TIE_DB:
        raise OutOfRange("DeviceView", "tx_power_dbm")
    if not is_whole_between(view.channel, 0, view.channels - 1):
        raise OutOfRange("DeviceView", "channel")
    if not 0 <= view.wait_s <= LONGEST_WAIT_S:
        raise OutOfRange("DeviceView", "wait_s")
    if not view.send_at_s <= view.time_s + LONGEST_WAIT_S:
        raise OutOfRange("DeviceView", "send_at_s")
    if not 0 <= view.listen_s <= LONGEST_WAIT_S:
        raise OutOfRange("DeviceView", "listen_s")
    if view.wait_s != 0 and view.send_at_s != view.time_s:
        raise OutOfRange("DeviceView", "both times")


@driver
def _consult(
    settings: LoopSettings, state: LoopState, gate: _Gate, number: int, now_us: int
) -> None:
    """Call the policy, take on its SF and power, and count its listening."""
    device = state.devices[number]
    waiter = gate.waiters[number]
    view = gate.policy.record[0]
    show_device(settings, state, gate.tables, view, number, now_us)
    view.channel = _offered_channel(state, gate, number, now_us)
    view.calls = waiter.calls
    if waiter.calls == MOST_CALLS_IN_A_ROW:
        gate.policy.store.calls[DEVICE] = number
        raise OutOfRange("DeviceView", "calls")
    call_policy(gate.policy, number)
    limits_dbm = gate.tables.facts.most_power_dbm
    _check_answer(view, limits_dbm[min(number, len(limits_dbm) - 1)])
    waiter.calls += 1
    state.last_frames[number].is_new = False

    if view.listen_s > 0:
        cell = cell_of(state.timeline, section_at(state.timeline, now_us), now_us, device.tag)
        address = address_of(state.exchanges, cell, device.tag, number)
        add(state.exchanges, address, LISTENING_US, int(view.listen_s * 1e6 + 0.5))
    sf = int(view.sf) - LOWEST_SF
    change_settings(state.radios, number, sf, view.tx_power_dbm, int64(device.copies), now_us)


@step
def _ask(
    settings: LoopSettings, state: LoopState, gate: _Gate, key: int, number: int, now_us: int
) -> None:
    """Set `gate.channel` if the device sends now. Otherwise queue its next event."""
    device = state.devices[number]
    waiter = gate.waiters[number]
    view = gate.policy.record[0]
    gate.channel[0] = NO_FRAME_NOW
    while device.next_us < now_us:  # a newer message displaces the one in hand
        count_message(state.exchanges, state.timeline, number, device)
        hold_next_message(settings.senders, key, number, device, state.arrival_variates)
    if device.adaptive and device.frames == 0 and not waiter.has_backed_off:
        waiter.has_backed_off = True
        if state.adr.arrays.states[number].unanswered >= BACK_OFF_FROM:
            state.adr.back_off(number, now_us)

    channel = int64(waiter.booked_channel)
    if channel == _NOT_BOOKED:
        _consult(settings, state, gate, number, now_us)
        channel = int(view.channel)
        wait_us = int(view.wait_s * 1e6 + 0.5)
        send_us = now_us
        if view.send_at_s > view.time_s:
            send_us = max(int(view.send_at_s * 1e6 + 0.5), now_us)
        free_us = state.sub_bands.free_us[number, state.sub_bands.band_of[channel]]

        next_event_us = -1
        if view.discard:
            count_message(state.exchanges, state.timeline, number, device)
            hold_next_message(settings.senders, key, number, device, state.arrival_variates)
            waiter.calls = 0
            next_event_us = max(device.birth_us, now_us)
            gate.progress[_DISCARDS] += 1
            most = MOST_DISCARDS_IN_A_ROW + _MORE_DISCARDS_FOR_EACH_DEVICE * settings.devices
            if not settings.length.by_time and gate.progress[_DISCARDS] > most:
                raise OutOfRange("DeviceView", "discards")
        elif wait_us > 0:
            next_event_us = now_us + wait_us
        elif free_us > send_us:
            next_event_us = free_us
        elif send_us > now_us:
            waiter.booked_channel = channel
            next_event_us = send_us
        if next_event_us >= 0:
            push(state.queue, number, next_event_us, START, number)
            return

    gate.channel[0] = channel
    gate.progress[_DISCARDS] = 0
    waiter.calls = 0
    waiter.booked_channel = _NOT_BOOKED
    waiter.has_backed_off = False
    if device.frames == 0:
        device.message_tag = device.tag
        if device.adaptive:
            adr = state.adr.arrays.states[number]
            adr.counter += 1
            adr.unanswered += 1
