"""The duty cycle: a message waits while its device is barred, and a newer one replaces it."""

import math
from typing import NamedTuple

import numpy as np

from ..codes import AIRTIME_MASK, Doubles, Ints, Longs
from ..jit import inline, kernel
from ..random import Pool, next_uniform
from . import Events
from .periodic import interval_of

GENERATED, DISCARDED, WAITING = range(3)
_CHANNEL_BITS = 16


class Gate(NamedTuple):
    barred_us: Longs  # by SF and payload, as the airtimes
    tag: Ints
    sent_us: Longs  # by device: its last frame's start, which lies ahead while a message waits
    heap_us: Longs  # waiting messages, as a binary heap on the time at which they will be sent
    heap_sender: Longs  # device and channel
    totals: Longs  # GENERATED, DISCARDED, WAITING


@inline
def _push(gate: Gate, send_us: int, sender: int) -> None:
    at = gate.totals[WAITING]
    gate.totals[WAITING] += 1
    while at > 0 and gate.heap_us[(at - 1) >> 1] > send_us:
        parent = (at - 1) >> 1
        gate.heap_us[at], gate.heap_sender[at] = gate.heap_us[parent], gate.heap_sender[parent]
        at = parent
    gate.heap_us[at], gate.heap_sender[at] = send_us, sender


@inline
def _pop(gate: Gate) -> None:
    gate.totals[WAITING] -= 1
    size, at = gate.totals[WAITING], 0
    send_us, sender = gate.heap_us[size], gate.heap_sender[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += gate.heap_us[child + 1] < gate.heap_us[child]  # a sum, not an erratic branch
        if gate.heap_us[child] >= send_us:
            break
        gate.heap_us[at], gate.heap_sender[at] = gate.heap_us[child], gate.heap_sender[child]
        at = child
    gate.heap_us[at], gate.heap_sender[at] = send_us, sender


@kernel
def start_gate(gate: Gate, pool: Pool, interval_us: Doubles, periodic: bool, channels: int) -> None:
    """Draw each device's state at time 0 from its stationary law.

    A device that is always barred never forgets how it began, so no warm-up would do.
    With periodic traffic, `sent_us` comes in holding each device's last message.
    """
    for device in range(len(gate.sent_us)):
        barred_us = gate.barred_us[gate.tag[device] & AIRTIME_MASK]
        gap_us = interval_of(interval_us, device)
        if periodic:
            if gap_us >= barred_us:
                continue
            cycle_us, message_age_us = float(barred_us), float(-gate.sent_us[device])
        else:
            cycle_us = barred_us + gap_us * math.exp(-barred_us / gap_us)
            message_age_us = -gap_us * math.log(next_uniform(pool))
        age_us = int(next_uniform(pool) * cycle_us)
        gate.sent_us[device] = -age_us
        if message_age_us < age_us < barred_us:
            gate.sent_us[device] += barred_us
            channel = int(next_uniform(pool) * channels)
            _push(gate, gate.sent_us[device], device << _CHANNEL_BITS | channel)


@kernel
def pass_gate(
    gate: Gate,
    messages: Events,
    message_span: tuple[int, int],
    out: Events,
    span: tuple[int, int],
    ledger: Longs,
) -> tuple[int, int]:
    """Make frames of messages until either span ends, and return where both stand.

    `ledger` gets the totals as they were just before each frame.
    """
    (message, message_stop), (at, stop) = message_span, span
    while message < message_stop and at < stop:
        for total in range(3):
            ledger[at, total] = gate.totals[total]
        now_us = messages.start_us[message]
        if gate.totals[WAITING] and gate.heap_us[0] <= now_us:
            now_us, sender = gate.heap_us[0], gate.heap_sender[0]
            _pop(gate)
        else:
            device = messages.device[message]
            sender = int(np.int64(device) << _CHANNEL_BITS | np.int64(messages.channel[message]))
            message += 1
            gate.totals[GENERATED] += 1
            if gate.sent_us[device] > now_us:
                gate.totals[DISCARDED] += 1
                continue
            free_us = gate.sent_us[device] + gate.barred_us[gate.tag[device] & AIRTIME_MASK]
            gate.sent_us[device] = max(free_us, now_us)
            if free_us > now_us:
                _push(gate, free_us, sender)
                continue
        out.start_us[at], out.device[at] = now_us, sender >> _CHANNEL_BITS
        out.channel[at] = sender & ((1 << _CHANNEL_BITS) - 1)
        at += 1
    return message, at
