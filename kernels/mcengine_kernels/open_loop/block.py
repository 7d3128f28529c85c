"""A block: a few thousand frames in arrays that stay in the cache and are reused.

A block decides its own frames. Around them it holds, as context, every frame that can bear on
them. Context is recomputed rather than carried, since a frame's powers depend on its number alone.
"""

from typing import NamedTuple

import numpy as np

from ..codes import AIRTIME_MASK, SF_COUNT, SF_MASK, SF_SHIFT, WIDTH, Floats, Indices, Ints
from ..jit import stage
from ..lanes import unsigned_range
from ..receiver.capture.interference import AirFrames
from ..receiver.settings import Receiver
from ..sampling.placement import Devices
from ..sampling.traffic.events import Events

_LATEST_OWN_US = 1 << 30  # leaves the context after it room below 2^31


class Extent(NamedTuple):
    """Where a block lies. Its own frames are `first` to `stop`, counted from `offset`."""

    offset: int
    first: int
    stop: int
    size: int
    counted: int  # the first own frame after the warm-up


class CoveredFrames(NamedTuple):
    """The covered frames of one channel."""

    slot: Indices
    start_us: Ints
    end_us: Ints
    sf: Ints
    power: Floats


class PathRequests(NamedTuple):
    """Locked frames that ask for a path."""

    frame: Indices
    lock_us: Ints
    release_us: Ints
    order: Indices


class Block(NamedTuple):
    # By start:
    start_us: Ints
    end_us: Ints
    tag: Ints
    device: Indices
    mean_snr: Floats  # with one gateway; with more, the next four
    x_m: Floats
    y_m: Floats
    level_dbm: Floats  # the power that is sent, and the device's own gain
    cursor: Ints  # see `ListedLinks`
    power: Floats
    verdict: Ints
    outcome: Ints  # these three for the network
    captured: Ints
    heard: Ints  # see `tally_gateway`
    # By channel:
    air: AirFrames
    frame: Indices  # each slot's place in the order of starts
    channel_stop: Indices
    covered: CoveredFrames
    requests: PathRequests


def new_block(room: int, channels: int) -> Block:
    """Arrays for `room` frames, context included."""
    # Rows an odd number of cache lines apart do not evict each other.
    rows = iter(np.zeros((28, (room // (2 * WIDTH) + 2) * 2 * WIDTH + WIDTH), np.int32))

    def ints() -> Ints:
        row: Ints = next(rows)
        return row

    def indices() -> Indices:
        return ints().view(np.uint32)

    def floats() -> Floats:
        return ints().view(np.float32)

    return Block(
        start_us=ints(),
        end_us=ints(),
        tag=ints(),
        device=indices(),
        mean_snr=floats(),
        x_m=floats(),
        y_m=floats(),
        level_dbm=floats(),
        cursor=ints(),
        power=floats(),
        verdict=ints(),
        outcome=ints(),
        captured=ints(),
        heard=ints(),
        air=AirFrames(ints(), ints(), ints(), floats(), np.zeros(SF_COUNT * WIDTH, np.float32)),
        frame=indices(),
        channel_stop=np.zeros(channels, np.uint32),
        covered=CoveredFrames(indices(), ints(), ints(), ints(), floats()),
        requests=PathRequests(indices(), ints(), ints(), indices()),
    )


@stage
def lay_times(
    receiver: Receiver, start_us: np.ndarray, span: tuple[int, int], counted: int, block: Block
) -> Extent:
    """Choose the block for the frames of `span`, and give it 32-bit times.

    Sparse traffic is kept within 32 bits by cutting any silence to the length of the longest
    frame, which changes no overlap. The size is 0 if the block's arrays are too small.
    """
    first, stop = span
    reach_us = receiver.longest_us + receiver.latest_lock_us
    offset = max(first - 1, 0)
    from_us = start_us[offset] - reach_us
    while offset > 0 and start_us[offset - 1] > from_us:
        offset -= 1

    start_us, first, stop = start_us[offset:], first - offset, stop - offset
    counted = max(counted - offset, first)
    room = min(len(start_us), len(block.start_us) - 3 * WIDTH)
    whole = 0
    if stop <= room and start_us[stop - 1] - start_us[0] <= _LATEST_OWN_US:
        whole = stop  # the own frames fit as they are, in a loop that vectorises
        for frame in range(stop):
            block.start_us[frame] = start_us[frame] - start_us[0]
    previous_us = start_us[max(whole - 1, 0)]
    now_us, own_stop = previous_us - start_us[0], min(stop, room)
    # As many at a time as surely fit, so that the loop over them has no branch.
    while whole < own_stop and now_us + receiver.longest_us <= _LATEST_OWN_US:
        sure = min((_LATEST_OWN_US - now_us) // receiver.longest_us, own_stop - whole)
        for at in unsigned_range(whole, whole + sure):
            now_us += min(start_us[at] - previous_us, receiver.longest_us)
            block.start_us[at], previous_us = now_us, start_us[at]
        whole += sure
    for frame in range(whole, room):
        if frame >= stop and start_us[frame] >= start_us[stop - 1] + reach_us:
            return Extent(offset, first, stop, frame, min(counted, stop))
        now_us += min(start_us[frame] - previous_us, receiver.longest_us)
        block.start_us[frame], previous_us = now_us, start_us[frame]
        if now_us > _LATEST_OWN_US:
            stop = min(stop, frame + 1)
    return Extent(offset, first, stop, room if room == len(start_us) else 0, min(counted, stop))


@stage
def lay_frames(
    receiver: Receiver, events: Events, devices: Devices, extent: Extent, block: Block
) -> None:
    """Look up each frame's device, and sort the frames by channel."""
    device, channel = events.device[extent.offset :], events.channel[extent.offset :]
    cursor = block.channel_stop  # a counting sort: each cursor ends at its channel's stop
    for index in range(len(cursor)):
        cursor[index] = 0
    for frame in range(extent.size):  # a loop of its own, so that many cache misses overlap
        block.tag[frame] = devices.tag[device[frame]]
        block.mean_snr[frame] = devices.snr[device[frame]]
        cursor[channel[frame]] += 1
    for frame in range(extent.size):
        block.device[frame] = device[frame]
    if len(devices.x_m):
        for frame in range(extent.size):
            block.x_m[frame] = devices.x_m[device[frame]]
            block.y_m[frame] = devices.y_m[device[frame]]
            block.level_dbm[frame] = devices.tx_power_dbm[device[frame]]

    total = 0
    for index in range(len(cursor)):
        total, cursor[index] = total + cursor[index], total
    for frame in range(extent.size):
        slot = cursor[channel[frame]]
        cursor[channel[frame]] = slot + 1
        block.frame[slot] = frame
    for slot in range(extent.size):
        frame = block.frame[slot]
        tag, start_us = block.tag[frame], block.start_us[frame]
        block.air.start_us[slot] = start_us
        block.air.end_us[slot] = block.end_us[frame] = (
            start_us + receiver.airtime_us[tag & AIRTIME_MASK]
        )
        block.air.sf[slot] = tag >> SF_SHIFT & SF_MASK
