"""The events to come, as a calendar queue (Brown, 1988). Each device has exactly one.

An event goes into the bucket for its time, modulo a few intervals. Buckets hold half an event,
and a bitmap skips the empty ones, so the cost does not grow with the devices.
"""

from typing import Any, NamedTuple

import numpy as np

from ..codes import Ints, Longs
from ..jit import inline
from ..lanes import lowest_bit

# At one instant, in this order.
DOWNLINK_END, WINDOW, START = range(3)

_ENTRY = np.dtype([("key", "i8"), ("order", "i8"), ("next", "i8")], align=True)


class EventQueue(NamedTuple):
    entries: Any  # by device
    heads: Ints  # by bucket
    occupied: Longs  # a bit for each bucket
    cursor: Longs  # the bucket that is being emptied, counted from time 0
    shift: int  # from a key to its bucket


def new_queue(devices: int, event_gap_us: float) -> EventQueue:
    # More buckets have fewer laps to skip, but only while they stay in the cache.
    size = 1 << max(devices.bit_length(), 2)
    buckets = min(max(min(32 * size, 1 << 15), 8 * size), 1 << 25)
    return EventQueue(
        np.zeros(devices, _ENTRY),
        np.zeros(buckets, np.int32),
        np.zeros(buckets // 64, np.int64),
        np.zeros(1, np.int64),
        max(int(2 * event_gap_us).bit_length() - 1, 0),
    )


@inline
def push(queue: EventQueue, device: int, time_us: int, kind: int, order: int) -> None:
    """Events of one instant and kind go by `order`."""
    entries, key = queue.entries, time_us << 2 | kind
    bucket = key >> queue.shift & len(queue.heads) - 1 & 0x7FFFFFFF
    before, after = -1, -1
    if queue.occupied[bucket >> 6] >> (bucket & 63) & 1:
        after = queue.heads[bucket]
        while after >= 0:
            other = entries[after]
            if other.key > key or (other.key == key and other.order > order):
                break
            before, after = after, other.next
    entry = entries[device]
    entry.key, entry.order, entry.next = key, order, after
    queue.occupied[bucket >> 6] |= 1 << (bucket & 63)
    if before < 0:
        queue.heads[bucket] = device
    else:
        entries[before].next = device


@inline
def pop(queue: EventQueue) -> tuple[int, int, int]:
    """The earliest event's device, time and kind."""
    cursor, mask = queue.cursor[0], len(queue.heads) - 1 & 0x7FFFFFFF
    while True:
        ahead = queue.occupied[(cursor & mask) >> 6] >> (cursor & 63)
        if not ahead:
            cursor = (cursor | 63) + 1
            continue
        cursor += lowest_bit(ahead)
        device = queue.heads[cursor & mask] & 0x7FFFFFFF
        entry = queue.entries[device]
        if entry.key >> queue.shift == cursor:
            break
        cursor += 1  # it belongs to a later lap
    queue.cursor[0], queue.heads[cursor & mask] = cursor, entry.next
    queue.occupied[(cursor & mask) >> 6] ^= int(entry.next < 0) << (cursor & 63)
    return device, entry.key >> 2, entry.key & 3


@inline
def likely_next(queue: EventQueue) -> int:
    """A guess at the device whose event comes next, for fetching its memory early."""
    cursor, mask = queue.cursor[0], len(queue.heads) - 1 & 0x7FFFFFFF
    ahead = queue.occupied[(cursor & mask) >> 6] >> (cursor & 63)
    device: int = queue.heads[cursor + lowest_bit(ahead) & mask]
    return device
