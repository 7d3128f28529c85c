"""The events to come, as a calendar queue (Brown, 1988). Each device has exactly one.

An event goes into the bucket for its time, modulo a lap of a few intervals. A bucket holds half an
event on average, and a bitmap skips the empty ones, so the cost does not grow with the devices.
"""

from typing import Any, NamedTuple

import numpy as np

from ..codes import Ints, Longs
from ..jit import inline
from ..lanes import lowest_bit

# The kinds of event. At one instant, they come in this order.
DOWNLINK_END, WINDOW, START = range(3)

# An event's key is its time, with its kind in the lowest bits.
_KIND_BITS, _KIND_MASK = 2, 3
# A word of the bitmap covers 64 buckets.
_WORD_SHIFT, _BIT_MASK = 6, 63
# Masking an index with this shows the compiler that it is not negative.
NOT_NEGATIVE = 0x7FFFFFFF
_NONE = -1

_ENTRY = np.dtype([("key", "i8"), ("order", "i8"), ("next", "i8")], align=True)


class EventQueue(NamedTuple):
    """Each bucket is a sorted, linked list of devices."""

    entries: Any  # by device
    heads: Ints  # by bucket
    occupied: Longs  # a bit for each bucket
    cursor: Longs  # one element: the bucket that is being emptied, counted from time 0
    shift: int  # from a key to its bucket


def new_queue(devices: int, event_gap_us: float) -> EventQueue:
    """Return an empty queue for events that are about this far apart."""
    rounded_devices = 1 << max(devices.bit_length(), 2)
    # More buckets have fewer laps to skip, but that pays only while they stay in the cache.
    cached_buckets = min(32 * rounded_devices, 1 << 15)
    buckets = min(max(cached_buckets, 8 * rounded_devices), 1 << 25)
    return EventQueue(
        entries=np.zeros(devices, _ENTRY),
        heads=np.zeros(buckets, np.int32),
        occupied=np.zeros(buckets >> _WORD_SHIFT, np.int64),
        cursor=np.zeros(1, np.int64),
        shift=max(int(2 * event_gap_us).bit_length() - 1, 0),
    )


@inline
def push(queue: EventQueue, device: int, time_us: int, kind: int, order: int) -> None:
    """Give the device its next event. Events of one instant and kind go by `order`."""
    entries = queue.entries
    key = (time_us << _KIND_BITS) | kind
    bucket = (key >> queue.shift) & (len(queue.heads) - 1) & NOT_NEGATIVE
    word = bucket >> _WORD_SHIFT
    bit = bucket & _BIT_MASK
    before = after = _NONE
    if (queue.occupied[word] >> bit) & 1:
        after = queue.heads[bucket]
        while after >= 0:
            other = entries[after]
            if other.key > key or (other.key == key and other.order > order):
                break
            before = after
            after = other.next
    entry = entries[device]
    entry.key = key
    entry.order = order
    entry.next = after
    queue.occupied[word] |= 1 << bit
    if before < 0:
        queue.heads[bucket] = device
    else:
        entries[before].next = device


@inline
def pop(queue: EventQueue) -> tuple[int, int, int]:
    """Remove the earliest event, and return its device, time and kind."""
    cursor = queue.cursor[0]
    lap_mask = (len(queue.heads) - 1) & NOT_NEGATIVE
    while True:
        ahead = queue.occupied[(cursor & lap_mask) >> _WORD_SHIFT] >> (cursor & _BIT_MASK)
        if not ahead:
            cursor = (cursor | _BIT_MASK) + 1  # on to the next word
            continue
        cursor += lowest_bit(ahead)
        device = queue.heads[cursor & lap_mask] & NOT_NEGATIVE
        entry = queue.entries[device]
        if entry.key >> queue.shift == cursor:
            break
        cursor += 1  # this bucket's first event belongs to a later lap
    bucket = cursor & lap_mask
    queue.cursor[0] = cursor
    queue.heads[bucket] = entry.next
    is_empty_now = int(entry.next < 0)
    queue.occupied[bucket >> _WORD_SHIFT] ^= is_empty_now << (cursor & _BIT_MASK)  # no branch
    return device, entry.key >> _KIND_BITS, entry.key & _KIND_MASK


@inline
def likely_next(queue: EventQueue) -> int:
    """Guess the device whose event comes next, for fetching its memory early."""
    cursor = queue.cursor[0]
    lap_mask = (len(queue.heads) - 1) & NOT_NEGATIVE
    ahead = queue.occupied[(cursor & lap_mask) >> _WORD_SHIFT] >> (cursor & _BIT_MASK)
    device: int = queue.heads[(cursor + lowest_bit(ahead)) & lap_mask]
    return device
