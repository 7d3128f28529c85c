"""This module restores the messages that devices sent, from the counters of those that arrived.

A message is one value of a device's frame counter, however many uplinks carried it. A reception is
one message at one gateway.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import note
from ..radio import SFS
from ..readers.logs.log import signal_dbm
from ..readers.logs.records import Log
from ..results.statistics import Array, divide
from .groups import group_starts
from .guesses import Guesses
from .numbering import Numbered, number_uplinks
from .other_counts import warn_of_guesses

_LONGEST_STEP_S = 4e7  # over a year: no device waits so long, but a clock that is set does
_LEAST_COMPLETE_SHARE = 0.9  # of uplinks that list all their gateways, for the log to count as such
_MANY_TURNS = 10


@dataclass(frozen=True)
class Messages:
    """Messages holds those that a log lists, sorted by device and then as they were sent."""

    log: Log

    # By message:
    first_uplink: Array  # the log's record of it
    uplink_count: Array  # how many of its uplinks arrived
    begins_run: Array
    is_reset: Array
    counter_step: Array  # from the message before; 0 at the beginning of a run
    missing_before: Array  # how many messages just before it the log does not list

    # By reception. A table may also list a lost frame, and a level may be unknown: NaN.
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
    def is_heard(self) -> Array:
        """Return whether each reception is a real one, and not a row for a lost frame."""
        return self.receptions["arrived"]

    @property
    def has_signal(self) -> Array:
        """Return whether each reception is a real one whose level is known."""
        return ~np.isnan(self.signal_dbm)

    @cached_property
    def lists_losses(self) -> bool:
        """Tell whether the log has rows for lost frames."""
        return not self.is_heard.all()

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

    def timed_steps(self) -> tuple[Array, Array]:
        """Return by message the seconds and the counter's steps since its run's last timed one."""
        times_s = self.first_uplink["time_s"]
        # Without a counter, each of a device's messages is one step.
        has_counter = self.first_uplink["counter"] >= 0
        begins_run = np.where(has_counter, self.begins_run, group_starts(self.device))
        steps_so_far = np.cumsum(np.where(has_counter, self.counter_step, 1))

        timed = np.flatnonzero(~np.isnan(times_s))
        elapsed_s = np.diff(times_s[timed])
        is_step = (np.diff(np.cumsum(begins_run)[timed]) == 0) & (abs(elapsed_s) < _LONGEST_STEP_S)
        seconds, steps = np.zeros((2, len(times_s)))
        seconds[timed[1:]] = elapsed_s * is_step
        steps[timed[1:]] = np.diff(steps_so_far[timed]) * is_step
        return seconds, steps

    @cached_property
    def interval_s(self) -> Array:
        """Return the time that each device's runs span, over the counter's steps in them."""
        seconds, steps = self.timed_steps()
        interval_s = divide(self.sum_by_device(seconds), self.sum_by_device(steps))
        return np.where(interval_s >= 0, interval_s, np.nan)

    @cached_property
    def payload_bytes(self) -> Array:
        """Return each device's mean payload, over the messages whose size is known."""
        sizes = self.first_uplink["payload_bytes"]
        return divide(self.sum_by_device(sizes), self.sum_by_device(sizes > 0)).round()


def _strongest_entries(message: Array, entries: Array, signal: Array) -> tuple[Array, Array]:
    """Return the index of each reception's strongest entry, and how many of its entries arrived."""
    by_strength = np.lexsort((-signal, ~entries["arrived"], entries["gateway"], message))
    is_strongest = group_starts(message[by_strength], entries["gateway"][by_strength])
    reception = np.cumsum(is_strongest) - 1
    entry_count = np.bincount(reception, entries["arrived"][by_strength])
    return by_strength[is_strongest], entry_count.astype(np.int32)


def _name_split_devices(log: Log, numbered: Numbered) -> None:
    """Give the log the devices that share another's id. They get -2, -3 and so on after it."""
    if not numbered.split_from:
        return
    ids = log.devices.ids
    for shared in numbered.split_from:
        suffix = 2
        while f"{ids[shared]}-{suffix}" in log.devices.numbers:
            suffix += 1
        log.devices.number(f"{ids[shared]}-{suffix}")
    log.uplinks["device"][numbered.uplink] = numbered.device
    note(
        f"{log.name}: {len(numbered.split_from):,} devices share another's id, and are told apart "
        f"by their counters, such as {log.devices.ids[-1]}."
    )


def _numbered_messages(log: Log) -> tuple[Array, Array, Array, Array]:
    """Return each uplink's message, and each message's first uplink, begins_run and step."""
    guesses = Guesses()
    numbered = number_uplinks(log, guesses)
    warn_of_guesses(log, numbered, guesses)
    _name_split_devices(log, numbered)

    begins_message = numbered.begins_message
    uplink_message = np.empty(log.size, np.uint32)
    uplink_message[numbered.uplink] = np.cumsum(begins_message) - 1
    first_uplink = log.uplinks[numbered.uplink[begins_message]]
    has_time = ~np.isnan(first_uplink["time_s"])
    first_uplink["time_s"][has_time] = numbered.times_s[begins_message][has_time]
    begins_run = numbered.begins_run[begins_message]
    counter_step = np.diff(numbered.counter[begins_message], prepend=0)
    counter_step[begins_run] = 0
    return uplink_message, first_uplink, begins_run, counter_step


def restore_messages(log: Log) -> Messages:
    """Return the messages of a log, with a count of those that are missing between them."""
    uplink_message, first_uplink, begins_run, counter_step = _numbered_messages(log)
    has_counter = first_uplink["counter"] >= 0
    follows_counter = np.roll(has_counter, 1) & ~group_starts(first_uplink["device"])

    # By entry of a gateway, in the log's own order:
    entries = log.receptions
    entry_signal_dbm = signal_dbm(entries["rssi_dbm"], entries["snr_db"])
    entry_message = uplink_message[entries["uplink"]]
    strongest, entry_count = _strongest_entries(entry_message, entries, entry_signal_dbm)
    uplink_arrived = np.bincount(entries["uplink"], entries["arrived"]) > 0
    return Messages(
        log,
        first_uplink=first_uplink,
        uplink_count=np.bincount(uplink_message, uplink_arrived).astype(np.int32),
        begins_run=begins_run,
        is_reset=begins_run & has_counter & follows_counter,
        counter_step=counter_step,
        missing_before=np.maximum(counter_step - 1, 0),
        receptions=entries[strongest],
        reception_message=entry_message[strongest],
        entry_count=entry_count,
        signal_dbm=entry_signal_dbm[strongest],
    )
