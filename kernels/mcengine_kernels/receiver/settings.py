"""A gateway's settings, as the kernels take them."""

from typing import NamedTuple

from ..codes import Floats, Ints


class Receiver(NamedTuple):
    """All gateways of a network have the same Receiver."""

    airtime_us: Ints  # indexed by a tag's SF and payload
    coverage_floor: Floats  # by SF: a frame is covered above this power over the noise
    symbol_shift: int  # an SF7 symbol lasts 2^shift µs
    preamble_symbols: int
    lock_symbols: int
    searches_preamble: bool  # the lock needs a run of passing symbols
    header_release: bool
    grace_symbols: int
    whole_frame: bool  # the rule passes or fails all symbols together
    paths: int  # 0 for unlimited
    low_sf_paths: int
    longest_us: int  # the longest airtime in the traffic
    latest_lock_us: int  # the longest time from a start to its lock
