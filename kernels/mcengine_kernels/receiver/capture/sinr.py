"""The paper's rule: each symbol's SINR must exceed the co-SF or the inter-SF threshold."""

from typing import NamedTuple

from ...codes import WIDTH, Floats
from ...jit import implements, inline
from ...lanes import Lanes, bits, indices, lane, pick, splat, unsigned_range, where
from .interference import (
    LAST_BIT,
    AirFrames,
    FrameVector,
    Interferers,
    failing_symbols,
    failing_symbols_of,
    first_from,
    overlaps,
    symbols_hit,
)
from .thresholds import Thresholds, tolerated


class SinrRule(NamedTuple):
    co_sf: float  # 1 / threshold
    inter_sf: Floats


def build(thresholds: Thresholds) -> SinrRule:
    """Return the rule's constants."""
    return SinrRule(tolerated(thresholds.co_sf_db).item(), tolerated(thresholds.inter_sf_db))


@inline
def headrooms(rule: SinrRule, frames: FrameVector) -> tuple[Lanes, Lanes]:
    """Return the interference at which a symbol fails: with a co-SF interferer, and without."""
    noise = 1.0
    co_sf_headroom = frames.power * rule.co_sf - noise
    inter_sf_headroom = frames.power * pick(rule.inter_sf, frames.sf) - noise
    return co_sf_headroom, inter_sf_headroom


@inline
def drowned(total: Lanes, headroom: Lanes) -> Lanes:
    """Tell whether there is interference, and it uses up the headroom."""
    return (total > 0.0) & (total >= headroom)


@implements(failing_symbols, SinrRule)
def _judge_by_bounds(
    rule: SinrRule, air: AirFrames, near: Interferers, frames: FrameVector
) -> tuple[Lanes, Lanes]:
    """Judge most frames without looking at single symbols.

    An interferer that is too strong alone fails every symbol that it touches. If all the others
    together do no harm, no other symbol fails: more interferers never help, and a float32 sum
    never falls when terms join it.
    """
    co_sf_headroom, inter_sf_headroom = headrooms(rule, frames)
    failing = splat(0)
    weak_total = splat(0.0)
    weak_headroom = inter_sf_headroom
    for slot in unsigned_range(near.first, near.stop):
        touches = overlaps(air, slot, frames)
        is_co_sf = frames.sf == air.sf[slot]
        too_strong = where(is_co_sf, co_sf_headroom, inter_sf_headroom) <= air.power[slot]
        failing = where(touches & too_strong, failing | symbols_hit(air, slot, frames), failing)
        is_weak = touches & ~too_strong
        weak_total = where(is_weak, weak_total + air.power[slot], weak_total)
        weak_headroom = where(is_weak & is_co_sf, co_sf_headroom, weak_headroom)
    return failing, drowned(weak_total, weak_headroom)


class _Symbols(NamedTuple):
    """These are 16 symbols of one frame, one in each lane."""

    begin_us: Lanes
    interference: Lanes
    headroom: Lanes


@inline
def _with_interferer(
    symbols: _Symbols,
    symbol_us: int,
    air: AirFrames,
    slot: int,
    is_other: Lanes,
    is_co_sf: Lanes,
    co_sf_headroom: float,
) -> _Symbols:
    """Add the frame in this slot to the symbols that it touches."""
    begin_us, interference, headroom = symbols
    is_hit = is_other & (begin_us + symbol_us > air.start_us[slot]) & (begin_us < air.end_us[slot])
    return _Symbols(
        begin_us,
        where(is_hit, interference + air.power[slot], interference),
        where(is_hit & is_co_sf, co_sf_headroom, headroom),
    )


@inline
def _failed(symbols: _Symbols, end_us: int) -> int:
    """Return a bit for each symbol that fails and lies within its frame."""
    mask: int = bits(drowned(symbols.interference, symbols.headroom) & (symbols.begin_us < end_us))
    return mask


@implements(failing_symbols_of, SinrRule)
def _judge_each_symbol(
    rule: SinrRule, air: AirFrames, near: Interferers, frames: FrameVector, index: int, grace: int
) -> int:
    """Sum the interference on each symbol of one frame, 32 symbols at a time."""
    co_sf_headrooms, inter_sf_headrooms = headrooms(rule, frames)
    co_sf_headroom = lane(co_sf_headrooms, index)
    headroom = splat(lane(inter_sf_headrooms, index))
    own_slot = splat(lane(frames.slot, index))
    own_sf = splat(lane(frames.sf, index))
    start_us = lane(frames.start_us, index)
    end_us = lane(frames.end_us, index)
    shift = lane(frames.symbol_shift, index)
    symbol_us = 1 << shift
    vector_us = WIDTH << shift

    failing = 0
    first = near.first
    for from_us in range(start_us, end_us, 2 * vector_us):
        first = first_from(air, first, near.stop, from_us - near.longest_us + 1)
        stop = first_from(air, first, near.stop, min(from_us + 2 * vector_us, end_us))
        early = _Symbols(from_us + (indices(0) << shift), splat(0.0), headroom)
        late = _Symbols(early.begin_us + vector_us, splat(0.0), headroom)
        for slot in unsigned_range(first, stop):
            is_other = own_slot != slot
            is_co_sf = own_sf == air.sf[slot]
            early = _with_interferer(
                early, symbol_us, air, slot, is_other, is_co_sf, co_sf_headroom
            )
            late = _with_interferer(late, symbol_us, air, slot, is_other, is_co_sf, co_sf_headroom)
        failed = _failed(early, end_us) | (_failed(late, end_us) << WIDTH)
        if from_us == start_us:
            failing = failed
        else:
            failing |= (failed != 0) << LAST_BIT
        if failing >> grace:  # the frame is lost, whatever the later symbols do
            break
    return failing
