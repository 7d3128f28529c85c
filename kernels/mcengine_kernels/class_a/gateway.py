"""The gateways' demodulation paths, and their deafness while they send.

Paths are served in the order of the locks, but only in a crowd: where more frames are on air than
there are paths. No other frame can be turned away. They are served late, when a frame is judged.
"""

from typing import Any, NamedTuple

import numpy as np

from ..codes import LOCKED, WIDTH, Ints, Longs
from ..counting.tally import clear
from ..jit import Step, driver, inline, step
from ..lanes import popcount, splat, vload
from ..receiver.coverage import covers_one
from ..receiver.paths import copy_pools, idle_pools, take_from_many
from ..receiver.settings import Receiver
from .air import DOWNLINKS, RecentAir, gather_uplinks, place_in, uplink
from .judge import Judge, clean_verdict, path_span_us, verdict_at

TURNED_AWAY = -1  # in `air.verdicts`: the frame locked, but found no path

_GATEWAY = np.dtype([("deaf_until_us", "i8"), ("sending_until_us", "i8"), ("epoch_us", "i8")])
_REQUEST = np.dtype([("lock_us", "i8"), ("release_us", "i8"), ("at", "u4"), ("gateway", "u4")])

# The places in `GatewayState.done`. Each holds a number: all before it are done.
_ADMITTED = 0  # uplinks that have asked for their paths, or needed none
_CROWDED = 1  # uplinks up to the last that started in a crowd
_PASSED = 2  # downlinks that have deafened their gateway
_SERVED = 3  # requests
_ASKED = 4

_WATCHED = 2 * WIDTH  # how many of the last frames are looked at to see a crowd
_LONGEST_EPOCH_US = 1 << 30  # a pool holds 32-bit times, counted from its gateway's epoch


class GatewayState(NamedTuple):
    """This is the state of all gateways."""

    gateways: Any
    idle_pools: Ints
    pools: Ints  # by gateway
    budget_free_us: Longs  # by gateway and duty-cycle budget
    requests: Any  # a ring, sorted by lock time
    last_ends_us: Ints  # of the _WATCHED last frames, modulo 2^32
    done: Longs


def new_gateway_state(receiver: Receiver, count: int, budgets: int, room: int) -> GatewayState:
    """Return the state of `count` gateways, for rings of `room` uplinks."""
    idle = idle_pools(receiver)
    request_room = room << (count - 1).bit_length()  # a power of two, for a request at each
    return GatewayState(
        gateways=np.zeros(count, _GATEWAY),
        idle_pools=idle,
        pools=np.tile(idle, (count, 1, 1)),
        budget_free_us=np.zeros((count, budgets), np.int64),
        requests=np.zeros(request_room, _REQUEST),
        last_ends_us=np.zeros(_WATCHED, np.int32),
        done=np.zeros(5, np.int64),
    )


@driver
def reset_gateways(state: GatewayState) -> None:
    """Make every gateway idle."""
    clear(state.done)
    for number in range(len(state.gateways)):
        gateway = state.gateways[number]
        gateway.deaf_until_us = 0
        gateway.sending_until_us = 0
        gateway.epoch_us = 0
        copy_pools(state.idle_pools, state.pools[number], 0)
        clear(state.budget_free_us[number])


@inline
def watch_crowding(receiver: Receiver, air: RecentAir, state: GatewayState, number: int) -> None:
    """Look at a frame as it starts. If the paths may run out, all on air must ask for one."""
    frame = uplink(air, number)
    on_air = 1
    for at in range(0, _WATCHED, WIDTH):
        on_air += popcount(vload(state.last_ends_us, at) - splat(frame.start_us) > 0)
    state.last_ends_us[number & (_WATCHED - 1)] = frame.end_us

    horizon_us = frame.start_us - receiver.longest_us  # a frame that started by then has ended
    older_may_be_on_air = uplink(air, number - _WATCHED).start_us > horizon_us
    may_be_more = (number >= _WATCHED) & older_may_be_on_air
    # Which pool a frame takes is sure only while the low SFs' pool cannot fill either.
    paths = min(receiver.paths, receiver.low_sf_paths or receiver.paths)
    is_crowded = (on_air > paths) | may_be_more
    if paths and is_crowded:
        if state.done[_ADMITTED] == state.done[_CROWDED]:  # a new crowd: skip the frames before it
            first = number
            while first > state.done[_ADMITTED] and uplink(air, first - 1).start_us > horizon_us:
                first -= 1
            state.done[_ADMITTED] = first
        state.done[_CROWDED] = number + 1


