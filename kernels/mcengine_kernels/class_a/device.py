"""An end device: its messages, when it sends them, and when it gives one up.

In these functions `device` is an END_DEVICE record, and `number` is its place among them.
"""

from typing import Any

import numpy as np

from ..codes import PAYLOAD_MASK, WIDTH, Floats
from ..jit import inline, stage
from ..lanes import vstore
from ..random import ARRIVALS, draw, exponential, uniform
from .settings import Senders
from .tally import (
    ACKNOWLEDGED,
    CONFIRMED,
    MESSAGE_FRAMES,
    MESSAGES,
    MESSAGES_DISCARDED,
    RECEIVED,
    RECEIVED_BYTES,
    ExchangeTally,
    add,
    add_delay,
    address_of,
    cell_of,
)
from .timeline import Timeline, section_at

NOT_RECEIVED = -1

# The fields stand by size, so that a record has no gaps.
END_DEVICE = np.dtype(
    [
        ("next_us", "i8"),  # the birth of the first message that it has not taken up
        ("slot_us", "i8"),  # that message's time without jitter
        ("drawn", "i8"),  # how many messages it has drawn
        ("interval_us", "f8"),
        ("birth_us", "i8"),  # of the message in hand
        ("delay_us", "i8"),  # of that message, or NOT_RECEIVED until the server has it
        ("frame", "i8"),  # the number of its last uplink
        ("start_us", "i8"),
        ("end_us", "i8"),
        ("downlink", "i8"),  # the number of the downlink that answers that uplink
        ("cell", "u4"),  # where that uplink is counted
        ("tag", "i4"),
        ("power_mw", "f4"),
        ("wait_us", "i4"),  # the random wait before a retransmission
        ("message_tag", "i4"),  # the tag under which the message in hand is counted
        ("frames", "u1"),  # how many that message has had
        ("attempts", "u1"),
        ("copies", "u1"),
        ("window", "u1"),  # RX1 or RX2
        ("contents", "u1"),  # of the downlink
        ("confirmed", "?"),
        ("adaptive", "?"),
        ("has_reply", "?"),
        ("answered", "?"),
    ],
    align=True,
)
# What an access policy is told of a device's last frame.
LAST_FRAME = np.dtype(
    [
        ("frames", "i8"),  # how many the device has sent
        ("sending_uas", "i8"),
        ("listening_us", "i8"),
        ("channel", "u2"),
        ("sf", "u1"),
        ("power_level", "u1"),
        ("is_delivered", "?"),
        ("is_acknowledged", "?"),
        ("is_new", "?"),  # the policy has not been called since
    ],
    align=True,
)


@stage
def _draw_variates(senders: Senders, key: int, number: int, first: int, variates: Floats) -> None:
    """Draw for a device's next 16 messages. They are its own stream, whatever the network does."""
    word = draw(key, ARRIVALS, first, number)[0]
    vstore(variates, number * WIDTH, uniform(word) if senders.is_periodic else exponential(word))


@inline
def take_message(senders: Senders, key: int, number: int, device: Any, variates: Floats) -> int:
    """Return the birth of the device's next message, and draw that of the one after it."""
    birth_us: int = device.next_us
    in_vector = device.drawn & (WIDTH - 1)
    if in_vector == 0:
        _draw_variates(senders, key, number, device.drawn, variates)
    variate = float(variates[number * WIDTH + in_vector])
    if not senders.is_periodic:
        device.next_us += int(variate * device.interval_us + 0.5)
    elif device.drawn:
        device.slot_us += int(device.interval_us + 0.5)
        jitter_us = int((2 * variate - 1) * senders.jitter_us)
        device.next_us = max(device.slot_us + jitter_us, birth_us)
    else:  # its first message sets its phase
        device.slot_us = int(variate * device.interval_us)
        device.next_us = device.slot_us
    device.drawn += 1
    return birth_us


@inline
def hold_next_message(
    senders: Senders, key: int, number: int, device: Any, variates: Floats
) -> None:
    """Put the next message in the device's hand, though it may not be born yet.

    A device always has one in hand, which spares each start a branch.
    """
    device.birth_us = take_message(senders, key, number, device, variates)
    device.delay_us = NOT_RECEIVED
    device.message_tag = device.tag
    device.frames = 0
    device.has_reply = False
    device.answered = False


@inline
def count_message(tally: ExchangeTally, timeline: Timeline, number: int, device: Any) -> None:
    """Count the message in hand, which is settled. It was discarded if it never had a frame."""
    section = section_at(timeline, device.birth_us)
    cell = cell_of(timeline, section, device.birth_us, device.message_tag)
    address = address_of(tally, cell, device.message_tag, number)
    is_received = device.delay_us >= 0
    add(tally, address, MESSAGES, 1)
    add(tally, address, MESSAGE_FRAMES, device.frames)
    add(tally, address, MESSAGES_DISCARDED, device.frames == 0)
    add(tally, address, CONFIRMED, device.confirmed)
    add(tally, address, ACKNOWLEDGED, device.confirmed & device.answered)
    add(tally, address, RECEIVED, is_received)
    add(tally, address, RECEIVED_BYTES, (device.tag & PAYLOAD_MASK) * is_received)
    add_delay(tally, address, max(device.delay_us, 0), is_received)


@inline
def next_start_us(
    senders: Senders, device: Any, close_us: int, rx2_us: int, free_us: int
) -> tuple[int, bool]:
    """Return when the device's next frame starts, and whether that repeats the message.

    Its receiver closes at `close_us`, its RX2 opens at `rx2_us`, and its bar ends at `free_us`.
    """
    ready_us = max(close_us, free_us)
    if senders.retry_from_rx2:
        repeat_us = max(ready_us, rx2_us + device.wait_us)
    else:
        repeat_us = ready_us + device.wait_us
    most_frames = device.attempts if device.confirmed else device.copies
    is_still_newest = device.next_us >= repeat_us
    # `&` and not `and`, which would be erratic branches.
    repeats = (not device.answered) & (device.frames < most_frames) & is_still_newest
    start_us = repeat_us if repeats else max(ready_us, device.next_us)
    return start_us, repeats
