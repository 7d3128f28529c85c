"""The recent uplinks and downlinks, in rings by their number, and the random numbers of frames."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import SF_COUNT, WIDTH, Floats, Ints, Longs
from ..jit import inline, stage
from ..lanes import shift_right, splat, to_float, vstore, where
from ..random import SCHEDULE, draw, uniform
from ..receiver.capture.interference import AirFrames, FrameVector
from ..sampling.fading import draw_fading, is_blocked
from ..sampling.link import Link

FRAMES_AT_ONCE = 8 * WIDTH  # whose random numbers are drawn together

UPLINK = np.dtype(
    [
        ("start_us", "i8"),
        ("end_us", "i8"),
        ("previous", "i8"),  # on its channel
        ("device", "u4"),
        ("reply_chance", "f4"),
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
    made: Longs  # UPLINKS and DOWNLINKS so far
    uplinks: Any
    powers: Floats  # by uplink and gateway
    verdicts: Ints  # likewise
    last_on: Longs  # by channel: its last uplink
    clear_us: Longs  # and when all on it have ended
    downlinks: Any
    # One frame and those that overlap it, as a capture rule takes them, and where each is:
    near: AirFrames
    near_at: Ints


class FrameChances(NamedTuple):
    """For the frames up to the next multiple of FRAMES_AT_ONCE."""

    channel: Floats
    wait: Floats
    reply: Floats
    unblocked: Floats  # 1 or 0
    fading: Floats  # by gateway
    spare: Ints


def new_air(room: int, gateways: int, channels: int) -> RecentAir:
    """`room` is a power of two."""
    start_us, end_us, sf, power, near_at = np.zeros((5, room + WIDTH), np.int32)
    return RecentAir(
        made=np.zeros(2, np.int64),
        uplinks=np.zeros(room, UPLINK),
        powers=np.zeros((room, gateways), np.float32),
        verdicts=np.zeros((room, gateways), np.int32),
        last_on=np.zeros(channels, np.int64),
        clear_us=np.zeros(channels, np.int64),
        downlinks=np.zeros(room, DOWNLINK),
        near=AirFrames(
            start_us, end_us, sf, power.view(np.float32), np.zeros(SF_COUNT * WIDTH, np.float32)
        ),
        near_at=near_at,
    )


def new_frame_chances(gateways: int) -> FrameChances:
    rows = np.zeros((4 + gateways, FRAMES_AT_ONCE), np.float32)
    return FrameChances(
        rows[0], rows[1], rows[2], rows[3], rows[4:], np.zeros(FRAMES_AT_ONCE, np.int32)
    )


@inline
def place_in(ring: Any, number: int) -> int:
    """The last mask shows the compiler that the index is not negative."""
    return number & len(ring) - 1 & 0x7FFFFFFF


@inline
def uplink(air: RecentAir, number: int) -> Any:
    return air.uplinks[place_in(air.uplinks, number)]


@inline
def join_channel(air: RecentAir, number: int) -> None:
    """Of the frames on air there, all but the last are known to be overlapped already."""
    frame = uplink(air, number)
    frame.previous, air.last_on[frame.channel] = air.last_on[frame.channel], number
    previous = uplink(air, frame.previous)
    previous.is_overlapped |= (previous.end_us > frame.start_us) & (
        previous.channel == frame.channel
    )
    frame.is_overlapped = air.clear_us[frame.channel] > frame.start_us
    air.clear_us[frame.channel] = max(air.clear_us[frame.channel], frame.end_us)


@stage
def draw_frame_chances(link: Link, key: int, first: int, chances: FrameChances) -> None:
    for at in range(0, FRAMES_AT_ONCE, WIDTH):
        words = draw(key, SCHEDULE, first + at, 0)
        vstore(chances.channel, at, to_float(shift_right(words[0], 8)) * 2.0**-24)  # below 1
        vstore(chances.wait, at, uniform(words[1]))
        vstore(chances.reply, at, uniform(words[2]))
        blocked = is_blocked(link, key, first + at) if link.blocked_share > 0 else splat(False)
        vstore(chances.unblocked, at, where(blocked, 0.0, 1.0))
    for gateway in range(len(chances.fading)):
        draw_fading(
            link, key, first, gateway, FRAMES_AT_ONCE, chances.fading[gateway], chances.spare
        )


@inline
def put_near(near: AirFrames, slot: int, other: Any, origin_us: int) -> None:
    near.start_us[slot], near.end_us[slot] = other.start_us - origin_us, other.end_us - origin_us
    near.sf[slot] = other.sf


@inline
def one_frame(near: AirFrames, slot: int, symbol_shift: int) -> FrameVector:
    """In every lane. Its start is the origin of the times."""
    end_us, sf = splat(near.end_us[slot]), splat(near.sf[slot])
    return FrameVector(
        splat(slot), splat(0), end_us, sf, splat(near.power[slot]), sf + symbol_shift, end_us
    )


@inline
def gather_uplinks(air: RecentAir, number: int, longest_us: int) -> tuple[int, int]:
    """List a frame and all so far that overlap it at the end of `air.near_at`, by their starts.

    Returns the first of their slots, and the frame's own.
    """
    frame, room = uplink(air, number), len(air.uplinks)
    slot, own, at = room, 0, air.last_on[frame.channel]
    oldest = max(air.made[UPLINKS] - room, 0)
    while at >= oldest:
        other = uplink(air, at)
        if other.start_us <= frame.start_us - longest_us:
            break
        free = max(slot - 1, 0)  # written to always, and kept only if they overlap
        air.near_at[free] = place_in(air.uplinks, at)
        own = free if at == number else own
        slot -= (other.start_us < frame.end_us) & (other.end_us > frame.start_us)
        at = other.previous
    return slot, own
