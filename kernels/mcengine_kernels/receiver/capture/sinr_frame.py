"""The closed form's rule: a frame that overlaps anywhere interferes with every symbol."""

from typing import NamedTuple

from ...jit import implements
from ...lanes import Lanes, splat, unsigned_range, where
from . import sinr
from .interference import (
    ALL_SYMBOLS,
    AirFrames,
    FrameVector,
    Interferers,
    always_sure,
    failing_symbols,
    overlaps,
)
from .sinr import SinrRule, drowned, headrooms
from .thresholds import Thresholds


class SinrFrameRule(NamedTuple):
    sinr: SinrRule


def build(thresholds: Thresholds) -> SinrFrameRule:
    """Return the rule's constants."""
    return SinrFrameRule(sinr.build(thresholds))


@implements(failing_symbols, SinrFrameRule)
def _judge(
    rule: SinrFrameRule, air: AirFrames, near: Interferers, frames: FrameVector
) -> tuple[Lanes, Lanes]:
    co_sf_headroom, headroom = headrooms(rule.sinr, frames)
    total = splat(0.0)
    for slot in unsigned_range(near.first, near.stop):
        touches = overlaps(air, slot, frames)
        total = where(touches, total + air.power[slot], total)
        is_co_sf = frames.sf == air.sf[slot]
        headroom = where(touches & is_co_sf, co_sf_headroom, headroom)
    return where(drowned(total, headroom), ALL_SYMBOLS, 0), splat(False)


always_sure(SinrFrameRule)
