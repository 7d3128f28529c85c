"""A block's locked frames ask for a demodulation path, in the order of their lock times.

The next block's frames may lock before the last of this one's. So a gateway keeps its pools as
they stand at the start of the block's last own frame, and the next block serves all locks from
then on.
"""

from typing import NamedTuple

import numpy as np

from ..codes import HAS_PATH, LOCKED, RELEASED_EARLY, WIDTH, Ints, Longs, int64
from ..jit import Step, driver, inline, step
from ..lanes import bits, indices, lane, pack, popcount, splat, unsigned_range, vload, vstore, where
from ..receiver.lock import lock_and_header_end_us
from ..receiver.paths import (
    LOW_SF,
    NEVER,
    SHARED,
    TOP_LOW_SF,
    copy_pools,
    idle_pools,
    take_from_many,
    take_path,
)
from ..receiver.settings import Receiver
from ..tags import sf_of
from .block import Block, Extent, PathRequests

_FIRST_REQUEST = WIDTH  # a vector of sentinels stands before the requests, and one after them


class PathPools(NamedTuple):
    """These pools are all that passes from block to block."""

    idle: Ints  # by pool and path
    kept: Ints  # the same for each gateway
    in_use: Ints  # those of the gateway that is being served
    path_time_us: Longs  # the counter, by SF


def new_path_pools(receiver: Receiver, gateways: int, path_time_us: Longs) -> PathPools:
    """Return the pools of all gateways, idle."""
    idle = idle_pools(receiver)
    return PathPools(idle, np.tile(idle, (gateways, 1, 1)), idle.copy(), path_time_us)


def path_step(receiver: Receiver, block: Block, pools: PathPools) -> Step:
    """Return the step that marks the frames that get a path, given the extent and the gateway.

    It also adds up the path time that the block's counted frames ask for.
    """
    if not receiver.paths:
        serve = _serve_all
    elif max(receiver.paths, receiver.low_sf_paths) <= WIDTH:
        serve = _serve_from_registers
    else:
        serve = _serve_from_memory
    return _assign_paths.bind(receiver, block, pools, serve.bind(receiver, block, pools))


@driver
def _collect(receiver: Receiver, block: Block, extent: Extent, from_us: int) -> int:
    """List the requests from `from_us` on in the order of their starts, and return their stop."""
    requests = block.requests
    stop = _FIRST_REQUEST
    for at in range(0, extent.size, WIDTH):
        verdict = vload(block.verdict, at)
        start_us = vload(block.start_us, at)
        sf = sf_of(vload(block.tag, at))
        to_lock_us, to_header_end_us = lock_and_header_end_us(receiver, verdict, sf)
        lock_us = start_us + to_lock_us
        is_released_early = (verdict & RELEASED_EARLY) != 0
        release_us = where(is_released_early, start_us + to_header_end_us, vload(block.end_us, at))
        asks = ((verdict & LOCKED) != 0) & (lock_us >= from_us)
        pack(requests.frame, stop, indices(at), asks)
        pack(requests.lock_us, stop, lock_us, asks)
        pack(requests.release_us, stop, release_us, asks)
        stop += popcount(asks)
    vstore(requests.lock_us, 0, -NEVER)
    vstore(requests.lock_us, stop, NEVER)
    return stop


@driver
def _sort_by_lock(requests: PathRequests, stop: int, latest_lock_us: int) -> None:
    """Fill `requests.order` by rank: a request moves past each one that is out of order with it.

    Only requests that start within the latest lock of each other can be out of order. So a few
    comparisons settle 16 ranks at once, with none of an insertion sort's erratic branches.
    """
    for at in range(_FIRST_REQUEST, stop, WIDTH):
        lock_us = vload(requests.lock_us, at)
        rank = indices(at - _FIRST_REQUEST)
        is_used = indices(at) < stop
        for earlier in range(at - 1, -1, -1):
            other_us = vload(requests.lock_us, earlier)
            rank = where(other_us > lock_us, rank - 1, rank)
            if not bits(is_used & (other_us > lock_us - latest_lock_us)):
                break
        for later in range(at + 1, stop):
            other_us = vload(requests.lock_us, later)
            rank = where(other_us < lock_us, rank + 1, rank)
            if not bits(is_used & (other_us < lock_us + latest_lock_us)):
                break
        for index in range(min(stop - at, WIDTH)):
            # The mask shows the compiler that the index is not negative.
            requests.order[lane(rank, index) & NEVER] = at + index


