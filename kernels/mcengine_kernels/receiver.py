"""A gateway's settings, and the verdict that it forms on a frame."""

from typing import NamedTuple

from .codes import Floats, Ints

# A verdict's flags. Above them stands the symbol at whose start the gateway locked.
COVERED, CAPTURED, LOCKED, RELEASED_EARLY, HAS_PATH = 1, 2, 4, 8, 16
LOCK_SHIFT = 8


class Receiver(NamedTuple):
    airtime_us: Ints  # indexed by a tag's SF and payload
    coverage_floor: Floats  # by SF: a frame is covered above this power over the noise
    symbol_shift: int  # an SF7 symbol lasts 2^shift µs
    preamble_symbols: int
    lock_symbols: int
    lock_by_capture: bool
    header_release: bool
    grace_symbols: int
    whole_frame: bool  # the rule passes or fails all symbols together
    paths: int  # 0 for unlimited
    low_sf_paths: int
    longest_us: int  # the longest airtime in the traffic
    latest_lock_us: int  # the longest time from a start to its lock
