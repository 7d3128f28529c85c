"""This module finds the order in which a log's uplinks were sent, and the runs of their counters.

A run is a stretch of one device's uplinks in which its frame counter is not reset.
"""

import numpy as np

from ..errors import note
from ..readers.logs.records import Log
from ..results.statistics import Array
from .groups import group_starts

_COUNTER_RANGE = 1 << 16
_NEAR_WRAP = 1024  # a fall from this near the top to this near the bottom is a wrap, not a reset
_MEDIAN_WINDOW = 5  # uplinks


def counter_runs(is_first: Array, counter: Array) -> tuple[Array, Array]:
    """Return whether each uplink begins a run, and its counter as if that never wrapped.

    `is_first` marks each device's first uplink. A negative counter is an unknown one.
    """
    previous = np.roll(counter, 1)
    was_near_top = (previous >= _COUNTER_RANGE - _NEAR_WRAP) & (previous < _COUNTER_RANGE)
    is_near_bottom = (counter >= 0) & (counter < _NEAR_WRAP)
    wraps = ~is_first & was_near_top & is_near_bottom

    is_reset = (counter < previous) & ~wraps
    is_unknown = (counter < 0) | (previous < 0)
    begins_run = is_first | is_reset | is_unknown

    run = np.cumsum(begins_run) - 1
    wraps_so_far = np.cumsum(wraps)
    wraps_in_run = wraps_so_far - wraps_so_far[begins_run][run]
    return begins_run, counter + _COUNTER_RANGE * wraps_in_run


def _ordering_times_s(uplinks: Array) -> Array:
    """Return the time by which to sort each uplink. It is infinite in a file without a clock."""
    from scipy.ndimage import median_filter

    times_s = np.full(len(uplinks), np.inf)
    file_starts = np.flatnonzero(group_starts(uplinks["file"]))
    for rows in np.split(np.arange(len(uplinks)), file_starts[1:]):
        timed_rows = rows[~np.isnan(uplinks["time_s"][rows])]
        if len(timed_rows) == 0:
            continue
        given_s = uplinks["time_s"][timed_rows]
        if uplinks["has_gateway_time"][timed_rows].any():
            # A gateway's clock may be far off, so a file that runs forward keeps its own order.
            runs_forward = np.median(np.diff(given_s, append=np.inf)) >= 0
            if runs_forward:
                smoothed_s = median_filter(given_s, _MEDIAN_WINDOW, mode="nearest")
                given_s = np.maximum.accumulate(smoothed_s)
        # An uplink without a time follows the one before it in its file.
        last_timed = np.maximum(timed_rows.searchsorted(rows, "right") - 1, 0)
        times_s[rows] = given_s[last_timed]
    return times_s


def _runs_backward(times_s: Array) -> bool:
    """Tell whether the log lists its newest uplinks first."""
    if not np.isfinite(times_s).all():
        return False
    falls = np.count_nonzero(times_s[1:] < times_s[:-1])
    rises = np.count_nonzero(times_s[1:] > times_s[:-1])
    return bool(falls > rises)


def _lists_gateways_apart(log: Log, order: Array) -> bool:
    """Tell whether a device has all its receptions at one gateway, then all at the next."""
    has_one_reception_each = len(log.receptions) <= len(log.uplinks)
    has_all_counters = (log.uplinks["counter"] >= 0).all()
    if not (has_one_reception_each and has_all_counters):
        return False
    device = log.uplinks["device"][order]
    gateway = log.receptions["gateway"][order]
    block_count = group_starts(device, gateway).sum()
    if block_count <= group_starts(device).sum():
        return False
    link_count = np.unique([device, gateway], axis=1).shape[1]
    return bool(block_count == link_count)


def _joined_by_counters(log: Log, order: Array) -> Array:
    """Return the order by device, run and counter, which merges the gateways' blocks."""
    device = log.uplinks["device"][order]
    begins_block = group_starts(device, log.receptions["gateway"][order])
    begins_run, counter = counter_runs(begins_block, log.uplinks["counter"][order])
    run = np.cumsum(begins_run)
    block = np.cumsum(begins_block) - 1
    run_in_block = run - run[begins_block][block]
    return np.asarray(order[np.lexsort((counter, run_in_block, device))])


def sending_order(log: Log) -> Array:
    """Return the indices that sort the log's uplinks by device, and then by time."""
    times_s = _ordering_times_s(log.uplinks)
    # Where the clock is too coarse to tell two uplinks apart, their places in the file decide.
    place_in_file = np.arange(len(times_s))
    if _runs_backward(times_s):
        place_in_file = -place_in_file
    order = np.lexsort((place_in_file, times_s, log.uplinks["device"]))

    has_clock = np.isfinite(times_s).any()
    if has_clock or not _lists_gateways_apart(log, order):
        return order
    note(
        f"{log.name}: the gateways' receptions are listed apart and have no time, so "
        "they are joined by the counters."
    )
    return _joined_by_counters(log, order)
