"""The messages that devices sent, restored from the counters of those that arrived."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import note
from ..readers.logs.log import Log, signal_dbm
from ..results.statistics import Array, divide

_WRAP, _NEAR_WRAP = 1 << 16, 1024
_SILENCE = 20  # times a device's usual gap
_MOSTLY, _MANY_TURNS = 0.9, 10


def starts(*keys: Array) -> Array:
    """In sorted columns: whether each row begins a new combination."""
    changes: Array = np.append(True, np.any([key[1:] != key[:-1] for key in keys], axis=0))
    return changes[: len(keys[0])]


def pair_keys(first: Array, second: Array) -> Array:
    """One number for each pair, which sorts by the first and then by the second."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def split_pairs(keys: Array) -> tuple[Array, Array]:
    return keys >> 32, keys & 0xFFFFFFFF


def medians(groups: Array, values: Array, count: int) -> Array:
    """By group, leaving out NaN."""
    known = ~np.isnan(values)
    groups, values = groups[known], values[known].astype(float)
    ordered, sizes = (
        np.append(values[np.lexsort((values, groups))], np.nan),
        np.bincount(groups, minlength=count),
    )
    first = np.cumsum(sizes) - sizes
    return np.where(
        sizes > 0, (ordered[first + (sizes - 1) // 2] + ordered[first + sizes // 2]) / 2, np.nan
    )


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


def _runs(is_first: Array, counter: Array) -> tuple[Array, Array]:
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


def _order(log: Log) -> Array:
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
    begins, counter = _runs(is_first, uplinks["counter"][order])
    run = np.cumsum(begins)
    return np.asarray(
        order[np.lexsort((counter, run - run[is_first][np.cumsum(is_first) - 1], device))]
    )


@dataclass(frozen=True)
class Messages:
    """Those that a log lists, by device and time. Arrays are by message unless noted."""

    log: Log
    first: Array  # its first uplink's record
    uplinks: Array  # that arrived
    begins_run: Array
    is_reset: Array
    steps: Array  # of the counter, from the message before; 0 at the beginning of a run
    gaps: Array  # messages just before it that the log does not list
    heard: Array  # by message and gateway, the strongest entry's record; NaN levels if lost
    message: Array  # of each of `heard`
    listed: Array  # how often each of `heard` is listed
    signal_dbm: Array  # likewise

    @property
    def arrived(self) -> Array:
        return self.uplinks > 0

    @cached_property
    def lists_losses(self) -> bool:
        return bool(np.isnan(self.signal_dbm).any())

    @cached_property
    def knows_losses(self) -> bool:
        return self.lists_losses or bool((self.first["counter"] >= 0).all())

    @cached_property
    def lists_all_gateways(self) -> bool:
        """Some servers and exports keep only the first or the best that heard a frame.

        Then gateways take turns, but never hear a frame together.
        """
        if self.log.uplinks["lists_all_gateways"].mean() < _MOSTLY:
            return False
        if len(self.heard) > len(self.first):
            return True
        turns = (
            (self.steps[1:] == 1)
            & (np.diff(self.heard["gateway"]) != 0)
            & self.arrived[1:]
            & self.arrived[:-1]
        )
        return bool(turns.sum() < _MANY_TURNS)

    @property
    def knows_link_losses(self) -> bool:
        return self.knows_losses and self.lists_all_gateways

    @property
    def device_count(self) -> int:
        return len(self.log.devices.numbers)

    def by_device(self, values: Any) -> Array:
        return np.bincount(self.first["device"], values, self.device_count)

    @cached_property
    def sent(self) -> Array:
        """By device."""
        return self.by_device(1 + self.gaps).astype(np.int64)

    @cached_property
    def sent_by_sf(self) -> Array:
        """By device and SF itself. A missing message has the SF of the next one listed."""
        counts = np.zeros((self.device_count, 13), np.int64)
        np.add.at(
            counts,
            (self.first["device"], np.where(self.first["sf"] <= 12, self.first["sf"], 0)),
            1 + self.gaps,
        )
        return counts

    @cached_property
    def interval_s(self) -> Array:
        """By device: the mean time for each step of its counter, apart from long silences."""
        device, steps = (
            self.first["device"],
            np.where(self.first["counter"] < 0, ~starts(self.first["device"]), self.steps),
        )
        gaps_s = np.diff(self.first["time_s"], prepend=np.nan)
        each_s = divide(gaps_s, steps)
        usual = (each_s >= 0) & (
            each_s <= _SILENCE * medians(device, each_s, self.device_count)[device]
        )
        return divide(self.by_device(np.where(usual, gaps_s, 0)), self.by_device(steps * usual))

    @cached_property
    def payload_bytes(self) -> Array:
        """By device: the mean."""
        sizes = self.first["payload_bytes"]
        return divide(self.by_device(sizes), self.by_device(sizes > 0)).round()


def restore_messages(log: Log) -> Messages:
    order, receptions = _order(log), log.receptions
    device, given = log.uplinks["device"][order], log.uplinks["counter"][order]
    begins, counter = _runs(starts(device), given)
    is_new = begins | starts(counter)
    message_of = np.empty(len(order), np.int64)
    message_of[order] = np.cumsum(is_new) - 1

    signal, message = (
        signal_dbm(receptions["rssi_dbm"], receptions["snr_db"]),
        message_of[receptions["uplink"]],
    )
    by_strength = np.lexsort((-signal, receptions["gateway"], message))
    is_strongest = starts(message[by_strength], receptions["gateway"][by_strength])
    kept, count = by_strength[is_strongest], int(is_new.sum())
    arrived = np.bincount(receptions["uplink"], ~np.isnan(signal), len(order)) > 0
    steps = np.where(begins[is_new], 0, np.diff(counter[is_new], prepend=0))
    # A table that lists its losses may have left rows out for other reasons.
    lists_losses = np.isin(log.uplinks["file"][order][is_new], log.uplinks["file"][~arrived])
    return Messages(
        log,
        first=log.uplinks[order[is_new]],
        uplinks=np.bincount(message_of, arrived, count).astype(np.int64),
        begins_run=begins[is_new],
        is_reset=(begins & ~starts(device) & (given >= 0) & (np.roll(given, 1) >= 0))[is_new],
        steps=steps,
        gaps=np.maximum(steps - 1, 0) * ~lists_losses,
        heard=receptions[kept],
        message=message[kept],
        listed=np.bincount(np.cumsum(is_strongest) - 1, ~np.isnan(signal[by_strength])).astype(
            np.int64
        ),
        signal_dbm=signal[kept],
    )
