"""This module finds the order in which a log's uplinks were sent. Counters go before clocks.

A track is one device's uplinks in one session. A stream is the part of a track that one file has,
or one gateway's block of a file. Each stream is put in order, and then they are joined.
"""

from typing import NamedTuple

import numpy as np

from ..readers.logs.records import Log
from ..results.statistics import Array
from .counter_runs import COUNTER_RANGE, NEAR_WRAP, counter_runs, counter_steps, stretches_with
from .groups import group_starts, pair_keys
from .guesses import Guess, Guesses

_MEDIAN_WINDOW = 5  # uplinks
_DECISIVE_STEPS = 3
_SHORT_GAP = 10  # of messages, between two files that continue each other


class Ordered(NamedTuple):
    """These arrays follow the uplinks by track, and then in the order in which they arrived."""

    uplink: Array  # the index in the log
    begins_track: Array
    times_s: Array  # without the times that the counters contradict


def _tracks(log: Log, device: Array) -> Array:
    """Return a number for each uplink's track. An id counts only if all of a device's have it."""
    keys = pair_keys(device, log.uplinks["counter"] < 0)
    for ids in zip(*log.sessions, strict=True):  # the addresses, and then the session keys
        _, id_numbers = np.unique(ids, return_inverse=True)  # "" is 0
        if id_numbers.any():
            numbers = id_numbers[log.uplinks["session"]]
            lacks_id = np.bincount(device, numbers == 0) > 0
            numbers[lacks_id[device]] = 0
            keys = pair_keys(np.unique(keys, return_inverse=True)[1], numbers)
    return np.asarray(np.unique(keys, return_inverse=True)[1].astype(np.int32))


def _first_gateways(log: Log) -> Array:
    return np.asarray(log.receptions["gateway"][group_starts(log.receptions["uplink"])])


def _in_file_order(uplinks: Array, track: Array) -> Array:
    """Return the order by track, file and line, with the files that run backwards turned round."""
    order = np.argsort(track, kind="stable")
    file = uplinks["file"][order]
    counter = uplinks["counter"][order]
    is_first = group_starts(track[order], file)
    steps = counter_steps(is_first, counter)
    # A step from or to the bottom may be a reset, in either direction.
    is_telling = np.minimum(counter, np.roll(counter, 1)) > 1
    telling_votes = np.bincount(file, np.sign(steps) * is_telling)
    counter_votes = np.bincount(file, np.sign(steps))
    elapsed_s = np.nan_to_num(np.diff(uplinks["time_s"][order], prepend=np.nan))
    clock_votes = np.bincount(file, np.sign(elapsed_s) * ~is_first)

    votes = np.where(clock_votes == 0, counter_votes + 1, clock_votes)  # One fall is a reset.
    votes = np.where(np.abs(telling_votes) >= _DECISIVE_STEPS, telling_votes, votes)
    if (votes >= 0).all():
        return order
    line = np.where(votes[file] < 0, -order, order)
    return np.asarray(order[np.lexsort((line, np.cumsum(is_first)))])


def _stream_starts(log: Log, track: Array, order: Array) -> Array:
    """Return where streams begin. A file may have all of one gateway, and then all of the next."""
    begins = group_starts(track[order], log.uplinks["file"][order])
    if not log.uplinks["is_by_gateway"].any():
        return begins
    gateway = _first_gateways(log)[order]
    begins_block = begins | group_starts(gateway)
    part = np.cumsum(begins) - 1
    links = np.unique(pair_keys(part[begins_block], gateway[begins_block]))
    has_blocks = np.bincount(part[begins_block]) == np.bincount(links >> 32)
    is_by_gateway = log.uplinks["is_by_gateway"][order]
    falls = counter_steps(begins, log.uplinks["counter"][order]) < 0
    falls_between_blocks = np.bincount(part, falls & begins_block & is_by_gateway) > 0
    return np.where((has_blocks & falls_between_blocks)[part], begins_block, begins)


def _disorder(begins: Array, counter: Array) -> Array:
    """Return by stream how badly its counters run: first by their falls, and then by their gaps."""
    steps = counter_steps(begins, counter)
    stream = np.cumsum(begins) - 1
    rises = np.bincount(stream, np.maximum(steps, 0))
    return np.asarray(np.bincount(stream, steps < 0) + rises / (rises + 1))


def _filled(times_s: Array) -> Array:
    """Return a stream's times, where an uplink without one follows the one before it."""
    timed = np.flatnonzero(~np.isnan(times_s))
    if len(timed) == 0:
        return times_s
    last_timed = np.maximum(timed.searchsorted(np.arange(len(times_s)), "right") - 1, 0)
    return np.asarray(times_s[timed[last_timed]])


