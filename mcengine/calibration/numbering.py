"""This module gives each of a log's uplinks its device, its run and its place in that run."""

from typing import NamedTuple

import numpy as np

from ..readers.logs.records import Log
from ..results.statistics import Array
from .counter_runs import counter_runs, counter_steps, stretches_with
from .groups import group_starts
from .guesses import Guess, Guesses
from .shared_ids import NEAR, devices_under_one_id
from .uplink_order import Ordered, sending_order


class Numbered(NamedTuple):
    """These arrays follow the uplinks by device, then by run, and then by counter."""

    uplink: Array  # the index in the log
    device: Array
    begins_run: Array
    counter: Array  # as if it never wrapped
    times_s: Array
    split_from: list[int]  # for each device that the counters reveal, the one whose id it shares

    @property
    def begins_message(self) -> Array:
        """Return whether each uplink is the first of its message."""
        return np.asarray(self.begins_run | group_starts(self.counter))

    def delivery(self, arrived: Array) -> tuple[int, int]:
        """Return how many messages arrived, and how many were sent. `arrived` is as in the log."""
        message = np.cumsum(self.begins_message)
        steps = np.diff(self.counter)[~self.begins_run[1:]]
        received = np.count_nonzero(np.bincount(message, arrived[self.uplink]))
        return int(received), int(self.begins_run.sum() + steps.sum())


def _split_shared_ids(log: Log, ordered: Ordered, device: Array, guesses: Guesses) -> list[int]:
    """Give new numbers to the devices that share an id, and a track to each. Both change in place.

    `device` follows `ordered`. Return `Numbered.split_from`.
    """
    split_from: list[int] = []
    steps = counter_steps(ordered.begins_track, log.uplinks["counter"][ordered.uplink])
    is_suspect = (steps < -NEAR) & np.isin(device, list(log.shareable_ids))
    device_count = int(device.max()) + 1
    for rows in stretches_with(ordered.begins_track.copy(), is_suspect):
        member = devices_under_one_id(np.cumsum(steps[rows]))
        if not member.any() or not guesses.holds(Guess.SHARED_ID):
            continue
        by_member = np.argsort(member, kind="stable")
        member = member[by_member]
        ordered.uplink[rows] = ordered.uplink[rows][by_member]
        ordered.times_s[rows] = ordered.times_s[rows][by_member]
        ordered.begins_track[rows] = group_starts(member)
        shared = int(device[rows.start])
        device[rows] = np.where(member == 0, shared, device_count + len(split_from) + member - 1)
        split_from += [shared] * int(member.max())
    return split_from


def _run_ranks(ordered: Ordered, device: Array, begins_run: Array) -> Array:
    """Return the rank of each run, with a device's sessions in the order of time."""
    starts = np.flatnonzero(ordered.begins_track)
    start_s = ordered.times_s[starts]
    lacks_clock = np.bincount(device[starts], np.isnan(start_s)) > 0
    start_s[lacks_clock[device[starts]]] = 0
    track_rank = np.argsort(np.lexsort((ordered.uplink[starts], start_s, device[starts])))
    track_of_run = np.cumsum(ordered.begins_track[begins_run]) - 1
    return np.argsort(np.argsort(track_rank[track_of_run], kind="stable"))


def number_uplinks(log: Log, guesses: Guesses, device: Array | None = None) -> Numbered:
    """Return the log's uplinks with their runs. `device` replaces the log's own device numbers."""
    if device is None:
        device = log.uplinks["device"]
    ordered = sending_order(log, device, guesses)
    device = device[ordered.uplink]
    split_from = _split_shared_ids(log, ordered, device, guesses)

    counter = log.uplinks["counter"][ordered.uplink]
    if log.choices.titles.get("session"):  # The user has said where runs begin.
        begins_run = ordered.begins_track | (counter < 0)
        run = np.cumsum(begins_run) - 1
        counter = np.cumsum(counter_steps(begins_run, counter))
    else:
        begins_run, run, counter = counter_runs(
            ordered.begins_track, counter, ordered.times_s, guesses
        )
    run = _run_ranks(ordered, device, begins_run)[run]
    order = np.lexsort((counter, run))
    return Numbered(
        uplink=ordered.uplink[order],
        device=device[order],
        begins_run=group_starts(run[order]),
        counter=counter[order],
        times_s=ordered.times_s[order],
        split_from=split_from,
    )
