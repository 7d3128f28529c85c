"""Whole seeds in one call. For each placement: place the devices, warm up, and count."""

from typing import NamedTuple

import numpy as np

from ..codes import (
    FINISHED,
    GENERATED,
    NO_ROOM,
    SF_COUNT,
    STOPPED,
    WARM_UP_AIRTIMES,
    WIDTH,
    Bytes,
    Longs,
)
from ..counting.length import SeedLength, part_of
from ..counting.tally import Tally, clear, keep_record, tally_devices
from ..hooks import NO_PLACEMENT_HOOK
from ..jit import Step, driver, inline, kernel
from ..random import Keys, keys_of
from ..receiver.paths import copy_pools
from ..receiver.settings import Receiver
from ..sampling.placement import Devices, Population, place
from ..sampling.traffic.events import CountedRange, Events, new_events
from ..sampling.traffic.frames import FrameSource, Traffic, new_frame_source
from ..signals import Signals, must_stop
from .sweep import Gateways, Sweep, decide_frames, new_sweep
from .tally import finish_tally

_LINKS_AT_ONCE = 1 << 22  # between two looks at the stop signal


class OpenLoopNetwork(NamedTuple):
    """This is what all of a point's seeds share."""

    population: Population
    traffic: Traffic
    gateways: Gateways
    length: SeedLength


class OpenLoopRun(NamedTuple):
    """It holds a seed's steps and arrays. No result depends on what an earlier seed left there."""

    before_placing: Step  # a hook
    place_devices: Step
    after_placing: Step  # a hook
    tally_devices: Step
    frames: FrameSource
    sweep: Sweep
    finish_tally: Step
    length: SeedLength
    receiver: Receiver
    devices: int
    devices_at_once: int
    has_user_allocation: bool
    context_frames: int
    events: Events  # a window that moves along the stream of frames
    sf_devices: Longs  # of the placement under way
    tally: Tally
    record: Bytes  # the tally holds views of it


def new_open_loop_run(
    network: OpenLoopNetwork, devices: Devices, tally: Tally, record: Bytes, room: int
) -> OpenLoopRun:
    """Return a run whose blocks have room for so many frames."""
    gateways = network.gateways
    events = new_events(room + 2 * WIDTH)
    vectors_at_once = _LINKS_AT_ONCE // len(gateways.link.gateway_x_m) // WIDTH
    return OpenLoopRun(
        before_placing=NO_PLACEMENT_HOOK,
        place_devices=place.bind(network.population, devices),
        after_placing=NO_PLACEMENT_HOOK,
        tally_devices=tally_devices.bind(gateways.receiver, devices, tally),
        frames=new_frame_source(network.traffic, devices, events, tally.messages),
        sweep=new_sweep(gateways, devices, events, tally, room),
        finish_tally=finish_tally.bind(gateways.receiver, tally),
        length=network.length,
        receiver=gateways.receiver,
        devices=network.population.device_count,
        devices_at_once=vectors_at_once * WIDTH,
        has_user_allocation=len(devices.own.channel) > 0,
        context_frames=gateways.context_frames,
        events=events,
        sf_devices=np.zeros(SF_COUNT, np.int64),
        tally=tally,
        record=record,
    )


@inline
def counted_range(length: SeedLength, longest_us: int, keys: Keys, placement: int) -> CountedRange:
    """Return the placement's part of the seed, after its warm-up. See docs/methods.md."""
    random_fraction = keys.frames % 1024 / 1024
    warm_up_us = (WARM_UP_AIRTIMES + random_fraction) * longest_us
    if length.by_time:
        begin = int(warm_up_us)
    else:
        begin = int(warm_up_us / 1e6 * length.most_frames_per_s) + WIDTH
    return CountedRange(length.by_time, begin, begin + part_of(length, placement))


@inline
def _devices_so_far(tally: Tally, sf: int) -> int:
    count = 0
    for band in range(len(tally.devices)):
        count += tally.devices[band, sf]
    return count


@driver
def _place_all(run: OpenLoopRun, keys: Keys, signals: Signals) -> int:
    """Place and count the devices, and return the status."""
    # The tally sums over all placements, so this one's devices are the difference.
    for sf in range(SF_COUNT):
        run.sf_devices[sf] = -_devices_so_far(run.tally, sf)
    for first in range(0, run.devices, run.devices_at_once):
        if must_stop(signals):
            return STOPPED
        span = (first, min(first + run.devices_at_once, run.devices))
        run.place_devices(keys, span)
        run.tally_devices(span)
    for sf in range(SF_COUNT):
        run.sf_devices[sf] += _devices_so_far(run.tally, sf)
    return FINISHED


