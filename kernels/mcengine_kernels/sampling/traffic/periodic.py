"""Periodic messages with a random phase and jitter, made and sorted a window of time at once."""

from typing import NamedTuple

import numpy as np

from ...codes import Doubles, Indices, Longs
from ...jit import driver, inline, stage, step
from ...random import SCHEDULE, RandomStream, new_stream, next_uniform, start_stream
from .events import Events, MessageRates, interval_of, new_events

# The counters depend on these. A short placement would leave most of a long window unused.
_LEAST_WINDOW_MESSAGES = 8192
_LEAST_SHORT_WINDOW_MESSAGES = 256

_END_US, _SIZE, _TAKEN = range(3)


class Periodic(NamedTuple):
    devices: int
    channels: int
    interval_us: Doubles  # by device, or one for all
    jitter_us: float  # at most half of any interval, so a device's messages stay in order
    window_us: int  # holds about a message for each device, so visiting them all is cheap
    window_messages: int  # on average


class Schedule(NamedTuple):
    """A Schedule holds each device's next message, and the window that is being handed out."""

    stream: RandomStream
    phase_us: Longs  # see `OwnChoices`
    slot_us: Longs  # by device: its next message's time without jitter
    due_us: Longs  # and with it
    unsorted: Events
    window: Events
    bucket_start: Indices
    state: Longs  # the window's _END_US, its _SIZE, and how many of its messages are _TAKEN


def build(rates: MessageRates) -> Periodic:
    """Return the source's constants."""
    least = _LEAST_WINDOW_MESSAGES if rates.placements == 1 else _LEAST_SHORT_WINDOW_MESSAGES
    mean_gap_us = 1e6 / rates.messages_per_s
    window_us = int(max(rates.devices, least) * mean_gap_us)
    return Periodic(
        devices=rates.devices,
        channels=rates.channels,
        interval_us=rates.interval_us,
        jitter_us=rates.jitter_us,
        window_us=window_us,
        window_messages=int(window_us / 1e6 * rates.messages_per_s) + 1,
    )


def new_state(source: Periodic, phase_us: Longs) -> Schedule:
    """Return the arrays that the source works in."""
    # Phase and jitter add at most two messages a device. Rounded intervals add a part in 2,000.
    room = source.window_messages + source.window_messages // 1000 + 2 * source.devices + 2
    return Schedule(
        stream=new_stream(),
        phase_us=phase_us,
        slot_us=np.empty(source.devices, np.int64),
        due_us=np.empty(source.devices, np.int64),
        unsorted=new_events(room),
        window=new_events(room),
        bucket_start=np.empty(2 * source.window_messages + 2, np.uint32),
        state=np.zeros(3, np.int64),
    )


@inline
def _advance(source: Periodic, schedule: Schedule, device: int) -> None:
    """Move a device on to its next message."""
    slot_us = schedule.slot_us[device] + int(interval_of(source.interval_us, device) + 0.5)
    schedule.slot_us[device] = slot_us
    schedule.due_us[device] = slot_us
    if source.jitter_us > 0:
        schedule.due_us[device] += int((2 * next_uniform(schedule.stream) - 1) * source.jitter_us)


@step
def start_messages(source: Periodic, schedule: Schedule, key: int, last_message_us: Longs) -> None:
    """Draw the phases, and run each device up to time 0 so that the stream is stationary.

    `last_message_us` gets each device's last message before then, unless it is empty.
    """
    start_stream(schedule.stream, key, SCHEDULE)
    schedule.state[_END_US] = 0
    schedule.state[_SIZE] = 0
    schedule.state[_TAKEN] = 0
    for device in range(source.devices):
        phase = next_uniform(schedule.stream) - 3  # in intervals: well before time 0
        interval_us = interval_of(source.interval_us, device)
        schedule.slot_us[device] = int(phase * interval_us)
        if len(schedule.phase_us) and schedule.phase_us[device] >= 0:
            period_us = int(interval_us + 0.5)
            schedule.slot_us[device] = schedule.phase_us[device] % period_us - 3 * period_us
        schedule.due_us[device] = schedule.slot_us[device]
        while schedule.due_us[device] < 0:
            if len(last_message_us):
                last_message_us[device] = schedule.due_us[device]
            _advance(source, schedule, device)


@driver
def _collect(source: Periodic, schedule: Schedule, end_us: int) -> int:
    """List all messages before `end_us` in `schedule.unsorted`, and return how many they are."""
    size = 0
    for device in range(len(schedule.due_us)):
        while schedule.due_us[device] < end_us:
            schedule.unsorted.start_us[size] = schedule.due_us[device]
            schedule.unsorted.device[size] = device
            size += 1
            _advance(source, schedule, device)
    return size


@driver
def _sort_into_buckets(schedule: Schedule, size: int, begin_us: int, window_us: int) -> None:
    """Move the messages into `schedule.window`. Their times are even, so they are nearly sorted."""
    unsorted = schedule.unsorted
    starts = schedule.bucket_start
    bucket = unsorted.channel  # free until the messages are handed out
    buckets_per_us = (len(starts) - 2) / window_us
    for index in range(len(starts)):
        starts[index] = 0
    for index in range(size):
        bucket[index] = int((unsorted.start_us[index] - begin_us) * buckets_per_us)
        starts[bucket[index]] += 1
    total = 0
    for index in range(len(starts)):
        in_bucket = starts[index]
        starts[index] = total
        total += in_bucket
    for index in range(size):
        slot = starts[bucket[index]]
        starts[bucket[index]] += 1
        schedule.window.start_us[slot] = unsorted.start_us[index]
        schedule.window.device[slot] = unsorted.device[index]


@driver
def _sort_by_insertion(window: Events, size: int) -> None:
    for index in range(1, size):
        start_us = window.start_us[index]
        device = window.device[index]
        at = index
        while at > 0 and window.start_us[at - 1] > start_us:
            window.start_us[at] = window.start_us[at - 1]
            window.device[at] = window.device[at - 1]
            at -= 1
        window.start_us[at] = start_us
        window.device[at] = device


@stage
def _fill_window(source: Periodic, schedule: Schedule, begin_us: int) -> int:
    """Make the messages of the window that begins then, and return how many they are."""
    size = _collect(source, schedule, begin_us + source.window_us)
    _sort_into_buckets(schedule, size, begin_us, source.window_us)
    _sort_by_insertion(schedule.window, size)
    return size


@step
def draw_messages(
    source: Periodic, schedule: Schedule, out: Events, key: int, span: tuple[int, int]
) -> None:
    """Fill `span` of `out` with the next messages."""
    end_us = schedule.state[_END_US]
    size = schedule.state[_SIZE]
    taken = schedule.state[_TAKEN]
    for at in range(span[0], span[1]):
        while taken == size:
            size = _fill_window(source, schedule, end_us)
            end_us += source.window_us
            taken = 0
        out.start_us[at] = schedule.window.start_us[taken]
        out.device[at] = schedule.window.device[taken]
        out.channel[at] = int(next_uniform(schedule.stream) * source.channels)
        taken += 1
    schedule.state[_END_US] = end_us
    schedule.state[_SIZE] = size
    schedule.state[_TAKEN] = taken
