"""The gateways' uplink side. A frame is judged late, as its RX1 opens.

By then every frame that can overlap it has started, and so has every downlink that can deafen a
gateway to it. Paths are served up to its end, in the order of the locks, but only
where more frames are on air than there are paths: no other frame can be turned away.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..codes import (
    BELOW_SENSITIVITY,
    CAPTURED,
    COVERED,
    DELIVERED,
    LOCK_SHIFT,
    LOCKED,
    NO_LOCK,
    RELEASED_EARLY,
    WIDTH,
    Ints,
    Longs,
)
from ..counting.tally import Tally
from ..jit import driver, inline, stage
from ..lanes import indices, lane, popcount, splat, unsigned_range, vload
from ..receiver.capture.interference import Interferers
from ..receiver.coverage import covers_one
from ..receiver.lock import lock_and_header_end_us
from ..receiver.paths import copy_pools, take_from_many
from ..receiver.settings import Receiver
from ..receiver.verdict import verdicts_of
from .air import (
    DOWNLINKS,
    RecentAir,
    gather_uplinks,
    one_frame,
    place_in,
    put_near,
    uplink,
)
from .settings import BoundedRule, ClassANetwork
from .tally import (
    BUSY,
    BUSY_RANK,
    FRAMES_DELIVERED,
    ExchangeTally,
    Subject,
    add,
    add_frame,
)

_REQUEST = np.dtype([("lock_us", "i8"), ("release_us", "i8"), ("at", "u4"), ("gateway", "u4")])
GATEWAY = np.dtype([("deaf_until_us", "i8"), ("sending_until_us", "i8"), ("epoch_us", "i8")])
ADMITTED, CROWDED, PASSED, SERVED, ASKED = range(5)
_WATCHED, _TURNED_AWAY = 2 * WIDTH, -1
_LONGEST_EPOCH_US = 1 << 30  # pools hold 32-bit times


class GatewayState(NamedTuple):
    gateways: Any
    pools: Ints
    budget_free_us: Longs  # by gateway and budget
    requests: Any  # a ring, sorted by lock time
    last_ends_us: Ints  # of the _WATCHED last frames, modulo 2^32
    done: Longs  # uplinks ADMITTED and up to the last CROWDED, downlinks PASSED, and requests


def new_gateway_state(idle_pools: Ints, budgets: int, room: int) -> GatewayState:
    count = len(idle_pools) - 1
    return GatewayState(
        np.zeros(count, GATEWAY),
        idle_pools.copy(),
        np.zeros((count, budgets), np.int64),
        np.zeros(room << (count - 1).bit_length(), _REQUEST),
        np.zeros(_WATCHED, np.int32),
        np.zeros(5, np.int64),
    )


@inline
def watch_crowding(receiver: Receiver, air: RecentAir, state: GatewayState, number: int) -> None:
    """As a frame starts: if the paths may run out, all frames on air will have to ask for one."""
    frame, on_air = uplink(air, number), 1
    for at in range(0, _WATCHED, WIDTH):
        on_air += popcount(vload(state.last_ends_us, at) - splat(frame.start_us) > 0)
    state.last_ends_us[number & _WATCHED - 1] = frame.end_us
    ended_us = frame.start_us - receiver.longest_us
    is_unwatched = (number >= _WATCHED) & (uplink(air, number - _WATCHED).start_us > ended_us)
    # Which pool a frame takes is sure only while the low SFs' pool cannot fill either.
    paths = min(receiver.paths, receiver.low_sf_paths or receiver.paths)
    if paths and (on_air > paths) | is_unwatched:
        if state.done[ADMITTED] == state.done[CROWDED]:
            first = number
            while first > state.done[ADMITTED] and uplink(air, first - 1).start_us > ended_us:
                first -= 1
            state.done[ADMITTED] = first
        state.done[CROWDED] = number + 1


@inline
def _clean_verdict(receiver: Receiver) -> int:
    return receiver.lock_symbols << LOCK_SHIFT | COVERED | CAPTURED | LOCKED


@inline
def _verdict(
    receiver: Receiver, capture: BoundedRule, air: RecentAir, first: int, own: int, gateway: int
) -> int:
    """On a covered frame, after `gather_uplinks`."""
    stop, own_at = len(air.uplinks), place_in(air.uplinks, air.near_at[own])
    frame, beside, harmless = air.uplinks[own_at], 1.0, math.inf
    for slot in unsigned_range(first, stop):
        at = place_in(air.uplinks, air.near_at[slot])
        put_near(air.near, slot, air.uplinks[at], frame.start_us)
        air.near.power[slot] = air.powers[at, gateway]
        air.near.end_us[slot] *= air.powers[at, gateway] > 0  # or it overlaps nothing
        beside += air.powers[at, gateway] * (at != own_at)
        ratio = capture.harmless[frame.sf, air.uplinks[at].sf]
        harmless = min(harmless, math.inf if at == own_at else ratio)
    if beside < harmless * air.powers[own_at, gateway]:
        return _clean_verdict(receiver)
    lanes, others = (
        one_frame(air.near, own, receiver.symbol_shift),
        Interferers(first, stop, receiver.longest_us),
    )
    verdict: int = lane(
        verdicts_of(receiver, capture.rule, air.near, others, lanes, indices(0) == 0), 0
    )
    return verdict


@inline
def _held_us(receiver: Receiver, frame: Any, verdict: int) -> tuple[int, int]:
    """When a locked frame asks for a path, and when it would give it back."""
    lock_us, header_end_us = lock_and_header_end_us(receiver, verdict, frame.sf)
    early_us = (frame.end_us - frame.start_us - header_end_us) * (verdict & RELEASED_EARLY != 0)
    release_us: int = frame.end_us - early_us
    return frame.start_us + lock_us, release_us


@inline
def _ask(state: GatewayState, lock_us: int, release_us: int, at: int, gateway: int) -> None:
    requests, mask, place = state.requests, len(state.requests) - 1, state.done[ASKED]
    state.done[ASKED] += 1
    while place > state.done[SERVED] and requests[place - 1 & mask].lock_us > lock_us:
        requests[place & mask] = requests[place - 1 & mask]
        place -= 1
    request = requests[place & mask]
    request.lock_us, request.release_us, request.at, request.gateway = (
        lock_us,
        release_us,
        at,
        gateway,
    )


@stage
def _admit(
    receiver: Receiver, capture: BoundedRule, air: RecentAir, state: GatewayState, number: int
) -> None:
    """A frame whose header is over asks for a path wherever it locked."""
    at = place_in(air.uplinks, number)
    frame, first, own = air.uplinks[at], len(air.uplinks), 0
    in_doubt = frame.is_overlapped and (receiver.searches_preamble or receiver.header_release)
    if in_doubt:
        first, own = gather_uplinks(air, number, receiver.longest_us)
    for gateway in range(len(state.gateways)):
        if covers_one(receiver, air.powers[at, gateway], frame.sf):
            verdict = _clean_verdict(receiver)
            if in_doubt:
                verdict = _verdict(receiver, capture, air, first, own, gateway)
            if verdict & LOCKED:
                lock_us, release_us = _held_us(receiver, frame, verdict)
                _ask(state, lock_us, release_us, at, gateway)


@inline
def _pass_downlinks(
    air: RecentAir, state: GatewayState, idle_pools: Ints, half_duplex: bool, until_us: int
) -> None:
    """Those that start up to then deafen their gateways, and free all their paths."""
    while state.done[PASSED] < air.made[DOWNLINKS]:
        downlink = air.downlinks[place_in(air.downlinks, state.done[PASSED])]
        if downlink.start_us > until_us:
            break
        state.done[PASSED] += 1
        if half_duplex:
            state.gateways[downlink.gateway].deaf_until_us = downlink.end_us
            copy_pools(idle_pools[0], state.pools[downlink.gateway], 0)


@inline
def _serve(receiver: Receiver, air: RecentAir, state: GatewayState, request: Any) -> None:
    gateway, pools = state.gateways[request.gateway], state.pools[request.gateway]
    frame = air.uplinks[request.at]
    if gateway.deaf_until_us > frame.start_us:
        return
    if request.lock_us - gateway.epoch_us > _LONGEST_EPOCH_US:
        epoch_us = request.lock_us - receiver.longest_us  # a new crowd asks from as far back
        copy_pools(pools, pools, gateway.epoch_us - epoch_us)
        gateway.epoch_us = epoch_us
    lock_us, release_us = request.lock_us - gateway.epoch_us, request.release_us - gateway.epoch_us
    if not take_from_many(pools, frame.sf, lock_us, release_us):
        air.verdicts[request.at, request.gateway] = _TURNED_AWAY


@driver
def catch_up(network: ClassANetwork, air: RecentAir, state: GatewayState, horizon_us: int) -> None:
    """Settle the paths and the deafness of every gateway before this time."""
    half_duplex = network.windows.half_duplex
    while state.done[ADMITTED] < state.done[CROWDED]:
        if uplink(air, state.done[ADMITTED]).start_us >= horizon_us:
            break
        _admit(network.receiver, network.capture, air, state, state.done[ADMITTED])
        state.done[ADMITTED] += 1
    while state.done[SERVED] < state.done[ASKED]:
        request = state.requests[place_in(state.requests, state.done[SERVED])]
        if request.lock_us >= horizon_us:
            break
        _pass_downlinks(air, state, network.idle_pools, half_duplex, request.lock_us)
        _serve(network.receiver, air, state, request)
        state.done[SERVED] += 1
    _pass_downlinks(air, state, network.idle_pools, half_duplex, horizon_us - 1)


@driver
def receive_uplink(
    network: ClassANetwork,
    air: RecentAir,
    state: GatewayState,
    number: int,
    subject: Subject,
    tally: Tally,
    exchanges: ExchangeTally,
) -> float:
    """Judge and count a frame at every gateway. Returns its best SNR where delivered, or else 0."""
    receiver, at, counted = network.receiver, place_in(air.uplinks, number), subject.is_counted
    frame, best_snr, furthest, captured, heard = air.uplinks[at], 0.0, 0, 0, 0
    first = own = last = -1
    for gateway in range(len(state.gateways)):
        power, rank = air.powers[at, gateway], 0
        if not covers_one(receiver, power, frame.sf):
            tally.gateway_frames[gateway, BELOW_SENSITIVITY] += counted
        elif state.gateways[gateway].deaf_until_us > frame.start_us:
            rank = BUSY_RANK
            exchanges.gateway_busy[gateway] += counted
        else:
            verdict = _clean_verdict(receiver)
            if frame.is_overlapped:
                if first < 0:
                    first, own = gather_uplinks(air, number, receiver.longest_us)
                verdict = _verdict(receiver, network.capture, air, first, own, gateway)
            locked, is_captured = verdict & LOCKED != 0, verdict & CAPTURED != 0
            has_path = locked & (air.verdicts[at, gateway] != _TURNED_AWAY)
            outcome = NO_LOCK + int(locked) + int(has_path) + int(has_path & is_captured)
            rank, captured = outcome + 1, captured | int(is_captured)
            lock_us, release_us = _held_us(receiver, frame, verdict)
            tally.path_time_us[frame.sf] += (release_us - lock_us) * (locked & counted)
            tally.gateway_frames[gateway, outcome] += counted
            tally.gateway_captured[gateway] += is_captured & counted
            heard += outcome == DELIVERED
            last = gateway if outcome == DELIVERED else last
            best_snr = max(best_snr, power * (outcome == DELIVERED))
        air.verdicts[at, gateway] = rank  # for the server, which chooses among those that delivered
        furthest = max(furthest, rank)
    add(exchanges, subject, FRAMES_DELIVERED, heard > 0)
    add(exchanges, subject, BUSY, furthest == BUSY_RANK)
    if counted:
        add_frame(tally, exchanges, subject, furthest, captured, heard)
        if len(tally.gateway_alone):
            tally.gateway_alone[max(last, 0)] += heard == 1
    return best_snr
