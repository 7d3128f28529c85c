"""FLoRa's and LoRaSim's kind of rule: each interferer is compared with the frame alone."""

from typing import NamedTuple

from ..codes import SF_COUNT, WIDTH, Floats
from ..jit import implements
from ..lanes import Lanes, load, pick, splat, store, unsigned_range, where
from . import Thresholds
from .interface import (
    Air,
    Group,
    Neighbours,
    always_sure,
    failing_symbols,
    overlaps,
    symbols_hit,
    tolerated_by_interferer,
)


class Pairwise(NamedTuple):
    tolerated: Floats


def build(thresholds: Thresholds) -> Pairwise:
    return Pairwise(tolerated_by_interferer(thresholds.matrix_db))


@implements(failing_symbols, Pairwise)
def _judge(rule: Pairwise, air: Air, near: Neighbours, group: Group) -> tuple[Lanes, Lanes]:
    limits = air.scratch  # the strongest interferer of each SF that a lane survives
    for sf in range(SF_COUNT):
        store(limits, sf * WIDTH, group.power * pick(rule.tolerated[sf], group.sf))
    failing = splat(0)
    for slot in unsigned_range(near.first, near.stop):
        too_strong = load(limits, air.sf[slot] * WIDTH) < air.power[slot]
        harms = overlaps(air, slot, group) & too_strong
        failing = where(harms, failing | symbols_hit(air, slot, group), failing)
    return failing, splat(False)


always_sure(Pairwise)
