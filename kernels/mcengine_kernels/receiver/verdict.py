"""A gateway's verdict on covered frames: the capture rule and the lock, by windows of symbols."""

from typing import Any

from ..jit import driver
from ..lanes import Lanes, bits, indices, lowest_bit, where
from .capture.interference import (
    LAST_BIT,
    AirFrames,
    FrameVector,
    Interferers,
    failing_symbols,
    failing_symbols_of,
)
from .lock import advance, initial_state, is_last_window, is_settled, verdict_of
from .settings import Receiver


@driver
def verdicts_of(
    receiver: Receiver,
    rule: Any,
    air: AirFrames,
    near: Interferers,
    frames: FrameVector,
    is_used: Lanes,
) -> Lanes:
    """Return the verdicts on 16 frames. Those in lanes that are not used mean nothing."""
    slot, start_us, end_us, sf, power, shift, airtime_us = frames
    state = initial_state(receiver)
    base = 0
    while True:
        window = FrameVector(slot, start_us + (base << shift), end_us, sf, power, shift, airtime_us)
        failing, is_unsure = failing_symbols(rule, air, near, window)
        after = advance(receiver, state, failing, base)
        is_last = is_last_window(receiver, base)
        if is_last:
            is_unsure &= ~is_settled(receiver, after)

        unsure_lanes = bits(is_unsure & is_used)
        if unsure_lanes:
            grace = min(max(receiver.grace_symbols - base, 0), LAST_BIT)
            while unsure_lanes:
                index = lowest_bit(unsure_lanes)
                unsure_lanes &= unsure_lanes - 1  # clears that bit
                exact = failing_symbols_of(rule, air, near, window, index, grace)
                failing = where(indices(0) == index, exact, failing)
            after = advance(receiver, state, failing, base)

        if is_last:
            return verdict_of(receiver, after)
        state = after
        base += LAST_BIT
