"""One gateway's verdicts on a block: coverage, then the capture rule and the lock."""

from typing import Any

from ..codes import SF_MASK, WIDTH
from ..jit import Step, driver, step
from ..lanes import bits, indices, lane, largest, lowest_bit, pack, popcount, vload, vstore, where
from ..receiver.capture.interference import AirFrames, FrameVector, Interferers, first_from
from ..receiver.coverage import is_covered
from ..receiver.settings import Receiver
from ..receiver.verdict import verdicts_of
from .block import Block


def reception_step(receiver: Receiver, rule: Any, block: Block) -> Step:
    """Return the step that makes `block.verdict` of `block.power`, given the block's size."""
    return _receive.bind(receiver, _judge_covered.bind(receiver, rule, block), block)


@driver
def _collect_covered(receiver: Receiver, block: Block, first: int, stop: int) -> int:
    """Pack the covered frames of these slots, and return how many they are.

    Far from a gateway they are few, and only they cost time.
    """
    air = block.air
    covered = block.covered
    count = 0
    for at in range(first, stop, WIDTH):
        sf = vload(air.sf, at)
        power = vload(air.power, at)
        chosen = (indices(at) < stop) & is_covered(receiver, power, sf)
        pack(covered.start_us, count, vload(air.start_us, at), chosen)
        pack(covered.end_us, count, vload(air.end_us, at), chosen)
        pack(covered.sf, count, sf, chosen)
        pack(covered.power, count, power, chosen)
        pack(covered.slot, count, indices(at), chosen)
        count += popcount(chosen)
    return count


@driver
def _first_on_air(air: AirFrames, slot: int, stop: int, time_us: int) -> int:
    """Return the first slot from `slot` on that ends after this time, or else `stop`."""
    while True:
        later = bits((vload(air.end_us, slot) > time_us) | (indices(slot) >= stop))
        if later:
            return slot + int(lowest_bit(later))
        slot += WIDTH


@step
def _judge_covered(
    receiver: Receiver, rule: Any, block: Block, channel_slots: tuple[int, int], count: int
) -> None:
    """Replace the SF of each of a channel's covered frames by its verdict.

    This is the only step that another capture rule compiles anew.
    """
    air = block.air
    covered = block.covered
    first, stop = channel_slots
    near_first = near_stop = first
    for at in range(0, count, WIDTH):
        is_used = indices(0) < min(count - at, WIDTH)
        start_us = vload(covered.start_us, at)
        end_us = vload(covered.end_us, at)
        near_first = _first_on_air(air, near_first, stop, lane(start_us, 0))
        near_stop = first_from(air, near_stop, stop, largest(where(is_used, end_us, 0)))
        near = Interferers(near_first, near_stop, receiver.longest_us)

        sf = vload(covered.sf, at) & SF_MASK  # the unused lanes hold anything
        frames = FrameVector(
            vload(covered.slot, at),
            start_us,
            end_us,
            sf,
            vload(covered.power, at),
            sf + receiver.symbol_shift,
            end_us - start_us,
        )
        vstore(covered.sf, at, verdicts_of(receiver, rule, air, near, frames, is_used))


@step
def _receive(receiver: Receiver, judge_covered: Step, block: Block, size: int) -> None:
    for slot in range(size):
        block.air.power[slot] = block.power[block.frame[slot]]
    for at in range(0, size, WIDTH):
        vstore(block.verdict, at, 0)

    covered = block.covered
    first = 0
    for channel in range(len(block.channel_stop)):
        stop = int(block.channel_stop[channel])
        count = _collect_covered(receiver, block, first, stop)
        if count:
            judge_covered((first, stop), count)
        for index in range(count):
            block.verdict[block.frame[covered.slot[index]]] = covered.sf[index]
        first = stop
