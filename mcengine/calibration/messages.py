"""This module restores the messages that devices sent, from the counters of those that arrived.

A message is one value of a device's frame counter, however many uplinks carried it. A reception is
one message at one gateway.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..radio import SFS
from ..readers.logs.log import signal_dbm
from ..readers.logs.records import Log
from ..results.statistics import Array, divide
from .groups import group_medians, group_starts
from .uplink_order import counter_runs, sending_order

_SILENCE_FACTOR = 20  # a gap of this many times a device's usual one is a silence
_LEAST_COMPLETE_SHARE = 0.9  # of uplinks that list all their gateways, for the log to count as such
_MANY_TURNS = 10


@dataclass(frozen=True)
class Messages:
    """Messages holds those that a log lists, sorted by device and then by time."""

    log: Log

    # By message:
    first_uplink: Array  # the log's record of it
    uplink_count: Array  # how many of its uplinks arrived
    begins_run: Array
    is_reset: Array
    counter_step: Array  # from the message before; 0 at the beginning of a run
    missing_before: Array  # how many messages just before it the log does not list

    # By reception. A table may also list a lost frame, whose levels are NaN.
    receptions: Array  # the log's record of its strongest entry
    reception_message: Array  # the index of its message
    entry_count: Array  # how often the log lists it
    signal_dbm: Array

    @property
    def device(self) -> Array:
        """Return the number of each message's device."""
        return self.first_uplink["device"]

    @property
    def device_count(self) -> int:
        return len(self.log.devices.numbers)

    @property
    def places(self) -> Array:
        """Return east and north of where each message was sent, or NaN."""
        return np.column_stack([self.first_uplink["east"], self.first_uplink["north"]])

    @property
    def arrived(self) -> Array:
        """Return whether each message arrived at any gateway."""
        return self.uplink_count > 0

    @property
    def has_signal(self) -> Array:
        """Return whether each reception is a real one, and not a row for a lost frame."""
        return ~np.isnan(self.signal_dbm)

    @cached_property
    def lists_losses(self) -> bool:
        """Tell whether the log has rows for lost frames."""
        return not self.has_signal.all()

    @cached_property
    def knows_losses(self) -> bool:
        """Tell whether lost messages can be counted, from their rows or from the counters."""
        return self.lists_losses or bool((self.first_uplink["counter"] >= 0).all())

    @cached_property
    def lists_all_gateways(self) -> bool:
        """Tell whether the log names every gateway that heard a frame.

        Some servers and exports keep only the first or the best. Then gateways take turns, but
        never hear a frame together.
        """
        if self.log.uplinks["lists_all_gateways"].mean() < _LEAST_COMPLETE_SHARE:
            return False
        if len(self.receptions) > len(self.first_uplink):
            return True
        is_next_message = self.counter_step[1:] == 1
        both_arrived = self.arrived[1:] & self.arrived[:-1]
        changes_gateway = np.diff(self.receptions["gateway"]) != 0
        turns = (is_next_message & both_arrived & changes_gateway).sum()
        return bool(turns < _MANY_TURNS)

    @property
    def knows_link_losses(self) -> bool:
        """Tell whether the messages that each single gateway missed can be counted."""
        return self.knows_losses and self.lists_all_gateways

    def sum_by_device(self, values: Array) -> Array:
        """Return each device's sum of values that are given by message."""
        return np.bincount(self.device, values, self.device_count)

    @property
    def listed_by_device(self) -> Array:
        """Return how many of each device's messages the log lists."""
        return np.bincount(self.device, minlength=self.device_count)

    @cached_property
    def sent_by_device(self) -> Array:
        """Return how many messages each device sent, the missing ones included."""
        return self.sum_by_device(1 + self.missing_before).astype(np.int64)

    @cached_property
    def usual_sf(self) -> Array:
        """Return the SF at which each device sent most, or 0 if that is unknown.

        A missing message has the SF of the next one listed.
        """
        sf = self.first_uplink["sf"]
        sf = np.where(sf <= SFS[-1], sf, 0)
        counts = np.zeros((self.device_count, SFS[-1] + 1), np.int64)
        np.add.at(counts, (self.device, sf), 1 + self.missing_before)
        return np.asarray(counts.argmax(axis=1))

    @cached_property
    def interval_s(self) -> Array:
        """Return each device's mean time for a step of its counter, apart from long silences."""
        # Without a counter, each message but the device's first is one step.
        steps_by_listing = np.where(group_starts(self.device), 0, 1)
        steps = np.where(self.first_uplink["counter"] < 0, steps_by_listing, self.counter_step)
        elapsed_s = np.diff(self.first_uplink["time_s"], prepend=np.nan)
        per_step_s = divide(elapsed_s, steps)

        median_s = group_medians(self.device, per_step_s, self.device_count)
        is_usual = (per_step_s >= 0) & (per_step_s <= _SILENCE_FACTOR * median_s[self.device])
        total_s = self.sum_by_device(np.where(is_usual, elapsed_s, 0))
        total_steps = self.sum_by_device(np.where(is_usual, steps, 0))
        return divide(total_s, total_steps)

    @cached_property
    def payload_bytes(self) -> Array:
        """Return each device's mean payload, over the messages whose size is known."""
        sizes = self.first_uplink["payload_bytes"]
        return divide(self.sum_by_device(sizes), self.sum_by_device(sizes > 0)).round()


