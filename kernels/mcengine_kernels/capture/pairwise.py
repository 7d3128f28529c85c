"""FLoRa's and LoRaSim's kind of rule: each interferer is compared with the frame alone."""

from typing import NamedTuple

import numpy as np

from ..codes import SF_COUNT, WIDTH, Floats
from ..jit import implements
from ..lanes import Lanes, load, pick, splat, store, where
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
    limits: Floats  # scratch: for each SF, the strongest interferer that each lane survives


def build(thresholds: Thresholds) -> Pairwise:
    limits = np.empty(SF_COUNT * WIDTH, np.float32)
    return Pairwise(tolerated_by_interferer(thresholds.matrix_db), limits)


@implements(failing_symbols, Pairwise)
def _judge(rule: Pairwise, air: Air, near: Neighbours, group: Group) -> tuple[Lanes, Lanes]:
    for sf in range(SF_COUNT):
        store(rule.limits, sf * WIDTH, group.power * pick(rule.tolerated[sf], group.sf))
    failing = splat(0)
    for slot in range(near.first, near.stop):
        too_strong = load(rule.limits, air.sf[slot] * WIDTH) < air.power[slot]
        harms = overlaps(air, slot, group) & too_strong
        failing = where(harms, failing | symbols_hit(air, slot, group), failing)
    return failing, splat(False)


always_sure(Pairwise)
