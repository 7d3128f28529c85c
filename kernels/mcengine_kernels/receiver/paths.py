"""The demodulation paths: pools of sorted release times, one shared and one for low SFs."""

import numpy as np

from ..codes import WIDTH, Ints
from ..jit import inline
from ..lanes import Lanes, indices, lane, maximum, minimum, rotate, splat, vload, vstore, where
from .settings import Receiver

NEVER = 2**31 - 1  # the release time of a path that does not exist
TOP_LOW_SF = 3  # SF10
SHARED, LOW_SF = range(2)  # a gateway's pools

# The sorted release times, and the earliest in every lane, so that a request need not look for it.
PathPool = tuple[Lanes, Lanes]


def idle_pools(receiver: Receiver) -> Ints:
    """Return one gateway's release times by pool and path, with all paths free."""
    vectors = max(receiver.paths, receiver.low_sf_paths, 1) // WIDTH + 1
    pools = np.full((2, vectors * WIDTH + 1), NEVER, np.int32)
    pools[SHARED, : receiver.paths] = 0
    pools[LOW_SF, : receiver.low_sf_paths] = 0
    return pools


@inline
def take_path(
    pool: PathPool, wanted: Lanes, lock_us: int, release_us: int
) -> tuple[PathPool, Lanes]:
    """Return the pool after a request, and whether that got a path. All lanes agree on it.

    If the earliest release has come, it leaves the sorted vector and the new one merges in.
    """
    times_us, earliest_us = pool
    is_served = wanted & (earliest_us <= lock_us)
    following_us = where(indices(0) == WIDTH - 1, NEVER, rotate(times_us))
    new_earliest_us = minimum(splat(lane(times_us, 1)), release_us)
    new_times_us = maximum(times_us, minimum(following_us, release_us))
    earliest_us = where(is_served, new_earliest_us, earliest_us)
    times_us = where(is_served, new_times_us, times_us)
    return (times_us, earliest_us), is_served


@inline
def take_from_many(pools: Ints, sf: int, lock_us: int, release_us: int) -> bool:
    """Do as `take_path` does, for pools of any size and with the choice between them."""
    takes_low_sf_path = sf <= TOP_LOW_SF and pools[LOW_SF, 0] <= lock_us
    pool = pools[LOW_SF] if takes_low_sf_path else pools[SHARED]
    if pool[0] > lock_us:
        return False
    for at in range(0, len(pool) - 1, WIDTH):
        vstore(pool, at, maximum(vload(pool, at), minimum(vload(pool, at + 1), release_us)))
    return True


@inline
def copy_pools(source: Ints, target: Ints, later_us: int) -> None:
    """Copy a gateway's pools, and move their release times by `later_us`."""
    for pool in range(2):
        for path in range(source.shape[1]):
            release_us = source[pool, path]
            target[pool, path] = NEVER if release_us == NEVER else max(release_us + later_us, 0)
