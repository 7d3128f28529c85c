"""This module cuts a device's counters into runs, and tells a reset from a late copy.

A run is a stretch of one device's uplinks in which its frame counter is not reset. Where a counter
falls, each reading gets a cost, which is roughly minus the logarithm of its chance. A reset costs
the frames that the new run must have lost. Late copies cost their number.
"""

from collections.abc import Iterator
from math import log, nan

import numpy as np

from ..results.statistics import Array
from .guesses import Guess, Guesses

COUNTER_RANGE = 1 << 16
NEAR_WRAP = 1024  # a fall from this near the top to this near the bottom is a wrap, not a reset

_EVENT_COST = 4  # of a reset, or of the first of some late copies
_FURTHER_COPY_COST = 2
_SURE_MARGIN = 6  # by which one reading must be cheaper, to be no guess
_LOSS_SHARES = (0.05, 0.9)  # within which a device's own is kept, to cost a lost frame
_LONGEST_USUAL_GAP = 20
_FEW_COPIES = 8
_NEAR_ZERO = 20
_MOST_COPIES = 5000  # in a row
_MANY_LATE_SHARE = 0.2


def wraps_at(counter: Array) -> Array:
    """Return 1 where a counter wraps from the one before, -1 where it goes back, and else 0."""
    is_near_top = (counter >= COUNTER_RANGE - NEAR_WRAP) & (counter < COUNTER_RANGE)
    is_near_bottom = (counter >= 0) & (counter < NEAR_WRAP)
    wraps = np.zeros(len(counter), np.int8)
    wraps[1:][is_near_top[:-1] & is_near_bottom[1:]] = 1
    wraps[1:][is_near_bottom[:-1] & is_near_top[1:]] = -1
    return wraps


def counter_steps(is_first: Array, counter: Array) -> Array:
    """Return each counter's step from the one before, over any wrap. It is 0 where `is_first`."""
    steps = np.diff(counter, prepend=0)
    wraps = wraps_at(counter)
    steps[wraps > 0] += COUNTER_RANGE
    steps[wraps < 0] -= COUNTER_RANGE
    steps[is_first] = 0
    return np.asarray(steps)


def stretches_with(is_first: Array, is_marked: Array) -> Iterator[slice]:
    """Yield the stretches that have a marked row. Each begins where `is_first`."""
    edges = np.append(np.flatnonzero(is_first), len(is_first))
    for index in np.unique(edges.searchsorted(np.flatnonzero(is_marked), "right")).tolist():
        yield slice(int(edges[index - 1]), int(edges[index]))


