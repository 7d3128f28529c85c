"""The duty cycle: a message waits while its device is barred, and a newer one replaces it."""

from typing import NamedTuple

import numpy as np

from ...codes import (
    AIRTIME_MASK,
    CLASS_SHIFT,
    DISCARDED,
    GENERATED,
    WAITING_AT_END,
    WAITING_AT_START,
    WIDTH,
    Ints,
    Longs,
    int64,
)
from ...jit import Step, driver, inline, step
from ...random import DUTY_START, RandomStream, new_stream, next_uniform, start_stream
from ...tags import sf_of
from .events import CountedRange, Events, MessageTally, new_events
from .sub_bands import SubBands, draw_channel, first_free_us, new_sub_bands

_MESSAGES_AT_ONCE = 1024

# The places in `DutyCycle.state`.
_WAITING = 0  # how many messages wait
_FRAMES = 1  # how many frames were made
_SECTION = 2  # where those frames have come to: one of the three below
_FIRST_UNREAD = 3  # of the drawn messages
_DRAWN = 4
_BEFORE, _COUNTING, _AFTER = range(3)

# A sender is a device and a channel in one number.
_CHANNEL_BITS = 16
_CHANNEL_MASK = (1 << _CHANNEL_BITS) - 1


class DutyRules(NamedTuple):
    """These are the constants of a duty cycle."""

    barred_us: Longs  # by SF and payload: from a frame's start until its sub-band is free again
    airtime_us: Ints  # likewise
    sub_bands: Longs  # the channels of each
    run_up_cycles: int  # 0 where the start is drawn from a law
    messages_per_frame: float  # at least


class DutyCycle(NamedTuple):
    """A DutyCycle holds every device's bar, and the messages that wait."""

    rules: DutyRules
    tag: Ints  # by device
    sent_us: Longs  # by device: its last frame's start, which lies ahead while a message waits
    heap_us: Longs  # waiting messages, as a binary heap on the time at which they will be sent
    heap_sender: Longs
    stream: RandomStream
    sub_bands: SubBands
    messages: Events  # drawn, and on their way in
    state: Longs


class DutyGate(NamedTuple):
    """A DutyGate puts a duty cycle between a source of messages and the frames."""

    draw_messages: Step  # fills `duty.messages`
    duty: DutyCycle
    out: Events
    tally: MessageTally


def new_duty_cycle(rules: DutyRules, tag: Ints, own_channel: Ints, devices: int) -> DutyCycle:
    """Return the arrays that the duty cycle works in."""
    # With one budget and a known law for its start, `sent_us` tells all about a device's bar.
    devices_with_bars = devices if rules.run_up_cycles else 0
    return DutyCycle(
        rules=rules,
        tag=tag,
        sent_us=np.zeros(devices, np.int64),
        heap_us=np.zeros(devices + 1, np.int64),
        heap_sender=np.zeros(devices + 1, np.int64),
        stream=new_stream(),
        sub_bands=new_sub_bands(rules.sub_bands, rules.airtime_us, devices_with_bars, own_channel),
        messages=new_events(_MESSAGES_AT_ONCE),
        state=np.zeros(5, np.int64),
    )


@inline
def reset_duty_cycle(duty: DutyCycle, key: int) -> None:
    """Forget all messages and frames."""
    start_stream(duty.stream, key, DUTY_START)
    duty.state[_WAITING] = 0
    duty.state[_FRAMES] = 0
    duty.state[_SECTION] = _BEFORE
    duty.state[_FIRST_UNREAD] = 0
    duty.state[_DRAWN] = 0


@inline
def push_waiting(duty: DutyCycle, send_us: int, device: int, channel: int) -> None:
    """Let a message wait until `send_us`."""
    at = duty.state[_WAITING]
    duty.state[_WAITING] += 1
    while at > 0 and duty.heap_us[(at - 1) >> 1] > send_us:
        parent = (at - 1) >> 1
        duty.heap_us[at] = duty.heap_us[parent]
        duty.heap_sender[at] = duty.heap_sender[parent]
        at = parent
    duty.heap_us[at] = send_us
    duty.heap_sender[at] = (device << _CHANNEL_BITS) | channel


