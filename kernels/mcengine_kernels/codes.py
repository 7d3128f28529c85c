"""Numbers that the kernels share with their callers. Imports no Numba."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Indices = NDArray[np.uint32]  # unsigned, so that Numba skips its check for negative indices
Longs = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

# Values in a vector. Arrays that kernels read in vectors have this many spare slots at the end.
WIDTH = 16

SF_COUNT = 6  # kernels number SF7 to SF12 as 0 to 5

# In the order of progress, so that the network's outcome is the maximum over gateways.
OUTCOMES = ("below_sensitivity", "no_lock", "no_path", "interference", "delivered")
BELOW_SENSITIVITY, NO_LOCK, NO_PATH, INTERFERENCE, DELIVERED = range(5)

LEDGER = ("waiting_at_start", "generated", "discarded", "waiting_at_end")
WAITING_AT_START, GENERATED, DISCARDED, WAITING_AT_END = range(4)

# What the Class A engine counts. First of frames, by their start; then of the downlinks that answer
# them; then of messages, by their birth.
EXCHANGES = (
    *("sent", "delivered", "gateway_busy", "sending_us", "sending_uas", "listening_us"),
    *("rx1", "rx2", "unsent", "downlinks_received"),
    *("generated", "discarded", "received", "confirmed", "acknowledged"),
    *("message_frames", "received_bytes", "delay_us"),
)
PERIODS = 48  # into which the simulated time is divided

# A delay's bin is the upper bits of its float32 in µs: 32 bins to an octave, from 4 ms to 76 h.
DELAY_SHIFT, DELAY_OFFSET, DELAY_BINS = 18, (127 + 12) << 5, 26 * 32
COARSE_DELAY_SHIFT = 3  # a device keeps 4 bins to an octave

FADINGS = ("none", "rayleigh", "rician", "nakagami", "lognormal")
NO_FADING, RAYLEIGH, RICIAN, NAKAGAMI, LOGNORMAL = range(5)

# How a device without an SF of its own gets one.
BY_RING, BY_SHARE, BY_SHARE_IN_RING, BY_ADR, BY_LINK = range(5)

# A tag packs what a frame needs of its device into one word, so that it costs one cache miss:
# payload bytes (8 bits), SF (3), distance band (7), power level (5) and class (6).
SF_SHIFT, BAND_SHIFT, LEVEL_SHIFT, CLASS_SHIFT = 8, 11, 18, 23
PAYLOAD_MASK, SF_MASK, BAND_MASK, LEVEL_MASK = 0xFF, 0x7, 0x7F, 0x1F
AIRTIME_MASK = 0x7FF  # SF and payload together index the airtime table

LOWEST_LEVEL, HIGHEST_LEVEL = 1, 21  # see `power_level`

# The header lasts from 4.25 to 12.25 symbols after the preamble, so it touches these symbols.
HEADER_FIRST, HEADER_STOP = 4, 13
HEADER_END_QUARTERS = 49

# ADR: the SNR margin that buys a step, the power that a step cuts, and the least power.
ADR_STEP_DB, ADR_CUT_DB, ADR_LEAST_DBM = 3.0, 2.0, 2.0

WARM_UP_AIRTIMES = 20  # of the longest frame; the paths forget their idle start within a few

# Powers over the noise stay within ±200 dB: no float32 sum overflows, and none is denormal.
MIN_SNR, MAX_SNR = 1e-20, 1e20
# The gain of a link without signal. Its power is exactly 0, and such a frame is no interferer.
NO_SIGNAL_DB = -1e6

# Traces hold whole dBm, so ties are common: a value within 1e-4 dB of a threshold reaches it.
TIE_DB = 1e-4

# A verdict is what one gateway makes of one frame: these flags, and above them the symbol at whose
# start the gateway locked.
COVERED, CAPTURED, LOCKED, RELEASED_EARLY, HAS_PATH = 1, 2, 4, 8, 16
LOCK_SHIFT = 8


def power_level(power_dbm: Any, where: Any = np.where, ceil: Any = np.ceil) -> Any:
    """The power rounded up to whole dBm; the lowest and highest level stand for all beyond.

    Kernels pass the `where` and `ceil` of their vectors.
    """
    level = where(power_dbm > HIGHEST_LEVEL, HIGHEST_LEVEL, ceil(power_dbm))
    return where(power_dbm < LOWEST_LEVEL + 1, LOWEST_LEVEL, level)