@inline
def _count_time(block: Block, extent: Extent, request: int, path_time_us: Longs) -> None:
    """Count the time that a request asks for. While a pool is served, this costs nothing extra."""
    requests = block.requests
    frame = requests.frame[request]
    held_us = requests.release_us[request] - requests.lock_us[request]
    if extent.counted <= frame < extent.stop:
        path_time_us[sf_of(block.tag[frame])] += held_us


@step
def _serve_all(
    receiver: Receiver, block: Block, pools: PathPools, extent: Extent, span: tuple[int, int]
) -> None:
    """Serve these requests from unlimited paths. They need no sorting."""
    for request in unsigned_range(span[0], span[1]):
        _count_time(block, extent, request, pools.path_time_us)
        block.verdict[block.requests.frame[request]] |= HAS_PATH


@step
def _serve_from_registers(
    receiver: Receiver, block: Block, pools: PathPools, extent: Extent, span: tuple[int, int]
) -> None:
    """Serve these ranks. Each pool fits a register, so that a request needs no branch."""
    requests = block.requests
    in_use = pools.in_use
    shared = (vload(in_use[SHARED], 0), splat(in_use[SHARED, 0]))
    low_sf = (vload(in_use[LOW_SF], 0), splat(in_use[LOW_SF, 0]))
    for request in requests.order[span[0] : span[1]]:
        _count_time(block, extent, request, pools.path_time_us)
        frame = requests.frame[request]
        lock_us = requests.lock_us[request]
        release_us = requests.release_us[request]
        has_low_sf_path = splat(False)
        if receiver.low_sf_paths > 0:
            is_low_sf = splat(sf_of(block.tag[frame])) <= TOP_LOW_SF
            low_sf, has_low_sf_path = take_path(low_sf, is_low_sf, lock_us, release_us)
        shared, has_shared_path = take_path(shared, ~has_low_sf_path, lock_us, release_us)
        block.verdict[frame] |= bits(has_low_sf_path | has_shared_path) & HAS_PATH  # lanes agree
    vstore(in_use[SHARED], 0, shared[0])
    vstore(in_use[LOW_SF], 0, low_sf[0])


@step
def _serve_from_memory(
    receiver: Receiver, block: Block, pools: PathPools, extent: Extent, span: tuple[int, int]
) -> None:
    """Serve these ranks from pools of any size."""
    requests = block.requests
    for request in requests.order[span[0] : span[1]]:
        _count_time(block, extent, request, pools.path_time_us)
        frame = requests.frame[request]
        lock_us = requests.lock_us[request]
        release_us = requests.release_us[request]
        if take_from_many(pools.in_use, sf_of(block.tag[frame]), lock_us, release_us):
            block.verdict[frame] |= HAS_PATH


@step
def _assign_paths(
    receiver: Receiver, block: Block, pools: PathPools, serve: Step, extent: Extent, gateway: int
) -> None:
    requests = block.requests
    from_us = int64(block.start_us[max(extent.first - 1, 0)])
    keep_at_us = int64(block.start_us[extent.stop - 1])
    stop = _collect(receiver, block, extent, from_us)
    if not receiver.paths:
        serve(extent, (_FIRST_REQUEST, stop))
        return

    _sort_by_lock(requests, stop, receiver.latest_lock_us)
    count = stop - _FIRST_REQUEST
    before_keeping = count
    while before_keeping and requests.lock_us[requests.order[before_keeping - 1]] >= keep_at_us:
        before_keeping -= 1
    copy_pools(pools.kept[gateway], pools.in_use, from_us)
    serve(extent, (0, before_keeping))
    copy_pools(pools.in_use, pools.kept[gateway], -keep_at_us)
    serve(extent, (before_keeping, count))
