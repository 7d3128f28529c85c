"""The demodulation paths: locked frames ask for one in the order of their lock times."""

from .block import Block, Extent, Requests
from .codes import SF_MASK, SF_SHIFT, WIDTH, Ints, Longs
from .jit import inline, stage
from .lanes import (
    Lanes,
    bits,
    indices,
    lane,
    load,
    maximum,
    minimum,
    pack,
    popcount,
    rotate,
    splat,
    store,
    unsigned_range,
    where,
)
from .lock import HEADER_END_QUARTERS
from .receiver import HAS_PATH, LOCK_SHIFT, LOCKED, RELEASED_EARLY, Receiver

NEVER = 2**31 - 1  # the release time of a path that does not exist
_TOP_LOW_SF = 3  # SF10

# Sorted release times, and the earliest in every lane: the next request need not wait to find it.
Pool = tuple[Lanes, Lanes]


@inline
def _collect(receiver: Receiver, block: Block, size: int, from_us: int) -> int:
    """The requests from `from_us` on, in the order of their starts, between two sentinels."""
    requests, stop = block.requests, WIDTH
    header_end = 4 * receiver.preamble_symbols + HEADER_END_QUARTERS
    for at in range(0, size, WIDTH):
        verdict, start_us = load(block.verdict, at), load(block.start_us, at)
        shift = (load(block.tag, at) >> SF_SHIFT & SF_MASK) + receiver.symbol_shift
        lock_us = start_us + (verdict >> LOCK_SHIFT << shift)
        header_end_us = start_us + (header_end << (shift - 2))
        release_us = where(verdict & RELEASED_EARLY != 0, header_end_us, load(block.end_us, at))
        asks = (verdict & LOCKED != 0) & (lock_us >= from_us)
        pack(requests.frame, stop, indices(at), asks)
        pack(requests.lock_us, stop, lock_us, asks)
        pack(requests.release_us, stop, release_us, asks)
        stop += popcount(asks)
    store(requests.lock_us, 0, -NEVER)
    store(requests.lock_us, stop, NEVER)
    return stop


@inline
def _order(requests: Requests, stop: int, latest_lock_us: int) -> None:
    """Sort by rank: a request moves past each nearby one that is out of order with it.

    Only requests that start within the latest lock of each other can be, so a few lags settle
    16 ranks at once, with none of an insertion sort's erratic branches.
    """
    for at in range(WIDTH, stop, WIDTH):
        lock_us, rank = load(requests.lock_us, at), indices(at - WIDTH)
        live = indices(at) < stop
        for other in range(at - 1, -1, -1):
            other_us = load(requests.lock_us, other)
            rank = where(other_us > lock_us, rank - 1, rank)
            if not bits(live & (other_us > lock_us - latest_lock_us)):
                break
        for other in range(at + 1, stop):
            other_us = load(requests.lock_us, other)
            rank = where(other_us < lock_us, rank + 1, rank)
            if not bits(live & (other_us < lock_us + latest_lock_us)):
                break
        for index in range(min(stop - at, WIDTH)):
            requests.order[lane(rank, index) & NEVER] = at + index


@inline
def _take(pool: Pool, wanted: Lanes, lock_us: int, release_us: int) -> tuple[Pool, Lanes]:
    """If the earliest release has come, it leaves the sorted vector and the new one merges in."""
    times, earliest = pool
    free = wanted & (earliest <= lock_us)
    following = where(indices(0) == WIDTH - 1, NEVER, rotate(times))
    earliest = where(free, minimum(splat(lane(times, 1)), release_us), earliest)
    return (where(free, maximum(times, minimum(following, release_us)), times), earliest), free


@inline
def _serve_few(block: Block, pools: Ints, first: int, stop: int, low_sf_paths: bool) -> None:
    """Each pool fits a register, so that serving a request needs no branch."""
    requests = block.requests
    shared, low = (load(pools[0], 0), splat(pools[0, 0])), (load(pools[1], 0), splat(pools[1, 0]))
    for request in requests.order[first:stop]:
        frame = requests.frame[request]
        lock_us, release_us = requests.lock_us[request], requests.release_us[request]
        served = splat(False)
        if low_sf_paths:
            is_low = splat(block.tag[frame] >> SF_SHIFT & SF_MASK) <= _TOP_LOW_SF
            low, served = _take(low, is_low, lock_us, release_us)
        shared, free = _take(shared, ~served, lock_us, release_us)
        block.verdict[frame] |= bits(served | free) & HAS_PATH  # all lanes agree
    store(pools[0], 0, shared[0])
    store(pools[1], 0, low[0])


@inline
def _serve_many(block: Block, pools: Ints, first: int, stop: int) -> None:
    requests = block.requests
    for request in requests.order[first:stop]:
        frame, lock_us = requests.frame[request], requests.lock_us[request]
        is_low = block.tag[frame] >> SF_SHIFT & SF_MASK <= _TOP_LOW_SF
        pool = pools[1] if is_low and pools[1, 0] <= lock_us else pools[0]
        if pool[0] <= lock_us:
            block.verdict[frame] |= HAS_PATH
            for at in range(0, len(pool) - 1, WIDTH):
                merged = minimum(load(pool, at + 1), requests.release_us[request])
                store(pool, at, maximum(load(pool, at), merged))


@inline
def _copy_pools(source: Ints, target: Ints, later_us: int) -> None:
    for pool in range(2):
        for path in range(source.shape[1]):
            release_us = source[pool, path]
            target[pool, path] = NEVER if release_us == NEVER else max(release_us + later_us, 0)


@stage
def assign_paths(
    receiver: Receiver, block: Block, extent: Extent, saved: Ints, pools: Ints, path_time_us: Longs
) -> None:
    """Mark the frames that get a path, and add up the time that the block's own frames ask for.

    The next block's frames may lock before the last of this one's. So `saved` keeps the pools as
    they stand at the last own frame's start, and the next block serves all locks from then on.
    """
    requests = block.requests
    from_us, save_us = block.start_us[max(extent.first - 1, 0)], block.start_us[extent.stop - 1]
    stop = _collect(receiver, block, extent.size, from_us)
    for request in unsigned_range(WIDTH, stop):
        frame = requests.frame[request]
        if extent.first <= frame < extent.stop:
            held_us = requests.release_us[request] - requests.lock_us[request]
            path_time_us[block.tag[frame] >> SF_SHIFT & SF_MASK] += held_us
    if not receiver.paths:
        for request in unsigned_range(WIDTH, stop):
            block.verdict[requests.frame[request]] |= HAS_PATH
        return

    _order(requests, stop, receiver.latest_lock_us)
    count = before_save = stop - WIDTH
    while before_save and requests.lock_us[requests.order[before_save - 1]] >= save_us:
        before_save -= 1
    _copy_pools(saved, pools, from_us)
    for part in range(2):
        first, last = (before_save, count) if part else (0, before_save)
        if max(receiver.paths, receiver.low_sf_paths) <= WIDTH:
            _serve_few(block, pools, first, last, receiver.low_sf_paths > 0)
        else:
            _serve_many(block, pools, first, last)
        if not part:
            _copy_pools(pools, saved, -save_us)
