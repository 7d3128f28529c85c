"""One gateway's verdicts on a block: coverage, then the capture rule and the lock."""

from typing import Any

from .block import Block
from .capture.interface import (
    LAST_BIT,
    Air,
    Group,
    Neighbours,
    failing_symbols,
    failing_symbols_of,
    first_from,
)
from .codes import SF_MASK, WIDTH
from .jit import inline, stage
from .lanes import (
    Lanes,
    bits,
    indices,
    lane,
    load,
    lowest_bit,
    pack,
    pick,
    popcount,
    store,
    where,
)
from .lock import advance, begin, hopeless, is_last_window, verdict
from .receiver import Receiver


@inline
def _collect_covered(receiver: Receiver, block: Block, first: int, stop: int) -> int:
    """Pack a channel's covered frames: far from a gateway they are few, and only they cost time."""
    air, covered, count = block.air, block.covered, 0
    for at in range(first, stop, WIDTH):
        sf, power = load(air.sf, at), load(air.power, at)
        chosen = (indices(at) < stop) & (power > pick(receiver.coverage_floor, sf))
        pack(covered.start_us, count, load(air.start_us, at), chosen)
        pack(covered.end_us, count, load(air.end_us, at), chosen)
        pack(covered.sf, count, sf, chosen)
        pack(covered.power, count, power, chosen)
        pack(covered.slot, count, indices(at), chosen)
        count += popcount(chosen)
    return count


@inline
def _verdicts(
    receiver: Receiver, rule: Any, air: Air, near: Neighbours, frames: Group, live: Lanes
) -> Lanes:
    slot, start_us, end_us, sf, power, shift, airtime_us = frames
    progress, base = begin(receiver), 0
    while True:
        group = Group(slot, start_us + (base << shift), end_us, sf, power, shift, airtime_us)
        failing, unsure = failing_symbols(rule, air, near, group)
        after, last = advance(receiver, progress, failing, base), is_last_window(receiver, base)
        if last:
            unsure &= ~hopeless(receiver, after)
        doubts = bits(unsure & live)
        if doubts:
            grace = min(max(receiver.grace_symbols - base, 0), LAST_BIT)
            while doubts:
                index = lowest_bit(doubts)
                doubts &= doubts - 1
                exact = failing_symbols_of(rule, air, near, group, index, grace)
                failing = where(indices(0) == index, exact, failing)
            after = advance(receiver, progress, failing, base)
        if last:
            return verdict(receiver, after)
        progress, base = after, base + LAST_BIT


@stage
def judge(receiver: Receiver, rule: Any, block: Block, size: int) -> None:
    """From `block.power` to `block.verdict`."""
    air, covered, longest_us = block.air, block.covered, receiver.longest_us
    for slot in range(size):
        air.power[slot] = block.power[block.frame[slot]]
    for at in range(0, size, WIDTH):
        store(block.verdict, at, 0)

    stop = 0
    for channel in range(len(block.channel_stop)):
        near_first = near_stop = stop
        stop = int(block.channel_stop[channel])
        count = _collect_covered(receiver, block, near_first, stop)
        for at in range(0, count, WIDTH):
            filled = min(count - at, WIDTH)
            start_us, end_us = load(covered.start_us, at), load(covered.end_us, at)
            near_first = first_from(air, near_first, stop, lane(start_us, 0) - longest_us + 1)
            near_stop = first_from(air, near_stop, stop, lane(start_us, filled - 1) + longest_us)
            near = Neighbours(near_first, near_stop, longest_us)
            slots, sf = load(covered.slot, at), load(covered.sf, at) & SF_MASK
            shift, power = sf + receiver.symbol_shift, load(covered.power, at)
            group = Group(slots, start_us, end_us, sf, power, shift, end_us - start_us)
            verdicts = _verdicts(receiver, rule, air, near, group, indices(0) < filled)
            store(covered.sf, at, verdicts)  # those SFs have been read
        for index in range(count):
            block.verdict[block.frame[covered.slot[index]]] = covered.sf[index]
