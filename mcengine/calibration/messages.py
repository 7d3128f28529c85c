"""The messages that devices sent, restored from the counters of those that arrived."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..readers.logs.log import Log, signal_dbm
from ..results.statistics import Array, divide
from .groups import medians, starts
from .uplink_order import counter_runs, sending_order

_SILENCE = 20  # times a device's usual gap
_MOSTLY, _MANY_TURNS = 0.9, 10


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
    order, receptions = sending_order(log), log.receptions
    device, given = log.uplinks["device"][order], log.uplinks["counter"][order]
    begins, counter = counter_runs(starts(device), given)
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
