"""What a capture rule is given (frames and their possible interferers) and must answer.

A rule judges 16 covered frames of one channel at once, a frame in each lane. It visits their
possible interferers one by one in the order of their starts, so that a frame's float32 sums do not
depend on which frames share its vector or its block.
"""

from typing import Any, NamedTuple

from ...codes import WIDTH, Floats, Ints
from ...jit import implements, inline
from ...lanes import Lanes, indices, maximum, minimum, popcount, vload

# Bit b of a symbol mask is the window's symbol b. The last bit stands for all later ones too.
LAST_BIT = 31
ALL_SYMBOLS = -1


class AirFrames(NamedTuple):
    """These are the frames at one gateway, sorted by channel and then by start."""

    start_us: Ints
    end_us: Ints
    sf: Ints
    power: Floats  # over the noise
    scratch: Floats  # for the rule: a vector for each SF, so that an interferer's SF is an address


class FrameVector(NamedTuple):
    """These are the 16 frames under judgement."""

    slot: Lanes  # where each stands in the air
    start_us: Lanes  # of the window, which begins at a whole symbol
    end_us: Lanes
    sf: Lanes
    power: Lanes
    symbol_shift: Lanes  # a symbol lasts 2^shift µs, so a shift replaces a division
    airtime_us: Lanes


class Interferers(NamedTuple):
    """These slots may overlap the frames under judgement."""

    first: int
    stop: int
    longest_us: int  # no frame lasts longer


def failing_symbols(
    rule: Any, air: AirFrames, near: Interferers, frames: FrameVector
) -> tuple[Lanes, Lanes]:
    """Return a mask of the symbols that surely fail, and the lanes in which more may."""
    raise TypeError("compiled code only")


def failing_symbols_of(
    rule: Any, air: AirFrames, near: Interferers, frames: FrameVector, index: int, grace: int
) -> int:
    """Return the exact mask of one lane in which the rule was unsure.

    The last bit may be left clear when another from `grace` on is set: the frame is lost anyway.
    """
    raise TypeError("compiled code only")


def always_sure(rule_class: type) -> None:
    """Declare that a rule's masks are exact as they are."""
    implements(failing_symbols_of, rule_class)(lambda rule, air, near, frames, index, grace: 0)


@inline
def first_from(air: AirFrames, slot: int, stop: int, time_us: int) -> int:
    """Return the first slot from `slot` on that starts at `time_us` or later."""
    earlier = WIDTH
    while earlier == WIDTH:
        earlier = popcount((vload(air.start_us, slot) < time_us) & (indices(slot) < stop))
        slot += earlier
    return slot


@inline
def overlaps(air: AirFrames, slot: int, frames: FrameVector) -> Lanes:
    """Tell for each frame whether the one in this slot is another, and overlaps it."""
    touches = (frames.end_us > air.start_us[slot]) & (frames.start_us < air.end_us[slot])
    return touches & (frames.slot != slot)


@inline
def symbols_hit(air: AirFrames, slot: int, frames: FrameVector) -> Lanes:
    """Return the mask of the symbols that a frame overlaps, in the lanes where it overlaps any."""
    first = maximum(air.start_us[slot] - frames.start_us, 0) >> frames.symbol_shift
    last = maximum(air.end_us[slot] - (frames.start_us + 1), 0) >> frames.symbol_shift
    return (2 << minimum(last, LAST_BIT)) - (1 << minimum(first, LAST_BIT))  # bits first to last
