"""The analysis's rule: a frame that overlaps anywhere interferes with every symbol."""

from typing import NamedTuple

from ..jit import implements
from ..lanes import Lanes, splat, unsigned_range, where
from . import Thresholds, sinr
from .interface import Air, Group, Neighbours, always_sure, failing_symbols, overlaps
from .sinr import Sinr, drowned, headrooms


class SinrFrame(NamedTuple):
    sinr: Sinr


def build(thresholds: Thresholds) -> SinrFrame:
    return SinrFrame(sinr.build(thresholds))


@implements(failing_symbols, SinrFrame)
def _judge(rule: SinrFrame, air: Air, near: Neighbours, group: Group) -> tuple[Lanes, Lanes]:
    co_room, room = headrooms(rule.sinr, group)
    total = splat(0.0)
    for slot in unsigned_range(near.first, near.stop):
        touches = overlaps(air, slot, group)
        total = where(touches, total + air.power[slot], total)
        room = where(touches & (group.sf == air.sf[slot]), co_room, room)
    return where(drowned(total, room), -1, 0), splat(False)


always_sure(SinrFrame)
