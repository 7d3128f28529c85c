"""One gateway's verdict on one uplink: capture, preamble lock and header."""

import math
from typing import Any, NamedTuple

from ..codes import CAPTURED, COVERED, LOCK_SHIFT, LOCKED, RELEASED_EARLY, Floats
from ..jit import Step, inline, step
from ..lanes import indices, lane, unsigned_range
from ..receiver.capture.interference import AirFrames, Interferers
from ..receiver.lock import lock_and_header_end_us
from ..receiver.settings import Receiver
from ..receiver.verdict import verdicts_of
from .air import RecentAir, one_frame, place_in, put_near


class Judge(NamedTuple):
    """A Judge applies the capture rule, but only to a frame that a simple bound cannot pass."""

    harmless: Floats  # see `harmless_ratios`
    apply_rule: Step


def new_judge(receiver: Receiver, rule: Any, harmless: Floats, air: RecentAir) -> Judge:
    """Return the judge for the frames of `air`."""
    return Judge(harmless, _apply_rule.bind(receiver, rule, air.near))


@step
def _apply_rule(
    receiver: Receiver, rule: Any, near: AirFrames, first_slot: int, stop_slot: int, own_slot: int
) -> int:
    """Return the verdict on a frame. This is the only step that another rule compiles anew."""
    frame = one_frame(near, own_slot, receiver.symbol_shift)
    others = Interferers(first_slot, stop_slot, receiver.longest_us)
    verdict: int = lane(verdicts_of(receiver, rule, near, others, frame, indices(0) == 0), 0)
    return verdict


@inline
def clean_verdict(receiver: Receiver) -> int:
    """Return the verdict on a covered frame that nothing harms."""
    return (receiver.lock_symbols << LOCK_SHIFT) | COVERED | CAPTURED | LOCKED


@inline
def verdict_at(
    receiver: Receiver, judge: Judge, air: RecentAir, first_slot: int, own_slot: int, gateway: int
) -> int:
    """Return this gateway's verdict on a covered frame. The slots are from `gather_uplinks`."""
    stop_slot = len(air.uplinks)
    own_at = place_in(air.uplinks, air.near_at[own_slot])
    frame = air.uplinks[own_at]
    noise_and_interference = 1.0
    harmless = math.inf
    for slot in unsigned_range(first_slot, stop_slot):
        at = place_in(air.uplinks, air.near_at[slot])
        power = air.powers[at, gateway]
        put_near(air.near, slot, air.uplinks[at], frame.start_us)
        air.near.power[slot] = power
        # These two multiply by a condition, because a branch would be erratic.
        air.near.end_us[slot] *= power > 0  # a frame without power overlaps nothing
        noise_and_interference += power * (at != own_at)
        ratio = judge.harmless[frame.sf, air.uplinks[at].sf]
        harmless = min(harmless, math.inf if at == own_at else ratio)
    if noise_and_interference < harmless * air.powers[own_at, gateway]:
        return clean_verdict(receiver)
    verdict: int = judge.apply_rule(first_slot, stop_slot, own_slot)
    return verdict


@inline
def path_span_us(receiver: Receiver, frame: Any, verdict: int) -> tuple[int, int]:
    """Return when a locked frame asks for a path, and when it would give it back."""
    to_lock_us, to_header_end_us = lock_and_header_end_us(receiver, verdict, frame.sf)
    after_header_us = frame.end_us - frame.start_us - to_header_end_us
    is_released_early = (verdict & RELEASED_EARLY) != 0
    release_us: int = frame.end_us - after_header_us * is_released_early  # a product, not a branch
    return frame.start_us + to_lock_us, release_us
