"""The order in which uplinks were sent."""

import numpy as np

from ..errors import note
from ..readers.logs.log import Log
from ..results.statistics import Array
from .groups import starts

_WRAP, _NEAR_WRAP = 1 << 16, 1024


def _ordering_times_s(uplinks: Array) -> Array:
    """An uplink without a time follows the one before it in its file. Infinite with no clock."""
    from scipy.ndimage import median_filter

    times_s = np.full(len(uplinks), np.inf)
    for rows in np.split(np.arange(len(uplinks)), np.flatnonzero(starts(uplinks["file"]))[1:]):
        known = rows[~np.isnan(uplinks["time_s"][rows])]
        if len(known):
            given_s = uplinks["time_s"][known]
            if (
                uplinks["has_gateway_time"][known].any()
                and np.median(np.diff(given_s, append=np.inf)) >= 0
            ):
                given_s = np.maximum.accumulate(median_filter(given_s, 5, mode="nearest"))
            times_s[rows] = given_s[np.maximum(known.searchsorted(rows, "right") - 1, 0)]
    return times_s


def counter_runs(is_first: Array, counter: Array) -> tuple[Array, Array]:
    """Whether each uplink begins a run, and its counter without wraps."""
    before = np.roll(counter, 1)
    wraps = (
        ~is_first
        & (before >= _WRAP - _NEAR_WRAP)
        & (before < _WRAP)
        & (counter >= 0)
        & (counter < _NEAR_WRAP)
    )
    begins = is_first | ((counter < before) & ~wraps) | (counter < 0) | (before < 0)
    wrapped = np.cumsum(wraps)
    return begins, counter + _WRAP * (wrapped - wrapped[begins][np.cumsum(begins) - 1])


def sending_order(log: Log) -> Array:
    """By device, and then by time."""
    uplinks, times_s = log.uplinks, _ordering_times_s(log.uplinks)
    # Where the clock is too coarse to tell two uplinks apart, a file may run either way.
    is_backward = (
        np.isfinite(times_s).all()
        and (times_s[1:] < times_s[:-1]).mean() > (times_s[1:] > times_s[:-1]).mean()
        if len(times_s) > 1
        else False
    )
    order = np.lexsort(
        (np.arange(len(uplinks)) * (-1 if is_backward else 1), times_s, uplinks["device"])
    )
    if (
        np.isfinite(times_s).any()
        or len(log.receptions) > len(uplinks)
        or (uplinks["counter"] < 0).any()
    ):
        return order
    device, gateway = uplinks["device"][order], log.receptions["gateway"][order]
    is_first = starts(device, gateway)
    if not starts(device).sum() < is_first.sum() == np.unique([device, gateway], axis=1).shape[1]:
        return order
    note(
        f"{log.name}: the gateways' receptions are listed apart and have no time, so "
        "they are joined by the counters."
    )
    begins, counter = counter_runs(is_first, uplinks["counter"][order])
    run = np.cumsum(begins)
    return np.asarray(
        order[np.lexsort((counter, run - run[is_first][np.cumsum(is_first) - 1], device))]
    )
