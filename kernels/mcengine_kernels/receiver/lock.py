"""From the symbols that fail to a verdict: capture, preamble lock and header.

A capture rule gives the failing symbols as a mask of 32 bits, which is called a window. A long
preamble takes several windows. `base` is the number of a window's first symbol.
"""

from typing import Any, NamedTuple

from ..codes import (
    CAPTURED,
    COVERED,
    HEADER_END_QUARTERS,
    HEADER_FIRST,
    HEADER_STOP,
    LOCK_SHIFT,
    LOCKED,
    RELEASED_EARLY,
)
from ..jit import inline
from ..lanes import Lanes, as_int, splat, to_float, where
from .capture.interference import LAST_BIT
from .settings import Receiver

_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127  # of a float32


class LockState(NamedTuple):
    """This is what the symbols so far have shown."""

    run: Lanes  # passing symbols in a row
    lock_symbol: Lanes  # negative until the lock
    bad_header: Lanes
    lost: Lanes


@inline
def initial_state(receiver: Receiver) -> LockState:
    """Return the state before the first symbol. Without a search, the lock is sure already."""
    lock_symbol = splat(-1 if receiver.searches_preamble else receiver.lock_symbols)
    return LockState(splat(0), lock_symbol, splat(False), splat(False))


@inline
def is_last_window(receiver: Receiver, base: int) -> bool:
    """Tell whether this window holds the header's end, after which single symbols do not matter."""
    return receiver.whole_frame or receiver.preamble_symbols + HEADER_STOP <= base + LAST_BIT


@inline
def _mask_from(symbol: int) -> int:
    """Return the mask of this symbol and all later ones."""
    return -1 << min(max(symbol, 0), LAST_BIT)


@inline
def _first_run_end(passing: Lanes, length: int) -> Lanes:
    """Return the symbol after the first run of `length` set bits. It is negative without one."""
    run_ends = passing
    for _ in range(length - 1):
        run_ends = (run_ends << 1) & passing
    lowest_bit = run_ends & (0 - run_ends)
    position = (as_int(to_float(lowest_bit)) >> _MANTISSA_BITS) - _EXPONENT_BIAS
    return position + 1


@inline
def advance(receiver: Receiver, state: LockState, failing: Lanes, base: int) -> LockState:
    """Return the state after the window of symbols from `base` on."""
    run, lock_symbol, bad_header, lost = state
    if receiver.whole_frame:
        lost = failing != 0
        lock_symbol = where(lost, lock_symbol, receiver.lock_symbols)
        return LockState(run, lock_symbol, lost, lost)

    preamble_stop = receiver.preamble_symbols - base
    if receiver.searches_preamble and receiver.preamble_symbols < LAST_BIT:
        if base == 0:  # the whole preamble lies in this window
            passing = ~failing & ~_mask_from(preamble_stop)
            lock_symbol = _first_run_end(passing, receiver.lock_symbols)
    elif receiver.searches_preamble:
        for symbol in range(min(preamble_stop, LAST_BIT)):
            passes = (failing & (1 << symbol)) == 0
            run = where(passes, run + 1, 0)
            locks = (lock_symbol < 0) & (run == receiver.lock_symbols)
            lock_symbol = where(locks, base + symbol + 1, lock_symbol)

    header = _mask_from(preamble_stop + HEADER_FIRST) & ~_mask_from(preamble_stop + HEADER_STOP)
    bad_header |= (failing & header) != 0
    after_grace = _mask_from(receiver.grace_symbols - base)
    if not is_last_window(receiver, base):
        after_grace &= ~_mask_from(LAST_BIT)  # the next window sees those symbols one by one
    lost |= (failing & after_grace) != 0
    return LockState(run, lock_symbol, bad_header, lost)


@inline
def verdict_of(receiver: Receiver, state: LockState) -> Lanes:
    """Return the verdict on covered frames, after their last window."""
    released = where(state.bad_header & receiver.header_release, RELEASED_EARLY, 0)
    lock = (state.lock_symbol << LOCK_SHIFT) | LOCKED | released
    return COVERED | where(state.lost, 0, CAPTURED) | where(state.lock_symbol < 0, 0, lock)


@inline
def is_settled(receiver: Receiver, state: LockState) -> Lanes:
    """Tell, after the last window, whose verdict no further failing symbol could change."""
    if receiver.searches_preamble:
        return state.lost & (state.lock_symbol < 0)
    return state.lost & (state.bad_header | (not receiver.header_release))


@inline
def lock_and_header_end_us(receiver: Receiver, verdict: Any, sf: Any) -> tuple[Any, Any]:
    """Return the times from the start to the lock and to the header's end, for one frame or 16."""
    symbol_shift = sf + receiver.symbol_shift
    lock_symbol = verdict >> LOCK_SHIFT
    quarter_symbols = 4 * receiver.preamble_symbols + HEADER_END_QUARTERS
    return lock_symbol << symbol_shift, quarter_symbols << (symbol_shift - 2)