def _strongest_entries(message: Array, gateway: Array, signal: Array) -> tuple[Array, Array]:
    """Return the index of each reception's strongest entry, and how many entries have a signal."""
    by_strength = np.lexsort((-signal, gateway, message))
    is_strongest = group_starts(message[by_strength], gateway[by_strength])
    reception = np.cumsum(is_strongest) - 1
    entry_count = np.bincount(reception, ~np.isnan(signal[by_strength]))
    return by_strength[is_strongest], entry_count.astype(np.int64)


def restore_messages(log: Log) -> Messages:
    """Return the messages of a log, with a count of those that are missing between them."""
    # By uplink, in the order of sending:
    order = sending_order(log)
    given_counter = log.uplinks["counter"][order]
    begins_device = group_starts(log.uplinks["device"][order])
    begins_run, counter = counter_runs(begins_device, given_counter)
    begins_message = begins_run | group_starts(counter)
    both_have_counters = (given_counter >= 0) & (np.roll(given_counter, 1) >= 0)
    is_reset = begins_run & ~begins_device & both_have_counters

    # By uplink, and by entry of a gateway, in the log's own order:
    entries = log.receptions
    entry_signal_dbm = signal_dbm(entries["rssi_dbm"], entries["snr_db"])
    uplink_arrived = np.bincount(entries["uplink"], ~np.isnan(entry_signal_dbm), len(order)) > 0
    uplink_message = np.empty(len(order), np.int64)
    uplink_message[order] = np.cumsum(begins_message) - 1
    entry_message = uplink_message[entries["uplink"]]

    # By message:
    first_uplink = log.uplinks[order[begins_message]]
    uplink_count = np.bincount(uplink_message, uplink_arrived, len(first_uplink))
    counter_step = np.diff(counter[begins_message], prepend=0)
    counter_step[begins_run[begins_message]] = 0
    missing_before = np.maximum(counter_step - 1, 0)
    # A table that lists its losses may have left rows out for other reasons.
    files_with_losses = log.uplinks["file"][~uplink_arrived]
    missing_before[np.isin(first_uplink["file"], files_with_losses)] = 0

    strongest, entry_count = _strongest_entries(entry_message, entries["gateway"], entry_signal_dbm)
    return Messages(
        log,
        first_uplink=first_uplink,
        uplink_count=uplink_count.astype(np.int64),
        begins_run=begins_run[begins_message],
        is_reset=is_reset[begins_message],
        counter_step=counter_step,
        missing_before=missing_before,
        receptions=entries[strongest],
        reception_message=entry_message[strongest],
        entry_count=entry_count,
        signal_dbm=entry_signal_dbm[strongest],
    )
