"""Whole Class A seeds in one call: events in order of time, until all that counts is settled."""

from typing import NamedTuple

from ..codes import FINISHED, NO_ROOM, PERIODS, STOPPED, WIDTH, Bytes, Longs
from ..counting.length import part_of
from ..counting.tally import Tally, clear, keep_record, tally_devices
from ..hooks import NO_PLACEMENT_HOOK, Nothing
from ..jit import Step, driver, inline, kernel
from ..random import keys_of
from ..sampling.placement import Devices, place
from ..signals import Signals, must_stop
from .access import NO_FRAME_NOW, Access, new_access, no_access_policy
from .access_view import AccessFacts
from .adr_policy import rule_step
from .air import UPLINKS, RecentAir, uplink
from .exchange import ANY_CHANNEL, close_exchange, open_window, start_frame, take_up_message
from .frame_draws import FRAMES_AT_ONCE
from .policy_call import PolicyCall, start_policy
from .queue import DOWNLINK_END, START, likely_next, pop
from .settings import ClassANetwork, LoopSettings
from .start import end_placement, start_devices, start_network
from .state import LoopState, fetch_early, new_loop_state
from .tally import ExchangeTally, cell_of, fold_cells
from .timeline import RUN_OUT, WARM_UP, section_at, section_by_frames

_LINKS_AT_ONCE = 1 << 20  # between two looks at the stop signal
_NO_POLICY_TO_START = start_policy.bind(Nothing()).only_if(False)


class ClassARun(NamedTuple):
    """It holds the loop, and the steps before and after it in their order."""

    settings: LoopSettings
    state: LoopState
    access: Access
    start_network: Step
    start_access_policy: Step
    start_adr_policy: Step
    before_placing: Step  # a hook
    place_devices: Step
    start_devices: Step
    after_placing: Step  # a hook
    end_placement: Step
    tally_devices: Step
    fold_cells: Step
    devices_at_once: int
    record: Bytes  # the tallies hold views of it


