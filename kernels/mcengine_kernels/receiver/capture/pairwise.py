"""FLoRa's and LoRaSim's kind of rule: each interferer is compared with the frame alone."""

from typing import NamedTuple

from ...codes import SF_COUNT, WIDTH, Floats
from ...jit import implements
from ...lanes import Lanes, pick, splat, unsigned_range, vload, vstore, where
from .interference import (
    AirFrames,
    FrameVector,
    Interferers,
    always_sure,
    failing_symbols,
    overlaps,
    symbols_hit,
)
from .thresholds import Thresholds, tolerated_by_interferer


class PairwiseRule(NamedTuple):
    tolerated: Floats


def build(thresholds: Thresholds) -> PairwiseRule:
    """Return the rule's constants."""
    return PairwiseRule(tolerated_by_interferer(thresholds.matrix_db))


@implements(failing_symbols, PairwiseRule)
def _judge(
    rule: PairwiseRule, air: AirFrames, near: Interferers, frames: FrameVector
) -> tuple[Lanes, Lanes]:
    limits = air.scratch  # the strongest interferer of each SF that a lane survives
    for sf in range(SF_COUNT):
        vstore(limits, sf * WIDTH, frames.power * pick(rule.tolerated[sf], frames.sf))
    failing = splat(0)
    for slot in unsigned_range(near.first, near.stop):
        too_strong = vload(limits, air.sf[slot] * WIDTH) < air.power[slot]
        harms = overlaps(air, slot, frames) & too_strong
        failing = where(harms, failing | symbols_hit(air, slot, frames), failing)
    return failing, splat(False)


always_sure(PairwiseRule)
