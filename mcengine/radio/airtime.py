"""Time on air, in whole microseconds.

Source: Semtech's formula for LoRa, which is Eq. 1 of Sørensen, Razmi, Nielsen and Popovski
(arXiv:1902.02866) once its divisor reads 4·(SF − 2·DE).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import SFS

MAX_PAYLOAD_BYTES = 255

_LOW_RATE_ABOVE_US = 16_000
_SYNC_QUARTERS = 17  # the 4.25 symbols between the preamble and the header
_FIRST_BLOCK_SYMBOLS = 8


class Modulation(NamedTuple):
    """A Modulation holds all that decides a frame's airtime, beside its SF and its payload."""

    bandwidth_khz: int
    coding_rate: str  # "4/5" to "4/8"
    preamble_symbols: int
    explicit_header: bool
    crc: bool
    low_data_rate: bool | None  # None: on where a symbol lasts over 16 ms


def symbol_us(sf: int, bandwidth_khz: int) -> int:
    """Return the duration of a symbol, which is 2**sf chips. It is exact at LoRa's bandwidths."""
    return (1000 << sf) // bandwidth_khz


def _payload_symbols(sf: int, payload_bytes: int, modulation: Modulation) -> int:
    """Return the symbols of the header, the payload and the CRC."""
    is_low_rate = modulation.low_data_rate
    if is_low_rate is None:
        is_low_rate = symbol_us(sf, modulation.bandwidth_khz) > _LOW_RATE_ABOVE_US
    bits_a_block = 4 * (sf - 2) if is_low_rate else 4 * sf

    bits = 8 * payload_bytes
    if modulation.crc:
        bits += 16
    if modulation.explicit_header:
        bits += 20
    bits -= 4 * (sf - 2)  # the first block carries these
    further_blocks = max(math.ceil(bits / bits_a_block), 0)
    symbols_a_block = int(modulation.coding_rate.removeprefix("4/"))
    return _FIRST_BLOCK_SYMBOLS + further_blocks * symbols_a_block


def airtime_us(sf: int, payload_bytes: int, modulation: Modulation) -> int:
    """Return the time on air of a frame with this PHY payload."""
    whole_symbols = modulation.preamble_symbols + _payload_symbols(sf, payload_bytes, modulation)
    quarter_symbols = 4 * whole_symbols + _SYNC_QUARTERS
    return quarter_symbols * symbol_us(sf, modulation.bandwidth_khz) // 4


@lru_cache(maxsize=64)
def airtime_table_us(modulation: Modulation) -> NDArray[np.int32]:
    """Return airtimes by the SF's index and the payload. It is shared: do not write to it."""
    sizes = range(MAX_PAYLOAD_BYTES + 1)
    rows = [[airtime_us(sf, size, modulation) for size in sizes] for sf in SFS]
    return np.array(rows, np.int32)
