"""Sweep the timeline, block by block and gateway by gateway."""

from typing import Any, NamedTuple

from ..codes import NO_SIGNAL_DB, WIDTH, Ints
from ..counting.tally import Tally
from ..jit import driver, kernel, stage
from ..lanes import vload, vstore, where
from ..random import Keys, keys_of
from ..receiver.settings import Receiver
from ..sampling.fading import draw_fading, faded, is_blocked
from ..sampling.link import (
    Link,
    first_links,
    gains_db,
    mean_snr_of,
    own_gain_db,
    squared_distance,
)
from ..sampling.placement import Devices
from ..sampling.traffic.events import Events
from ..signals import Signals, must_stop
from .block import Block, lay_frames, lay_times
from .path_requests import assign_paths
from .reception import hide_silent, receive
from .tally import tally_gateway, tally_network


class Gateways(NamedTuple):
    link: Link
    receiver: Receiver
    rule: Any
    idle_pools: Ints  # by gateway, and one more as scratch
    channels: int
    block_frames: int
    context_frames: int  # on each side of a frame, on average


class SweepState(NamedTuple):
    devices: Devices
    pools: Ints  # all that passes from block to block
    block: Block


@stage
def start_links(link: Link, keys: Keys, block: Block, size: int, number: int) -> None:
    """Once for all gateways: what each frame's device, or its being blocked, does to its power."""
    if len(link.gateway_x_m) > 1 and (len(link.device_db) or len(link.listed.first)):
        for at in range(0, size, WIDTH):
            device = vload(block.device, at)
            vstore(block.level_dbm, at, vload(block.level_dbm, at) + own_gain_db(link, device))
            vstore(block.cursor, at, first_links(link, device))
    if link.blocked_share > 0:
        for at in range(0, size, WIDTH):
            blocked = is_blocked(link, keys.frames, number + at)
            vstore(block.mean_snr, at, where(blocked, 0.0, vload(block.mean_snr, at)))
            vstore(block.level_dbm, at, where(blocked, NO_SIGNAL_DB, vload(block.level_dbm, at)))


@stage
def draw_powers(link: Link, keys: Keys, block: Block, size: int, number: int, gateway: int) -> None:
    """Fill `block.power`. The block's first frame has this `number` in its placement.

    Call it for each gateway in turn, after `start_links`.
    """
    draw_fading(link, keys.frames, number, gateway, size, block.power, block.verdict)
    for at in range(0, size, WIDTH):
        if len(link.gateway_x_m) == 1:
            mean_snr = vload(block.mean_snr, at)
        else:
            squared_m = squared_distance(link, gateway, vload(block.x_m, at), vload(block.y_m, at))
            gain, _, cursor = gains_db(
                link, keys, gateway, vload(block.device, at), squared_m, vload(block.cursor, at)
            )
            vstore(block.cursor, at, cursor)
            mean_snr = mean_snr_of(vload(block.level_dbm, at) + gain)
        vstore(block.power, at, faded(mean_snr, vload(block.power, at)))


@driver
def sweep(
    gateways: Gateways,
    state: SweepState,
    keys: Keys,
    events: Events,
    number: int,
    span: tuple[int, int, int],
    common_tag: int,
    tally: Tally,
    signals: Signals,
) -> bool:
    """Decide the frames from the first of `span` up to its last, and count from its second on.

    `events` must hold their context, and begins with the frame of this `number`. False if told to
    stop, or if the block lacks room.
    """
    first, counted, stop = span
    receiver, pools, block = gateways.receiver, state.pools, state.block
    while first < stop:
        own = first, min(first + gateways.block_frames, stop)
        extent = lay_times(receiver, events.start_us, own, counted, block)
        if not extent.size:
            return False
        lay_frames(receiver, events, state.devices, extent, block)
        start_links(gateways.link, keys, block, extent.size, number + extent.offset)
        for gateway in range(len(pools) - 1):
            if must_stop(signals):
                return False
            draw_powers(gateways.link, keys, block, extent.size, number + extent.offset, gateway)
            if gateways.link.blocked_share > 0 or gateways.link.listed.unmodelled:
                hide_silent(block, extent.size)
            receive(receiver, gateways.rule, block, extent.size)
            assign_paths(receiver, block, extent, pools[gateway], pools[-1], tally.path_time_us)
            tally_gateway(block, extent, gateway, tally)
        tally_network(block, extent, common_tag, tally)
        first = extent.offset + extent.stop
    return True


@kernel
def sweep_trace(
    gateways: Gateways,
    state: SweepState,
    events: Events,
    number: int,
    span: tuple[int, int],
    tally: Tally,
    signals: Signals,
) -> bool:
    """As `sweep`, for given frames, all of which count."""
    first, stop = span
    return sweep(
        gateways, state, keys_of(0, 0), events, number, (first, first, stop), -1, tally, signals
    )