class _Track:
    """One device's counters in one session, in the order in which they arrived."""

    def __init__(self, given: Array, unwrapped: Array, times_s: Array, guesses: Guesses) -> None:
        self._given = given
        self._counter: list[int] = unwrapped.tolist()
        self._times_s = times_s
        self._guesses = guesses
        self._highest_from = np.maximum.accumulate(unwrapped[::-1])[::-1]

        steps = np.diff(unwrapped)
        is_usual = (steps > 0) & (steps <= _LONGEST_USUAL_GAP)
        lost_share = 1 - (is_usual.sum() + 1) / (steps[is_usual].sum() + 1)
        self._loss_cost = -log(np.clip(lost_share, *_LOSS_SHARES))
        per_step_s = np.diff(times_s)[is_usual] / steps[is_usual]
        per_step_s = per_step_s[per_step_s > 0]
        self._interval_s = float(np.median(per_step_s)) if len(per_step_s) else nan

    def cut(self) -> tuple[list[int], list[int]]:
        """Return the indices at which a new run begins, and of late copies from the run before."""
        counter = self._counter
        resets: list[int] = []
        falls = []
        strays = []
        old_top = 0  # of the run before
        run_start = top = 0  # The top is where the run first had its highest counter.
        index = 1
        while index < len(counter):
            if resets and self._is_of_old_run(index, top, old_top):
                strays.append(index)
            elif counter[index] > counter[top]:
                top = index
            elif counter[index] < counter[top]:
                falls.append(index)
                copy_count = self._late_copies(index, top, run_start)
                if copy_count:
                    index += copy_count
                    continue
                resets.append(index)
                old_top = top
                run_start = top = index
            index += 1

        late_count = len(falls) - len(resets)
        are_many = late_count >= max(2, _MANY_LATE_SHARE * len(set(counter)))
        if are_many and not self._guesses.holds(Guess.MANY_LATE_COPIES):
            return falls, []
        return resets, strays

    def _is_of_old_run(self, index: int, top: int, old_top: int) -> bool:
        """Tell whether a counter leaps to where the run before ended, and the new run goes on."""
        counter = self._counter
        is_leap = counter[index] > counter[top] + _FEW_COPIES
        if not is_leap or abs(counter[index] - counter[old_top]) > _LONGEST_USUAL_GAP:
            return False
        following = counter[index + 1 : index + 1 + _FEW_COPIES]
        return any(0 < each - counter[top] <= _FEW_COPIES for each in following)

    def _intervals_between(self, first: int, second: int) -> float:
        return float(self._times_s[second] - self._times_s[first]) / self._interval_s

    def _stretch_below(self, fall: int, top: int) -> tuple[int, int, float]:
        """Follow the counters that stay at or below the top.

        Return where they end, how many frames they are, and how much less they cost as late copies.
        """
        counter = self._counter
        is_far_from_zero = self._given[fall] > _NEAR_ZERO
        goes_on = self._highest_from[fall] > counter[top]
        limit = min(fall + _MOST_COPIES, len(counter))
        saving = int(self._given[fall]) * self._loss_cost
        frame_count = 1
        end = fall + 1
        while end < limit and counter[end] <= counter[top] and saving > -3 * _SURE_MARGIN:
            step = counter[end] - counter[end - 1]
            if step < 0 and is_far_from_zero and self._given[end] <= _NEAR_ZERO:
                break  # That is a reset in any case.
            if step > 0:
                saving += (step - 1) * self._loss_cost - _FURTHER_COPY_COST
            frame_count += step != 0
            end += 1
            if frame_count > _FEW_COPIES and not goes_on:
                break
        return end, frame_count, saving

    def _late_copies(self, fall: int, top: int, run_start: int) -> int:
        """Return how many uplinks from `fall` on are late copies, or 0 if a new run begins."""
        counter = self._counter
        end, frame_count, saving = self._stretch_below(fall, top)
        if end < len(counter) and counter[end] > counter[top]:
            saving += (counter[top] - counter[end - 1]) * self._loss_cost
            # A new run takes its own time, while late copies arrive as the old one goes on.
            spare = self._intervals_between(top, end) - (counter[end] - counter[top])
            needed = frame_count + int(self._given[fall])
            if spare > 0.7 * needed:
                saving = min(saving, 0) if frame_count > _FEW_COPIES else saving - _EVENT_COST
            elif spare < 0.3 * needed:
                saving += _EVENT_COST
            is_late = saving > 0
            is_sure = abs(saving) >= _SURE_MARGIN and not (is_late and frame_count > _FEW_COPIES)
            if is_late and spare > 0.7 * (self._given[top] + 1):
                # A new run had time to count past the top. What it lost may be a single outage.
                is_late = False
                is_sure = False
        else:
            # The run does not go on. That is a reset, unless all speaks against one.
            could_be_late = frame_count <= _FEW_COPIES and counter[fall] >= counter[run_start]
            had_time = self._intervals_between(top, fall) > self._given[fall] / 2
            is_late = could_be_late and saving > 2 * _SURE_MARGIN and not had_time
            is_sure = not could_be_late or saving <= 0 or (had_time and not is_late)
        if not is_sure and not self._guesses.holds(Guess.LATE_COPY if is_late else Guess.RESET):
            is_late = not is_late
        return end - fall if is_late else 0


def counter_runs(
    is_first: Array, counter: Array, times_s: Array, guesses: Guesses
) -> tuple[Array, Array, Array]:
    """Return whether each uplink begins a run, its run, and its counter as if that never wrapped.

    `is_first` marks where a device or a session begins. A negative counter is an unknown one. A
    late copy stays in the run that it belongs to, so the counters of a run need not rise.
    """
    begins_run = is_first | (counter < 0)
    steps = counter_steps(begins_run, counter)
    unwrapped = np.cumsum(steps)
    is_of_old_run = np.zeros(len(counter), bool)
    for rows in stretches_with(is_first, steps < 0):
        resets, strays = _Track(counter[rows], unwrapped[rows], times_s[rows], guesses).cut()
        begins_run[rows][resets] = True
        is_of_old_run[rows][strays] = True
    run = np.cumsum(begins_run) - 1 - is_of_old_run
    unwrapped += (counter[begins_run] - unwrapped[begins_run])[run]
    return begins_run, run, unwrapped
