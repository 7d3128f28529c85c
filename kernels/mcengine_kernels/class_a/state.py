"""All that changes as a Class A seed runs, and how a placement starts."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import SF_MASK, SF_SHIFT, WIDTH, Bytes, Floats
from ..counting.tally import clear
from ..jit import driver, inline, stage
from ..lanes import indices, lane, prefetch, splat, vload
from ..random import Keys
from ..receiver.paths import copy_pools
from ..sampling.link import (
    Link,
    first_links,
    from_db,
    gains_db,
    mean_snr_of,
    own_gain_db,
    squared_distance,
)
from ..sampling.placement import Devices, place
from ..sampling.traffic.sub_bands import SubBands, new_sub_bands
from ..signals import Signals, must_stop
from .adr import ADR_ENTRY, ADR_STATE, HISTORY
from .air import FrameChances, RecentAir, new_air, new_frame_chances
from .device import END_DEVICE, hold_next_message, take_message
from .gateway import GatewayState, new_gateway_state
from .queue import START, EventQueue, new_queue, push
from .settings import ClassANetwork
from .tally import ExchangeTally, Stretches

_LINKS_AT_ONCE = 1 << 20  # between two looks at the stop signal


class ClassAState(NamedTuple):
    """No result depends on what an earlier seed left in it."""

    placed: Devices
    devices: Any
    adr: Any  # by device; one spare without live ADR
    history: Any
    gains: Floats  # by device and gateway: the mean SNR for each mW
    arrivals: Floats  # by device, WIDTH chances
    sub_bands: SubBands
    queue: EventQueue
    air: RecentAir
    chances: FrameChances
    gateways: GatewayState
    stretches: Stretches
    exchanges: ExchangeTally
    counters: Bytes  # a record, of which the tallies hold views


def new_class_a_state(
    network: ClassANetwork, placed: Devices, room: int, exchanges: ExchangeTally, counters: Bytes
) -> ClassAState:
    """With rings for `room` uplinks, which is a power of two."""
    count, gateways, windows = network.devices, len(network.link.gateway_x_m), network.windows
    has_details = bool(len(exchanges.class_exchanges) or len(exchanges.device_exchanges))
    adaptive = count if network.server.has_adr else 1
    return ClassAState(
        placed=placed,
        devices=np.zeros(count, END_DEVICE),
        adr=np.zeros(adaptive, ADR_STATE),
        history=np.zeros((adaptive, HISTORY), ADR_ENTRY),
        gains=np.zeros((count, gateways), np.float32),
        arrivals=np.zeros(count * WIDTH, np.float32),
        sub_bands=new_sub_bands(network.senders.sub_bands, network.receiver.airtime_us, count),
        queue=new_queue(count, network.event_gap_us),
        air=new_air(room, gateways, windows.channel.shape[1]),
        chances=new_frame_chances(gateways),
        gateways=new_gateway_state(network.idle_pools, int(windows.budget.max()) + 1, room),
        stretches=Stretches(np.zeros(3, np.int64), 1 / network.period_us, has_details),
        exchanges=exchanges,
        counters=counters,
    )


@inline
def fetch_early(state: ClassAState, device: int) -> None:
    prefetch(state.queue.entries, device)
    prefetch(state.devices, device)
    prefetch(state.gains, device)
    prefetch(state.sub_bands.free_us, device)


@inline
def _own(column: Any, device: int) -> Any:
    return column[min(device, len(column) - 1)]


@stage
def _link_up(link: Link, keys: Keys, placed: Devices, span: tuple[int, int], gains: Floats) -> None:
    for at in range(span[0], span[1], WIDTH):
        x_m, y_m = vload(placed.x_m, at), vload(placed.y_m, at)
        cursor, own_db = first_links(link, indices(at)), own_gain_db(link, indices(at))
        for gateway in range(gains.shape[1]):
            squared_m = squared_distance(link, gateway, x_m, y_m)
            gain_db, _, cursor = gains_db(link, keys, gateway, indices(at), squared_m, cursor)
            gain = mean_snr_of(gain_db + own_db)
            for index in range(min(span[1] - at, WIDTH)):
                gains[at + index, gateway] = lane(gain, index)


@driver
def _reset_device(network: ClassANetwork, state: ClassAState, key: int, number: int) -> None:
    senders, device, power_dbm = (
        network.senders,
        state.devices[number],
        state.placed.tx_power_dbm[number],
    )
    device.tag, device.power_mw = state.placed.tag[number], lane(from_db(splat(power_dbm)), 0)
    device.confirmed, device.attempts = (
        _own(senders.confirmed, number),
        _own(senders.attempts, number),
    )
    device.copies, device.interval_us = (
        _own(senders.copies, number),
        _own(senders.interval_us, number),
    )
    device.adaptive = network.server.has_adr and _own(network.profiles.sf, number) < 0
    device.next_us, device.drawn = 0, 0
    clear(state.sub_bands.free_us[number])
    if network.server.has_adr:
        adr = state.adr[number]
        adr.counter, adr.unanswered, adr.sf_since_us, adr.cuts, adr.settings = 0, 0, 0, 0, -1
        adr.full_dbm, adr.top_sf = power_dbm, device.tag >> SF_SHIFT & SF_MASK
    take_message(senders, key, number, device, state.arrivals)
    hold_next_message(senders, key, number, device, state.arrivals)
    push(state.queue, number, device.birth_us, START, number)


@driver
def start_placement(
    network: ClassANetwork, state: ClassAState, keys: Keys, signals: Signals
) -> bool:
    """Every device is idle at time 0. False if told to stop."""
    gateways = state.gateways
    clear(state.queue.occupied)
    clear(state.air.made)
    clear(state.air.clear_us)
    clear(gateways.done)
    state.queue.cursor[0] = 0
    for channel in range(len(state.air.last_on)):
        state.air.last_on[channel] = -1
    for number in range(len(gateways.gateways)):
        gateway = gateways.gateways[number]
        gateway.deaf_until_us = gateway.sending_until_us = gateway.epoch_us = 0
        copy_pools(network.idle_pools[0], gateways.pools[number], 0)
        clear(gateways.budget_free_us[number])
    step = max(_LINKS_AT_ONCE // len(gateways.gateways) // WIDTH, 1) * WIDTH
    for first in range(0, network.devices, step):
        if must_stop(signals):
            return False
        span = first, min(first + step, network.devices)
        place(network.profiles, network.allocation, network.link, keys, span, state.placed)
        _link_up(network.link, keys, state.placed, span, state.gains)
        for number in range(span[0], span[1]):
            _reset_device(network, state, keys.frames, number)
    return True
