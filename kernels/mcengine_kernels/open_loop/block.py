"""A block: a few thousand frames in arrays that stay in the processor's cache and are reused.

A block decides its own frames. Around them it holds, as context, every frame that can bear on
them. Context is recomputed rather than carried, since a frame's powers depend on its number alone.
"""

from typing import Any, NamedTuple

import numpy as np

from ..codes import AIRTIME_MASK, SF_COUNT, WIDTH, Floats, Indices, Ints, Longs
from ..jit import step
from ..lanes import unsigned_range
from ..receiver.capture.interference import AirFrames
from ..receiver.settings import Receiver
from ..sampling.placement import Devices
from ..sampling.traffic.events import Events
from ..tags import sf_of

_LATEST_OWN_US = 1 << 30  # leaves the context after it room below 2^31
_ROWS = 28  # arrays in a block


class Extent(NamedTuple):
    """An Extent says where a block lies. All but `offset` count from the block's first frame."""

    offset: int  # the block's first frame, among the events
    first: int  # its own frames are `first` to `stop`
    stop: int
    size: int  # all its frames, with the context
    counted: int  # the first own frame after the warm-up


class CoveredFrames(NamedTuple):
    """These are the covered frames of one channel."""

    slot: Indices
    start_us: Ints
    end_us: Ints
    sf: Ints
    power: Floats


class PathRequests(NamedTuple):
    """These are the locked frames, which ask for a path."""

    frame: Indices
    lock_us: Ints
    release_us: Ints
    order: Indices


class Block(NamedTuple):
    """A "frame" indexes the arrays in the order of starts, and a "slot" those by channel."""

    # By frame:
    start_us: Ints
    end_us: Ints
    tag: Ints
    device: Indices
    mean_snr: Floats  # with one gateway; with more, the next four take its place
    x_m: Floats
    y_m: Floats
    level_dbm: Floats  # the power that is sent, and the device's own gain
    cursor: Ints  # see `ListedLinks`
    power: Floats
    verdict: Ints
    outcome: Ints  # these three are the network's, over all gateways
    captured: Ints
    heard: Ints  # see `tally_gateway`
    # By slot:
    air: AirFrames
    frame: Indices
    channel_stop: Indices  # by channel: the slot after its last
    covered: CoveredFrames
    requests: PathRequests


def _aligned_rows(rows: int, length: int) -> Ints:
    """Return rows of zeros that begin on a cache line, so that no vector lies in two."""
    memory = np.zeros(rows * length + WIDTH, np.int32)
    skipped = -(memory.ctypes.data // memory.itemsize) % WIDTH
    return memory[skipped : skipped + rows * length].reshape(rows, length)


def new_block(room: int, channels: int) -> Block:
    """Return arrays for `room` frames, context included."""
    # A vector is a cache line. Rows an odd number of lines apart do not evict each other.
    vectors = (room // (2 * WIDTH) + 2) * 2 + 1
    rows = iter(_aligned_rows(_ROWS, vectors * WIDTH))

    def ints() -> Any:
        return next(rows)

    def indices() -> Any:
        return next(rows).view(np.uint32)

    def floats() -> Any:
        return next(rows).view(np.float32)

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


@step
def lay_times(
    receiver: Receiver, block: Block, all_start_us: Longs, span: tuple[int, int], first_counted: int
) -> Extent:
    """Choose the block for the frames of `span`, or the first of them, and give it 32-bit times.

    Sparse traffic is kept within 32 bits by cutting any silence to the length of the longest
    frame, which changes no overlap. The size is 0 if the block's arrays are too small.
    """
    longest_us = receiver.longest_us
    reach_us = longest_us + receiver.latest_lock_us
    offset = max(span[0] - 1, 0)
    context_begin_us = all_start_us[offset] - reach_us
    while offset > 0 and all_start_us[offset - 1] > context_begin_us:
        offset -= 1

    start_us = all_start_us[offset:]
    first = span[0] - offset
    stop = span[1] - offset
    counted = max(first_counted - offset, first)
    room = min(len(start_us), len(block.start_us) - 3 * WIDTH)

    # Usually the own frames fit as they are, in a loop that vectorises.
    laid = 0
    if stop <= room and start_us[stop - 1] - start_us[0] <= _LATEST_OWN_US:
        for frame in range(stop):
            block.start_us[frame] = start_us[frame] - start_us[0]
        laid = stop
    previous_us = start_us[max(laid - 1, 0)]
    now_us = previous_us - start_us[0]

    # Otherwise take as many at a time as surely fit, so that the loop over them has no branch.
    own_stop = min(stop, room)
    while laid < own_stop and now_us + longest_us <= _LATEST_OWN_US:
        surely_fit = min((_LATEST_OWN_US - now_us) // longest_us, own_stop - laid)
        for at in unsigned_range(laid, laid + surely_fit):
            now_us += min(start_us[at] - previous_us, longest_us)
            block.start_us[at] = now_us
            previous_us = start_us[at]
        laid += surely_fit

    # The rest go one by one, to the end of the context.
    for frame in range(laid, room):
        if frame >= stop and start_us[frame] >= start_us[stop - 1] + reach_us:
            return Extent(offset, first, stop, frame, min(counted, stop))
        now_us += min(start_us[frame] - previous_us, longest_us)
        block.start_us[frame] = now_us
        previous_us = start_us[frame]
        if now_us > _LATEST_OWN_US:
            stop = min(stop, frame + 1)
    holds_all_events = room == len(start_us)
    return Extent(offset, first, stop, room if holds_all_events else 0, min(counted, stop))


@step
def use_own_channels(events: Events, devices: Devices, extent: Extent) -> None:
    """Move the frames of each device that has its own channel onto that channel."""
    for at in unsigned_range(extent.offset, extent.offset + extent.size):
        channel = devices.own.channel[events.device[at]]
        events.channel[at] = channel if channel >= 0 else events.channel[at]


@step
def lay_frames(
    receiver: Receiver, events: Events, devices: Devices, block: Block, extent: Extent
) -> None:
    """Look up each frame's device, and sort the frames by channel."""
    device = events.device[extent.offset :]
    channel = events.channel[extent.offset :]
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
        on_channel = cursor[index]
        cursor[index] = total
        total += on_channel
    for frame in range(extent.size):
        slot = cursor[channel[frame]]
        cursor[channel[frame]] = slot + 1
        block.frame[slot] = frame
    for slot in range(extent.size):
        frame = block.frame[slot]
        tag = block.tag[frame]
        start_us = block.start_us[frame]
        end_us = start_us + receiver.airtime_us[tag & AIRTIME_MASK]
        block.air.start_us[slot] = start_us
        block.air.end_us[slot] = end_us
        block.end_us[frame] = end_us
        block.air.sf[slot] = sf_of(tag)
