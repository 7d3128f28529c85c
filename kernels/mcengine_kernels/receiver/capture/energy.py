"""ns-3's rule: the frame's energy against the overlapping energy of each SF."""

from typing import NamedTuple

from ...codes import SF_COUNT, WIDTH, Floats
from ...jit import implements
from ...lanes import (
    Lanes,
    maximum,
    minimum,
    pick,
    splat,
    to_float,
    unsigned_range,
    vload,
    vstore,
    where,
)
from .interference import (
    ALL_SYMBOLS,
    AirFrames,
    FrameVector,
    Interferers,
    always_sure,
    failing_symbols,
)
from .thresholds import Thresholds, tolerated_by_interferer


class EnergyRule(NamedTuple):
    tolerated: Floats


def build(thresholds: Thresholds) -> EnergyRule:
    """Return the rule's constants."""
    return EnergyRule(tolerated_by_interferer(thresholds.matrix_db))


@implements(failing_symbols, EnergyRule)
def _judge(
    rule: EnergyRule, air: AirFrames, near: Interferers, frames: FrameVector
) -> tuple[Lanes, Lanes]:
    sums = air.scratch  # the overlapping energy, by the interferer's SF
    for sf in range(SF_COUNT):
        vstore(sums, sf * WIDTH, 0.0)
    for slot in unsigned_range(near.first, near.stop):
        from_us = maximum(frames.start_us, air.start_us[slot])
        overlap_us = maximum(minimum(frames.end_us, air.end_us[slot]) - from_us, 0)
        energy = where(frames.slot == slot, 0.0, to_float(overlap_us) * air.power[slot])
        at = air.sf[slot] * WIDTH
        vstore(sums, at, vload(sums, at) + energy)
    own_energy = frames.power * to_float(frames.airtime_us)
    lost = splat(False)
    for sf in range(SF_COUNT):
        lost |= vload(sums, sf * WIDTH) > own_energy * pick(rule.tolerated[sf], frames.sf)
    return where(lost, ALL_SYMBOLS, 0), splat(False)


always_sure(EnergyRule)