@inline
def _first_from(start_us: Longs, first: int, stop: int, time_us: int) -> int:
    """Return the first of these frames that starts at `time_us` or later, or else `stop`."""
    while first < stop:
        middle = (first + stop) >> 1
        if start_us[middle] < time_us:
            first = middle + 1
        else:
            stop = middle
    return first


@driver
def _drop_first(events: Events, count: int, size: int) -> None:
    for at in range(size - count):
        events.start_us[at] = events.start_us[at + count]
        events.device[at] = events.device[at + count]
        events.channel[at] = events.channel[at + count]


@driver
def _count_frames(
    run: OpenLoopRun, keys: Keys, placement: int, signals: Signals
) -> tuple[int, int]:
    """Sweep one placement's frames. Return the status, and the counted time in µs."""
    length = run.length
    start_us = run.events.start_us
    reach_us = run.receiver.longest_us + run.receiver.latest_lock_us
    counted = counted_range(length, run.receiver.longest_us, keys, placement)
    earlier_progress = signals.progress[0]

    # The window of events holds `size` frames from this `number` on. `first` is the next to decide.
    number = 0
    size = 0
    first = 0
    position = 0  # how far the decided frames have come, in the unit of `counted`
    first_counted_us = -1
    while True:
        frames_left = counted.end - position
        if counted.by_time:
            frames_left = int(frames_left / 1e6 * length.least_frames_per_s) + WIDTH
        stop = first + min(frames_left, run.sweep.block_frames)

        # Draw until the window holds these frames and their context.
        while size <= stop or start_us[size - 1] < start_us[stop - 1] + reach_us:
            wanted_size = max(stop + run.context_frames, size) + WIDTH
            if must_stop(signals):
                return STOPPED, 0
            if wanted_size + WIDTH > len(start_us):
                return NO_ROOM, 0
            size = run.frames.draw(keys.frames, (size, wanted_size), counted)

        first_counted = min(max(counted.begin - number, first), stop)
        if counted.by_time:
            stop = _first_from(start_us, first, stop, counted.end)
            first_counted = _first_from(start_us, first, stop, counted.begin)
        if first_counted_us < 0 and first_counted < stop:
            first_counted_us = start_us[first_counted]
        status = decide_frames(
            run.sweep, keys, start_us[:size], number, (first, stop), first_counted, signals
        )
        if status != FINISHED:
            return status, 0
        if not run.frames.keeps_ledger:
            run.tally.messages.messages[GENERATED] += stop - first_counted

        position = start_us[stop] if counted.by_time else number + stop
        signals.progress[0] = earlier_progress + min(position / counted.end, 1) / length.placements
        if position >= counted.end:
            if counted.by_time:
                return FINISHED, counted.end - counted.begin
            return FINISHED, start_us[stop] - first_counted_us

        stale = _first_from(start_us, 0, stop, start_us[stop - 1] - reach_us)
        _drop_first(run.events, stale, size)
        number += stale
        first = stop - stale
        size -= stale


@driver
def _run_seed(run: OpenLoopRun, seed_key: int, signals: Signals) -> int:
    """Fill in `run.record`, and return the status."""
    tally = run.tally
    pools = run.sweep.pools
    clear(run.record)
    clear(tally.fates)
    for placement in range(run.length.placements):
        keys = keys_of(seed_key, placement)
        run.before_placing(seed_key, placement)
        if _place_all(run, keys, signals) == STOPPED:
            return STOPPED
        run.after_placing(seed_key, placement)
        for gateway in range(len(pools.kept)):
            copy_pools(pools.idle, pools.kept[gateway], 0)
        run.frames.start(keys.frames)
        status, duration_us = _count_frames(run, keys, placement, signals)
        if status != FINISHED:
            return status
        tally.duration_us[0] += duration_us
        for sf in range(len(tally.device_time_s)):
            tally.device_time_s[sf] += run.sf_devices[sf] * (duration_us / 1e6)
        is_last = placement == run.length.placements - 1
        if is_last or run.has_user_allocation:  # whose next placement may have another common tag
            run.finish_tally(run.sweep.common_tag[0])
    return FINISHED


@kernel
def run_open_loop_seeds(
    run: OpenLoopRun, seed_keys: Longs, records: Bytes, signals: Signals
) -> tuple[int, int]:
    """Fill in a row of `records` for each key. Return the status, and how many rows are done."""
    for seed in range(len(seed_keys)):
        status = _run_seed(run, seed_keys[seed], signals)
        if status != FINISHED:
            return status, seed
        keep_record(run.record, records, seed)
    return FINISHED, len(seed_keys)
