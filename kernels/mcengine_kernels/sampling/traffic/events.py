"""Messages or frames as columns, and what all sources of them share."""

from typing import NamedTuple

import numpy as np

from ...codes import WIDTH, Doubles, Indices, Longs
from ...jit import inline


class MessageRates(NamedTuple):
    """An arrival process builds its constants from these."""

    devices: int
    channels: int
    interval_us: Doubles  # by device, or one for all
    messages_per_s: float  # of the whole network
    jitter_us: float
    placements: int  # of a seed


class Events(NamedTuple):
    """Events are messages or frames, in the order of time."""

    start_us: Longs
    device: Indices
    channel: Indices


class CountedRange(NamedTuple):
    """The frames from `begin` up to `end` count. These are times in µs, or numbers of frames."""

    by_time: bool
    begin: int
    end: int


class MessageTally(NamedTuple):
    """Each field is the counter of the same name in a seed's record."""

    messages: Longs  # the ledger
    sf_discarded: Longs
    class_discarded: Longs  # empty without classes
    device_discarded: Longs  # empty unless asked for


def new_events(room: int) -> Events:
    """Return room for this many events."""
    size = room + WIDTH
    return Events(np.empty(size, np.int64), np.empty(size, np.uint32), np.empty(size, np.uint32))


@inline
def interval_of(interval_us: Doubles, device: int) -> float:
    """Return a device's interval from a column that may hold one value for all."""
    interval: float = interval_us[min(device, len(interval_us) - 1)]
    return interval
