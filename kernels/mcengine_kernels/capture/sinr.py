"""The paper's rule: each symbol's SINR must exceed the co-SF or the inter-SF threshold."""

from typing import NamedTuple

import numpy as np

from ..codes import WIDTH, Floats
from ..jit import implements, inline
from ..lanes import Lanes, bits, indices, lane, pick, splat, where
from . import Thresholds
from .interface import (
    LAST_BIT,
    Air,
    Group,
    Neighbours,
    failing_symbols,
    failing_symbols_of,
    overlaps,
    symbols_hit,
    tolerated,
)


class Sinr(NamedTuple):
    co_sf: float  # 1 / threshold
    inter_sf: Floats


def build(thresholds: Thresholds) -> Sinr:
    return Sinr(tolerated(thresholds.co_sf_db).item(), tolerated(thresholds.inter_sf_db))


@inline
def headrooms(rule: Sinr, group: Group) -> tuple[Lanes, Lanes]:
    """The summed interference at which a symbol fails, with a co-SF interferer and without."""
    return group.power * rule.co_sf - 1.0, group.power * pick(rule.inter_sf, group.sf) - 1.0


@inline
def drowned(total: Lanes, headroom: Lanes) -> Lanes:
    return (total > 0.0) & (total >= headroom)


@implements(failing_symbols, Sinr)
def _bounds(rule: Sinr, air: Air, near: Neighbours, group: Group) -> tuple[Lanes, Lanes]:
    """Bounds, not symbols.

    An interferer that is too strong alone fails every symbol that it touches. If all the others
    together do no harm, no other symbol fails: more interferers never help, and a float32 sum
    never falls when terms join it.
    """
    co_room, inter_room = headrooms(rule, group)
    failing, weak_total, weak_room = splat(0), splat(0.0), inter_room
    for slot in range(near.first, near.stop):
        touches, co_sf = overlaps(air, slot, group), group.sf == air.sf[slot]
        too_strong = where(co_sf, co_room, inter_room) <= air.power[slot]
        failing = where(touches & too_strong, failing | symbols_hit(air, slot, group), failing)
        weak = touches & ~too_strong
        weak_total = where(weak, weak_total + air.power[slot], weak_total)
        weak_room = where(weak & co_sf, co_room, weak_room)
    return failing, drowned(weak_total, weak_room)


@implements(failing_symbols_of, Sinr)
def _sweep(rule: Sinr, air: Air, near: Neighbours, group: Group, index: int, grace: int) -> int:
    """Sum the interference on each symbol of one frame, with a symbol in each lane."""
    co_rooms, inter_rooms = headrooms(rule, group)
    co_room, inter_room = lane(co_rooms, index), splat(lane(inter_rooms, index))
    own, sf, shift = lane(group.slot, index), lane(group.sf, index), lane(group.symbol_shift, index)
    start_us, end_us = lane(group.start_us, index), lane(group.end_us, index)

    failing, symbol, first = 0, 0, near.first
    while start_us + (symbol << shift) < end_us:
        begins_us = start_us + (indices(symbol) << shift)
        ends_us = begins_us + (1 << shift)
        stop_us = min(start_us + ((symbol + WIDTH) << shift), end_us)
        while air.start_us[first] + near.longest_us <= lane(begins_us, 0):
            first += np.uint64(1)
        total, room = splat(0.0), inter_room
        for slot in range(first, near.stop):
            if air.start_us[slot] >= stop_us:
                break
            hit = (ends_us > air.start_us[slot]) & (begins_us < air.end_us[slot]) & (slot != own)
            total = where(hit, total + air.power[slot], total)
            room = where(hit & (air.sf[slot] == sf), co_room, room)
        failed = bits(drowned(total, room) & (begins_us < end_us))
        if symbol < LAST_BIT:
            failing |= failed << symbol
        elif failed:
            failing |= 1 << LAST_BIT
        symbol += WIDTH
        if symbol > LAST_BIT and failing >> grace:
            break
    return failing
