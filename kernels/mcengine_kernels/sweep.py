"""Sweep the timeline, block by block and gateway by gateway."""

from typing import Any, NamedTuple

import numpy as np

from .block import Block, lay_frames, lay_times
from .codes import WIDTH, Ints
from .jit import kernel, stage
from .judge import judge
from .lanes import load, store
from .link import Link, faded, from_db, gain_db, squared_distance
from .paths import NEVER, assign_paths
from .placement import Devices
from .receiver import Receiver
from .tally import Tally, tally_gateway, tally_network
from .traffic import Events


class Network(NamedTuple):
    key: int
    link: Link
    receiver: Receiver
    devices: Devices
    pools: Ints  # by gateway, and one more as scratch: all that passes from block to block


def idle_pools(receiver: Receiver, gateways: int) -> Ints:
    """Release times of the shared and of the low-SF paths, all free."""
    vectors = max(receiver.paths, receiver.low_sf_paths, 1) // WIDTH + 1
    pools = np.full((gateways + 1, 2, vectors * WIDTH + 1), NEVER, np.int32)
    pools[:, 0, : receiver.paths] = pools[:, 1, : receiver.low_sf_paths] = 0
    return pools


@stage
def receive_powers(network: Network, block: Block, size: int, number: int, gateway: int) -> None:
    """Fill `block.power`. The block's first frame has this `number` in the whole run."""
    link, key = network.link, network.key
    for at in range(0, size, WIDTH):
        if len(link.gateway_x_m) == 1:
            mean_snr = load(block.mean_snr, at)
        else:
            squared_m = squared_distance(link, gateway, load(block.x_m, at), load(block.y_m, at))
            gain = gain_db(link, key, gateway, load(block.device, at), squared_m)
            mean_snr = from_db(load(block.tx_power_dbm, at) + gain)
        store(block.power, at, faded(link, key, number + at, gateway, mean_snr))


@kernel
def sweep(
    network: Network,
    rule: Any,
    events: Events,
    number: int,
    span: tuple[int, int],
    block: Block,
    block_frames: int,
    tally: Tally,
) -> int:
    """Decide the frames of `span`. Returns how far it came: short if `block` lacks room.

    `events` must hold the span's context, and begins with the frame of this `number`.
    """
    first, stop = span
    receiver, pools = network.receiver, network.pools
    while first < stop:
        extent = lay_times(
            receiver, events.start_us, (first, min(first + block_frames, stop)), block
        )
        if not extent.size:
            break
        lay_frames(receiver, events, network.devices, extent, block)
        for gateway in range(len(pools) - 1):
            receive_powers(network, block, extent.size, number + extent.offset, gateway)
            judge(receiver, rule, block, extent.size)
            assign_paths(receiver, block, extent, pools[gateway], pools[-1], tally.path_time_us)
            tally_gateway(block, extent, gateway, tally)
        tally_network(block, extent, tally)
        first = extent.offset + extent.stop
    return first
