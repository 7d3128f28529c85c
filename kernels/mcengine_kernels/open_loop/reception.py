"""One gateway's verdicts on a block: coverage, then the capture rule and the lock."""

from typing import Any

from ..codes import SF_MASK, WIDTH
from ..jit import inline, stage
from ..lanes import (
    bits,
    indices,
    lane,
    largest,
    lowest_bit,
    pack,
    popcount,
    vload,
    vstore,
    where,
)
from ..receiver.capture.interference import (
    AirFrames,
    FrameVector,
    Interferers,
    first_from,
)
from ..receiver.coverage import is_covered
from ..receiver.settings import Receiver
from ..receiver.verdict import verdicts_of
from .block import Block


@inline
def _collect_covered(receiver: Receiver, block: Block, first: int, stop: int) -> int:
    """Pack a channel's covered frames: far from a gateway they are few, and only they cost time."""
    air, covered, count = block.air, block.covered, 0
    for at in range(first, stop, WIDTH):
        sf, power = vload(air.sf, at), vload(air.power, at)
        chosen = (indices(at) < stop) & is_covered(receiver, power, sf)
        pack(covered.start_us, count, vload(air.start_us, at), chosen)
        pack(covered.end_us, count, vload(air.end_us, at), chosen)
        pack(covered.sf, count, sf, chosen)
        pack(covered.power, count, power, chosen)
        pack(covered.slot, count, indices(at), chosen)
        count += popcount(chosen)
    return count


@inline
def _first_on_air(air: AirFrames, slot: int, stop: int, time_us: int) -> int:
    """The first slot from `slot` on that ends after this time, or else `stop`."""
    while True:
        later = bits((vload(air.end_us, slot) > time_us) | (indices(slot) >= stop))
        if later:
            return slot + int(lowest_bit(later))
        slot += WIDTH


@stage
def hide_silent(block: Block, size: int) -> None:
    """A frame without power at this gateway ends at time 0, so that it overlaps no other."""
    for slot in range(size):
        frame = block.frame[slot]
        block.air.end_us[slot] = block.end_us[frame] * (block.power[frame] > 0)


@stage
def receive(receiver: Receiver, rule: Any, block: Block, size: int) -> None:
    """From `block.power` to `block.verdict`."""
    air, covered, longest_us = block.air, block.covered, receiver.longest_us
    for slot in range(size):
        air.power[slot] = block.power[block.frame[slot]]
    for at in range(0, size, WIDTH):
        vstore(block.verdict, at, 0)

    stop = 0
    for channel in range(len(block.channel_stop)):
        near_first = near_stop = stop
        stop = int(block.channel_stop[channel])
        count = _collect_covered(receiver, block, near_first, stop)
        for at in range(0, count, WIDTH):
            filled = min(count - at, WIDTH)
            start_us, end_us = vload(covered.start_us, at), vload(covered.end_us, at)
            near_first = _first_on_air(air, near_first, stop, lane(start_us, 0))
            last_end_us = largest(where(indices(0) < filled, end_us, 0))
            near_stop = first_from(air, near_stop, stop, last_end_us)
            near = Interferers(near_first, near_stop, longest_us)
            slots, sf = vload(covered.slot, at), vload(covered.sf, at) & SF_MASK
            shift, power = sf + receiver.symbol_shift, vload(covered.power, at)
            group = FrameVector(slots, start_us, end_us, sf, power, shift, end_us - start_us)
            verdicts = verdicts_of(receiver, rule, air, near, group, indices(0) < filled)
            vstore(covered.sf, at, verdicts)  # those SFs have been read
        for index in range(count):
            block.verdict[block.frame[covered.slot[index]]] = covered.sf[index]
