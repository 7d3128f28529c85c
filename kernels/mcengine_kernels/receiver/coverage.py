"""Coverage: whether a frame is strong enough, with no interference at all."""

from ..jit import inline
from ..lanes import Lanes, pick
from .settings import Receiver


@inline
def is_covered(receiver: Receiver, snr: Lanes, sf: Lanes) -> Lanes:
    """Tell for each frame whether its power is enough for its SF."""
    return snr > pick(receiver.coverage_floor, sf)


@inline
def covers_one(receiver: Receiver, snr: float, sf: int) -> bool:
    """Do as `is_covered` does, for one frame."""
    return bool(snr > receiver.coverage_floor[sf])