def _rising(times_s: Array) -> Array:
    """Return times that never fall, and that equal the given ones apart from the stray ones."""
    padded = np.pad(times_s, _MEDIAN_WINDOW // 2, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, _MEDIAN_WINDOW)
    return np.asarray(np.maximum.accumulate(np.median(windows, axis=1)))


def _order_streams(log: Log, order: Array, begins: Array, guesses: Guesses) -> Array:
    """Sort in place each stream whose clock gives the better order. Return the sorted times."""
    times_s = log.uplinks["time_s"][order]
    for rows in stretches_with(begins, np.isnan(times_s) != np.isnan(np.roll(times_s, 1))):
        times_s[rows] = _filled(times_s[rows])
    runs_back = (np.diff(times_s, prepend=np.nan) < 0) & ~begins
    if not runs_back.any():
        return np.asarray(times_s)

    stream = np.cumsum(begins) - 1
    by_clock = np.lexsort((times_s, stream))
    counter = log.uplinks["counter"][order]
    keeps_order = _disorder(begins, counter) < _disorder(begins, counter[by_clock])
    if keeps_order.any() and guesses.holds(Guess.FILE_ORDER):
        for rows in stretches_with(begins, keeps_order[stream]):
            by_clock[rows] = np.arange(rows.start, rows.stop)
            times_s[rows] = _rising(times_s[rows])
    order[:] = order[by_clock]
    return np.asarray(times_s[by_clock])


def _falls_and_missing(counter: Array) -> tuple[int, int]:
    steps = counter_steps(np.arange(len(counter)) == 0, counter)
    return int((steps < 0).sum()), int(np.maximum(steps - 1, 0).sum())


def _by_counters(begins: Array, counter: Array, times_s: Array) -> tuple[Array, Array]:
    """Return the order that joins the streams' first runs, their second runs, and so on.

    Also return how many runs each stream has.
    """
    begins_run, run, unwrapped = counter_runs(begins, counter, times_s, Guesses())
    stream = np.cumsum(begins) - 1
    rank = run - run[begins][stream]
    # A stream may begin after the wrap that another has seen.
    is_near_top = (counter >= COUNTER_RANGE - NEAR_WRAP) & (counter < COUNTER_RANGE)
    comes_after_wrap = (np.bincount(rank, is_near_top) > 0)[rank]
    comes_after_wrap &= (np.bincount(run, is_near_top) == 0)[run]
    comes_after_wrap &= (counter[begins_run] < NEAR_WRAP)[run]
    order = np.lexsort((unwrapped + COUNTER_RANGE * comes_after_wrap, rank))
    return order, np.bincount(stream[begins_run])


def _joined(
    begins: Array, counter: Array, times_s: Array, gateway: Array, guesses: Guesses
) -> Array:
    """Return the order of one track's uplinks, whose streams begin at `begins`."""
    has_clock = not np.isnan(times_s).any()
    plain = np.argsort(times_s, kind="stable") if has_clock else np.arange(len(counter))
    falls, missing = _falls_and_missing(counter[plain])
    if falls == 0:
        return plain
    by_counters, run_counts = _by_counters(begins, counter, times_s)
    joined_falls, joined_missing = _falls_and_missing(counter[by_counters])
    if joined_falls >= falls:
        return plain

    stream = np.cumsum(begins) - 1
    are_other_gateways = len(np.unique(pair_keys(stream, gateway))) == len(np.unique(gateway))
    have_same_runs = run_counts.min() == run_counts.max()
    if has_clock:
        overlap = group_starts(stream[plain]).sum() > len(run_counts)
        if not overlap and not are_other_gateways:
            return plain
        # Late copies in a stream are falls too, and they are no sign of a wrong clock.
        if falls <= (counter_steps(begins, counter) < 0).sum() and not have_same_runs:
            return plain
        joins = overlap and have_same_runs
    else:
        has_repeats = len(np.unique(counter)) < len(np.unique(pair_keys(stream, counter)))
        continue_each_other = not has_repeats and joined_missing <= missing + _SHORT_GAP
        joins = are_other_gateways or (continue_each_other and run_counts.max() == 1)
        guesses.has_unmatched_runs |= bool(joins and not have_same_runs)

    if not joins:
        return plain if guesses.holds(Guess.NOT_JOINED) else by_counters
    is_sure = have_same_runs and joined_missing <= missing
    return by_counters if is_sure or guesses.holds(Guess.JOINED) else plain


def sending_order(log: Log, device: Array, guesses: Guesses) -> Ordered:
    """Return the log's uplinks in order. `device` gives the number of each one's device."""
    track = _tracks(log, device)
    order = _in_file_order(log.uplinks, track)
    begins_stream = _stream_starts(log, track, order)
    times_s = _order_streams(log, order, begins_stream, guesses)

    begins_track = group_starts(track[order])
    begins_later_stream = begins_stream & ~begins_track
    if begins_later_stream.any():
        gateway = _first_gateways(log)
        for rows in stretches_with(begins_track, begins_later_stream):
            own = order[rows]
            counter = log.uplinks["counter"][own]
            joined = _joined(begins_stream[rows], counter, times_s[rows], gateway[own], guesses)
            order[rows] = own[joined]
            times_s[rows] = times_s[rows][joined]
    return Ordered(order, begins_track, times_s)
