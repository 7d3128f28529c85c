"""ns-3's rule: the frame's energy against the overlapping energy of each SF."""

from typing import NamedTuple

from ..codes import SF_COUNT, WIDTH, Floats
from ..jit import implements
from ..lanes import (
    Lanes,
    load,
    maximum,
    minimum,
    pick,
    splat,
    store,
    to_float,
    unsigned_range,
    where,
)
from . import Thresholds
from .interface import (
    Air,
    Group,
    Neighbours,
    always_sure,
    failing_symbols,
    tolerated_by_interferer,
)


class Energy(NamedTuple):
    tolerated: Floats


def build(thresholds: Thresholds) -> Energy:
    return Energy(tolerated_by_interferer(thresholds.matrix_db))


@implements(failing_symbols, Energy)
def _judge(rule: Energy, air: Air, near: Neighbours, group: Group) -> tuple[Lanes, Lanes]:
    sums = air.scratch
    for sf in range(SF_COUNT):
        store(sums, sf * WIDTH, 0.0)
    for slot in unsigned_range(near.first, near.stop):
        from_us = maximum(group.start_us, air.start_us[slot])
        overlap_us = maximum(minimum(group.end_us, air.end_us[slot]) - from_us, 0)
        energy = where(group.slot == slot, 0.0, to_float(overlap_us) * air.power[slot])
        at = air.sf[slot] * WIDTH
        store(sums, at, load(sums, at) + energy)
    own_energy, lost = group.power * to_float(group.airtime_us), splat(False)
    for sf in range(SF_COUNT):
        lost |= load(sums, sf * WIDTH) > own_energy * pick(rule.tolerated[sf], group.sf)
    return where(lost, -1, 0), splat(False)


always_sure(Energy)
