"""Numbers that the kernels share with their callers. This module imports no Numba."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Indices = NDArray[np.uint32]  # unsigned, so that Numba skips its check for negative indices
Longs = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

# Widens an integer in a kernel, where `int` would leave it as narrow as it is.
int64 = cast(Callable[[Any], int], np.int64)

# Values in a vector. Arrays that kernels read in vectors have this many spare slots at the end.
WIDTH = 16

SF_COUNT = 6  # kernels number SF7 to SF12 as 0 to 5

# Why a kernel returned. A fault is none of these: it is raised as an exception.
FINISHED = 0
STOPPED = 1  # it was told to stop
NO_ROOM = 2  # a burst of frames did not fit, so the seed must run again in larger arrays

# In the order of progress, so that the network's outcome is the maximum over the gateways.
OUTCOMES = ("below_sensitivity", "no_lock", "no_path", "interference", "delivered")
BELOW_SENSITIVITY = OUTCOMES.index("below_sensitivity")
NO_LOCK = OUTCOMES.index("no_lock")
NO_PATH = OUTCOMES.index("no_path")
INTERFERENCE = OUTCOMES.index("interference")
DELIVERED = OUTCOMES.index("delivered")

# The ledger accounts for every message on its way through the duty cycle.
LEDGER = ("waiting_at_start", "generated", "discarded", "waiting_at_end")
WAITING_AT_START = LEDGER.index("waiting_at_start")
GENERATED = LEDGER.index("generated")
DISCARDED = LEDGER.index("discarded")
WAITING_AT_END = LEDGER.index("waiting_at_end")

# What the Class A engine counts. Archives keep this order.
EXCHANGES = (
    # Of frames, by their start:
    "sent",
    "delivered",
    "gateway_busy",
    "sending_us",
    "sending_uas",
    "listening_us",
    # Of the downlinks that answer those frames:
    "rx1",
    "rx2",
    "unsent",
    "downlinks_received",
    # Of messages, by their birth:
    "generated",
    "discarded",
    "received",
    "confirmed",
    "acknowledged",
    "message_frames",
    "received_bytes",
    "delay_us",
)
PERIODS = 48  # the simulated time is divided into this many

# A delay's bin is the upper bits of its float32 in µs: 32 bins to an octave, from 4 ms to 76 h.
DELAY_SHIFT = 18  # leaves the exponent, and 5 bits of the mantissa
DELAY_OFFSET = (127 + 12) << 5  # those bits of 2^12 µs
DELAY_BINS = 26 * 32
COARSE_DELAY_SHIFT = 3  # a device keeps 4 bins to an octave

# A tag packs what a frame needs of its device into one word, so that it costs one cache miss.
# From the lowest bit: payload (8 bits), SF (3), distance band (7), power level (5) and class (6).
PAYLOAD_MASK = 0xFF
SF_SHIFT, SF_MASK = 8, 0x7
BAND_SHIFT, BAND_MASK = 11, 0x7F
LEVEL_SHIFT, LEVEL_MASK = 18, 0x1F
CLASS_SHIFT = 23
AIRTIME_MASK = 0x7FF  # the SF and the payload together index the table of airtimes

LOWEST_LEVEL, HIGHEST_LEVEL = 1, 21  # see `power_level`

# The header lasts from 4.25 to 12.25 symbols after the preamble, so it touches these symbols.
HEADER_FIRST, HEADER_STOP = 4, 13
HEADER_END_QUARTERS = 49

ADR_STEP_DB = 3.0  # the SNR margin that buys one step of adaptive data rate (ADR)
ADR_CUT_DB = 2.0  # the power that a step cuts, once the SF is lowest
ADR_LEAST_DBM = 2.0

# What a policy may choose.
LEAST_POWER_DBM, MOST_POWER_DBM = -30.0, 40.0
LONGEST_WAIT_S = 1e8  # as the longest interval, so that no time overflows

WARM_UP_AIRTIMES = 20  # of the longest frame; the paths forget their idle start within a few

# Powers over the noise stay within ±200 dB: no float32 sum overflows, and none is denormal.
MIN_SNR, MAX_SNR = 1e-20, 1e20
# The gain of a link without signal. Its power is exactly 0, and such a frame is no interferer.
NO_SIGNAL_DB = -1e6

# Traces hold whole dBm, so ties are common: a value within 1e-4 dB of a threshold reaches it.
TIE_DB = 1e-4

# A verdict is what one gateway makes of one frame. It has these flags:
COVERED = 1
CAPTURED = 2
LOCKED = 4
RELEASED_EARLY = 8  # its header failed, which frees its path
HAS_PATH = 16
LOCK_SHIFT = 8  # from this bit on, it has the symbol at whose start the gateway locked


def power_level(power_dbm: Any, where: Any = np.where, ceil: Any = np.ceil) -> Any:
    """Return the power rounded up to whole dBm. The lowest and highest level stand for all beyond.

    Kernels pass the `where` and `ceil` of their vectors.
    """
    level = where(power_dbm > HIGHEST_LEVEL, HIGHEST_LEVEL, ceil(power_dbm))
    return where(power_dbm < LOWEST_LEVEL + 1, LOWEST_LEVEL, level)
