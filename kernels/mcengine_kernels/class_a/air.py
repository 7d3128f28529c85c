"""The recent uplinks and downlinks, kept in rings by their number."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import SF_COUNT, WIDTH, Floats, Ints, Longs
from ..jit import inline
from ..lanes import splat
from ..receiver.capture.interference import AirFrames, FrameVector
from .queue import NOT_NEGATIVE

UPLINK = np.dtype(
    [
        ("start_us", "i8"),
        ("end_us", "i8"),
        ("previous", "i8"),  # the number of the uplink before it on its channel
        ("device", "u4"),
        ("reply_uniform", "f4"),  # the random number that decides whether it gets a reply
        ("channel", "u2"),
        ("sf", "u1"),
        ("is_overlapped", "?"),
    ],
    align=True,
)
DOWNLINK = np.dtype(
    [
        ("start_us", "i8"),
        ("end_us", "i8"),
        ("gateway", "u4"),
        ("channel", "i4"),
        ("sf", "u4"),
        ("power_mw", "f4"),
    ],
    align=True,
)
UPLINKS, DOWNLINKS = range(2)


class RecentAir(NamedTuple):
    """RecentAir holds every frame that can still bear on another."""

    made: Longs  # how many UPLINKS and DOWNLINKS there have been
    uplinks: Any
    powers: Floats  # by uplink and gateway
    verdicts: Ints  # likewise: whether it was turned away from the paths, and later its rank
    last_on: Longs  # by channel: the number of its last uplink
    clear_us: Longs  # by channel: when all uplinks on it have ended
    downlinks: Any
    near: AirFrames  # one frame and those that overlap it, as a capture rule takes them
    near_at: Ints  # where each of those stands in the ring


def new_air(room: int, gateways: int, channels: int) -> RecentAir:
    """Return rings for `room` frames, which is a power of two."""
    start_us, end_us, sf, power, near_at = np.zeros((5, room + WIDTH), np.int32)
    scratch = np.zeros(SF_COUNT * WIDTH, np.float32)
    return RecentAir(
        made=np.zeros(2, np.int64),
        uplinks=np.zeros(room, UPLINK),
        powers=np.zeros((room, gateways), np.float32),
        verdicts=np.zeros((room, gateways), np.int32),
        last_on=np.zeros(channels, np.int64),
        clear_us=np.zeros(channels, np.int64),
        downlinks=np.zeros(room, DOWNLINK),
        near=AirFrames(start_us, end_us, sf, power.view(np.float32), scratch),
        near_at=near_at,
    )


@inline
def place_in(ring: Any, number: int) -> int:
    """Return where the entry with this number stands in a ring."""
    return number & (len(ring) - 1) & NOT_NEGATIVE


@inline
def uplink(air: RecentAir, number: int) -> Any:
    """Return the uplink with this number."""
    return air.uplinks[place_in(air.uplinks, number)]


@inline
def join_channel(air: RecentAir, number: int) -> None:
    """Put a new uplink on its channel, and mark whether it and the one before it are overlapped.

    Any other frame that is still on air there is known to be overlapped already.
    """
    frame = uplink(air, number)
    frame.previous = air.last_on[frame.channel]
    air.last_on[frame.channel] = number
    previous = uplink(air, frame.previous)
    is_on_air = previous.end_us > frame.start_us
    is_on_channel = previous.channel == frame.channel  # its place in the ring may have been reused
    previous.is_overlapped |= is_on_air & is_on_channel
    frame.is_overlapped = air.clear_us[frame.channel] > frame.start_us
    air.clear_us[frame.channel] = max(air.clear_us[frame.channel], frame.end_us)


@inline
def put_near(near: AirFrames, slot: int, other: Any, origin_us: int) -> None:
    """Put an uplink or downlink in a slot, with its times counted from `origin_us`."""
    near.start_us[slot] = other.start_us - origin_us
    near.end_us[slot] = other.end_us - origin_us
    near.sf[slot] = other.sf


@inline
def one_frame(near: AirFrames, slot: int, symbol_shift: int) -> FrameVector:
    """Return the frame of this slot in every lane. Its start must be the origin of the times."""
    end_us = splat(near.end_us[slot])
    sf = splat(near.sf[slot])
    power = splat(near.power[slot])
    return FrameVector(splat(slot), splat(0), end_us, sf, power, sf + symbol_shift, end_us)


@inline
def gather_uplinks(air: RecentAir, number: int, longest_us: int) -> tuple[int, int]:
    """List a frame and all so far that overlap it at the end of `air.near_at`, by their starts.

    Return the first of their slots, and the frame's own.
    """
    frame = uplink(air, number)
    room = len(air.uplinks)
    oldest = max(air.made[UPLINKS] - room, 0)
    first_slot = room
    own_slot = 0
    other_number = air.last_on[frame.channel]
    while other_number >= oldest:
        other = uplink(air, other_number)
        if other.start_us <= frame.start_us - longest_us:
            break
        # In place of an erratic branch, the slot is always written, and kept only on an overlap.
        free_slot = max(first_slot - 1, 0)
        air.near_at[free_slot] = place_in(air.uplinks, other_number)
        own_slot = free_slot if other_number == number else own_slot
        first_slot -= (other.start_us < frame.end_us) & (other.end_us > frame.start_us)
        other_number = other.previous
    return first_slot, own_slot