@driver
def _ask(state: GatewayState, lock_us: int, release_us: int, at: int, gateway: int) -> None:
    """Insert a request among those that wait, by its lock time."""
    requests = state.requests
    mask = len(requests) - 1
    place = state.done[_ASKED]
    state.done[_ASKED] += 1
    while place > state.done[_SERVED] and requests[(place - 1) & mask].lock_us > lock_us:
        requests[place & mask] = requests[(place - 1) & mask]
        place -= 1
    request = requests[place & mask]
    request.lock_us = lock_us
    request.release_us = release_us
    request.at = at
    request.gateway = gateway


@step
def admit_until(
    receiver: Receiver, judge: Judge, air: RecentAir, state: GatewayState, horizon_us: int
) -> None:
    """Let each crowded frame that started before this time ask for a path wherever it locked."""
    while state.done[_ADMITTED] < state.done[_CROWDED]:
        number = state.done[_ADMITTED]
        at = place_in(air.uplinks, number)
        frame = air.uplinks[at]
        if frame.start_us >= horizon_us:
            break
        state.done[_ADMITTED] += 1

        lock_can_fail = receiver.searches_preamble or receiver.header_release
        is_in_doubt = frame.is_overlapped and lock_can_fail
        first_slot = own_slot = 0
        if is_in_doubt:
            first_slot, own_slot = gather_uplinks(air, number, receiver.longest_us)
        for gateway in range(len(state.gateways)):
            if not covers_one(receiver, air.powers[at, gateway], frame.sf):
                continue
            verdict = clean_verdict(receiver)
            if is_in_doubt:
                verdict = verdict_at(receiver, judge, air, first_slot, own_slot, gateway)
            if verdict & LOCKED:
                lock_us, release_us = path_span_us(receiver, frame, verdict)
                _ask(state, lock_us, release_us, at, gateway)


@inline
def _pass_downlinks(air: RecentAir, state: GatewayState, half_duplex: bool, until_us: int) -> None:
    """Let the downlinks that start up to then deafen their gateways, and free all their paths."""
    while state.done[_PASSED] < air.made[DOWNLINKS]:
        downlink = air.downlinks[place_in(air.downlinks, state.done[_PASSED])]
        if downlink.start_us > until_us:
            break
        state.done[_PASSED] += 1
        if half_duplex:
            state.gateways[downlink.gateway].deaf_until_us = downlink.end_us
            copy_pools(state.idle_pools, state.pools[downlink.gateway], 0)


@inline
def _serve(receiver: Receiver, air: RecentAir, state: GatewayState, request: Any) -> None:
    gateway = state.gateways[request.gateway]
    pools = state.pools[request.gateway]
    frame = air.uplinks[request.at]
    if gateway.deaf_until_us > frame.start_us:
        return
    if request.lock_us - gateway.epoch_us > _LONGEST_EPOCH_US:
        epoch_us = request.lock_us - receiver.longest_us  # a new crowd asks from as far back
        copy_pools(pools, pools, gateway.epoch_us - epoch_us)
        gateway.epoch_us = epoch_us
    lock_us = request.lock_us - gateway.epoch_us
    release_us = request.release_us - gateway.epoch_us
    if not take_from_many(pools, frame.sf, lock_us, release_us):
        air.verdicts[request.at, request.gateway] = TURNED_AWAY


@driver
def catch_up(
    receiver: Receiver,
    admit: Step,
    air: RecentAir,
    state: GatewayState,
    half_duplex: bool,
    horizon_us: int,
) -> None:
    """Settle the paths and the deafness of every gateway before this time.

    `admit` is `admit_until`, bound.
    """
    if state.done[_ADMITTED] < state.done[_CROWDED]:
        admit(horizon_us)
    while state.done[_SERVED] < state.done[_ASKED]:
        request = state.requests[place_in(state.requests, state.done[_SERVED])]
        if request.lock_us >= horizon_us:
            break
        _pass_downlinks(air, state, half_duplex, request.lock_us)
        _serve(receiver, air, state, request)
        state.done[_SERVED] += 1
    _pass_downlinks(air, state, half_duplex, horizon_us - 1)