def new_class_a_run(
    network: ClassANetwork,
    placed: Devices,
    tally: Tally,
    exchanges: ExchangeTally,
    record: Bytes,
    room: int,
) -> ClassARun:
    """Return a run without policies. Its rings hold `room` uplinks, which is a power of two."""
    settings = network.settings
    link = network.population.link
    state = new_loop_state(network, placed, tally, exchanges, room)
    vectors_at_once = max(_LINKS_AT_ONCE // len(link.gateway_x_m) // WIDTH, 1)
    return ClassARun(
        settings=settings,
        state=state,
        access=no_access_policy(settings, state),
        start_network=start_network.bind(settings, state),
        start_access_policy=_NO_POLICY_TO_START,
        start_adr_policy=_NO_POLICY_TO_START,
        before_placing=NO_PLACEMENT_HOOK,
        place_devices=place.bind(network.population, placed),
        start_devices=start_devices.bind(settings, state),
        after_placing=NO_PLACEMENT_HOOK,
        end_placement=end_placement.bind(settings, state),
        tally_devices=tally_devices.bind(settings.receiver, placed, tally),
        fold_cells=fold_cells.bind(exchanges, tally),
        devices_at_once=vectors_at_once * WIDTH,
        record=record,
    )


def with_adr_policy(run: ClassARun, policy: PolicyCall, reads: frozenset[str]) -> ClassARun:
    """Return the run with this policy as its ADR rule. `reads` names the fields that it reads."""
    state = run.state
    decide = rule_step(run.settings.server, state.adr.arrays, state.air, policy, reads)
    return run._replace(
        state=state._replace(adr=state.adr._replace(decide=decide)),
        start_adr_policy=start_policy.bind(policy.store),
    )


def with_access_policy(
    run: ClassARun, facts: AccessFacts, policy: PolicyCall, reads: frozenset[str]
) -> ClassARun:
    """Return the run with this access policy. `reads` names the fields that it reads."""
    return run._replace(
        access=new_access(run.settings, run.state, facts, policy, reads),
        start_access_policy=start_policy.bind(policy.store),
    )


@inline
def _has_room(air: RecentAir, memory_us: int, now_us: int) -> bool:
    """Tell whether FRAMES_AT_ONCE more uplinks would overwrite none that still matters.

    The downlinks' ring is as large, and they are fewer.
    """
    room = len(air.uplinks)
    if room <= FRAMES_AT_ONCE:
        return False
    last = air.made[UPLINKS] + FRAMES_AT_ONCE - 1
    return bool(last < room or uplink(air, last).start_us < now_us - memory_us)


@driver
def _run_events(
    settings: LoopSettings,
    state: LoopState,
    access: Access,
    key: int,
    length: int,
    signals: Signals,
) -> int:
    """Run a placement that counts `length` µs or frames, and return the status."""
    air = state.air
    timeline = state.timeline
    placements = settings.length.placements
    earlier_progress = signals.progress[0]
    settled_devices = 0  # all below this number have settled their last message that counts
    counted_frames = 0
    while True:
        number, now_us, kind = pop(state.queue)
        fetch_early(state, likely_next(state.queue))
        run_out_us = timeline.begin_us[RUN_OUT]
        while now_us >= run_out_us and state.devices[settled_devices].birth_us >= run_out_us:
            settled_devices += 1
            if settled_devices == settings.devices:
                signals.progress[0] = earlier_progress + 1 / placements
                return FINISHED

        if kind != START:
            had_downlink = kind == DOWNLINK_END
            if had_downlink or not open_window(settings, state, number, now_us):
                close_exchange(settings, state, key, number, now_us, had_downlink)
            continue

        draws_are_used_up = (air.made[UPLINKS] & (FRAMES_AT_ONCE - 1)) == 0
        if draws_are_used_up:
            if must_stop(signals):
                return STOPPED
            if not _has_room(air, settings.memory_us, now_us):
                return NO_ROOM
            state.draw_for_frames(key, air.made[UPLINKS])
            share_of_time = min(now_us * timeline.periods_per_us / PERIODS, 1.0)
            share_done = max(share_of_time, counted_frames / length)
            signals.progress[0] = earlier_progress + share_done / placements

        device = state.devices[number]
        has_newer_message = device.next_us < now_us
        channel = ANY_CHANNEL
        if settings.has_access_policy:
            if must_stop(signals):  # a policy may only wait, and never use up the draws
                return STOPPED
            access.ask(key, number, now_us)
            channel = access.channel[0]
            if channel == NO_FRAME_NOW:
                continue
        elif (device.frames == 0) & (has_newer_message | device.adaptive):  # one branch, not three
            take_up_message(settings, state, key, number, now_us)
        section = section_at(timeline, now_us)
        if not settings.length.by_time and section != WARM_UP:
            section = section_by_frames(timeline, counted_frames, length, now_us)
            counted_frames = min(counted_frames + 1, length)
        device.cell = cell_of(timeline, section, now_us, device.tag)
        start_frame(settings, state, number, now_us, channel)


@kernel
def run_class_a_seeds(
    run: ClassARun, seed_keys: Longs, records: Bytes, signals: Signals
) -> tuple[int, int]:
    """Fill in a row of `records` for each key. Return the status, and how many rows are done."""
    settings = run.settings
    for seed in range(len(seed_keys)):
        clear(run.record)
        clear(run.state.exchanges.cells)
        for placement in range(settings.length.placements):
            keys = keys_of(seed_keys[seed], placement)
            length = part_of(settings.length, placement)
            run.start_network(length)
            run.access.start(keys.frames)
            run.start_access_policy(keys.frames)
            run.start_adr_policy(keys.frames)
            run.before_placing(seed_keys[seed], placement)
            for first in range(0, settings.devices, run.devices_at_once):
                if must_stop(signals):
                    return STOPPED, seed
                span = (first, min(first + run.devices_at_once, settings.devices))
                run.place_devices(keys, span)
                run.start_devices(keys.frames, span)
            run.after_placing(seed_keys[seed], placement)
            status = _run_events(settings, run.state, run.access, keys.frames, length, signals)
            if status != FINISHED:
                return status, seed
            run.end_placement()
            run.tally_devices((0, settings.devices))
        run.fold_cells()
        keep_record(run.record, records, seed)
    return FINISHED, len(seed_keys)