@driver
def _pop_waiting(duty: DutyCycle) -> None:
    """Remove the earliest waiting message."""
    duty.state[_WAITING] -= 1
    size = duty.state[_WAITING]
    send_us = duty.heap_us[size]
    sender = duty.heap_sender[size]
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += duty.heap_us[child + 1] < duty.heap_us[child]  # a sum, not an erratic branch
        if duty.heap_us[child] >= send_us:
            break
        duty.heap_us[at] = duty.heap_us[child]
        duty.heap_sender[at] = duty.heap_sender[child]
        at = child
    duty.heap_us[at] = send_us
    duty.heap_sender[at] = sender


@driver
def _count_discard(tally: MessageTally, device: int, tag: int) -> None:
    tally.messages[GENERATED] += 1
    tally.messages[DISCARDED] += 1
    tally.sf_discarded[sf_of(tag)] += 1
    if len(tally.class_discarded):
        tally.class_discarded[tag >> CLASS_SHIFT] += 1
    if len(tally.device_discarded):
        tally.device_discarded[device] += 1


@inline
def schedule_in_sub_bands(duty: DutyCycle, device: int, now_us: int) -> tuple[int, int]:
    """Return when and on which channel a message goes, and bar that channel's sub-band."""
    bands = duty.sub_bands
    frame_kind = duty.tag[device] & AIRTIME_MASK
    idle_us = duty.sent_us[device] + bands.airtime_us[frame_kind]  # it sends one frame at a time
    send_us = max(now_us, idle_us, first_free_us(bands, device))
    channel, band = draw_channel(bands, device, send_us, next_uniform(duty.stream))
    bands.free_us[device, band] = send_us + duty.rules.barred_us[frame_kind]
    return send_us, channel


@step
def draw_frames(gate: DutyGate, key: int, span: tuple[int, int], counted: CountedRange) -> int:
    """Make frames of messages until either runs out, and return how far `span` is filled.

    The tally gets the messages from the first counted frame's start to the first start after them.
    """
    duty = gate.duty
    out = gate.out
    at, stop = span
    if duty.state[_FIRST_UNREAD] == duty.state[_DRAWN]:
        wanted = int((stop - at) * duty.rules.messages_per_frame) + WIDTH
        duty.state[_FIRST_UNREAD] = 0
        duty.state[_DRAWN] = min(wanted, _MESSAGES_AT_ONCE)
        gate.draw_messages(key, (0, duty.state[_DRAWN]))

    messages = duty.messages
    ledger = gate.tally.messages
    has_sub_bands = len(duty.sub_bands.channels) > 1
    message = duty.state[_FIRST_UNREAD]
    drawn = duty.state[_DRAWN]
    number_of_slot_0 = duty.state[_FRAMES] - at
    section = duty.state[_SECTION]
    while message < drawn and at < stop:
        now_us = messages.start_us[message]
        waiting = duty.state[_WAITING]
        goes_at_once = False
        if waiting and duty.heap_us[0] <= now_us:  # a waiting message goes first
            now_us = duty.heap_us[0]
            device = duty.heap_sender[0] >> _CHANNEL_BITS
            channel = duty.heap_sender[0] & _CHANNEL_MASK
            _pop_waiting(duty)
        else:
            device = int64(messages.device[message])
            channel = int64(messages.channel[message])
            message += 1
            if duty.sent_us[device] > now_us:  # it replaces the one that waits
                if section == _COUNTING:
                    _count_discard(gate.tally, device, duty.tag[device])
                continue
            if has_sub_bands:
                free_us, channel = schedule_in_sub_bands(duty, device, now_us)
            else:
                barred_us = duty.rules.barred_us[duty.tag[device] & AIRTIME_MASK]
                free_us = duty.sent_us[device] + barred_us
            duty.sent_us[device] = max(free_us, now_us)
            if free_us > now_us:
                ledger[GENERATED] += section == _COUNTING
                push_waiting(duty, free_us, device, channel)
                continue
            goes_at_once = True

        position = now_us if counted.by_time else number_of_slot_0 + at
        if section == _BEFORE and position >= counted.begin:
            section = _COUNTING
            ledger[WAITING_AT_START] += waiting
        if section == _COUNTING and position >= counted.end:
            section = _AFTER
            ledger[WAITING_AT_END] += waiting
        ledger[GENERATED] += goes_at_once & (section == _COUNTING)  # a sum, not a branch
        out.start_us[at] = now_us
        out.device[at] = device
        out.channel[at] = channel
        at += 1
    duty.state[_FIRST_UNREAD] = message
    duty.state[_FRAMES] = number_of_slot_0 + at
    duty.state[_SECTION] = section
    return at
