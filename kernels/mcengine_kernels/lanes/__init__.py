"""Vectors of 16 values, as a Numba type.

Numba widens integers to 64 bits and turns conditions into branches, which defeats LLVM's
vectoriser. Lanes state the vector code outright. LLVM maps it to AVX-512, AVX2, NEON or plain
registers, and the results are the same to the bit.
"""

from .maths import clamp, cos_turns, exp, log, maximum, minimum, pick, popcount, unsigned_range
from .operations import (
    as_float,
    as_int,
    bits,
    gather,
    high_product,
    indices,
    lane,
    load,
    lowest_bit,
    pack,
    rotate,
    shift_right,
    splat,
    sqrt,
    store,
    store_whole,
    to_float,
    to_int,
    where,
)
from .vector import Lanes

__all__ = [
    "Lanes",
    "as_float",
    "as_int",
    "bits",
    "clamp",
    "cos_turns",
    "exp",
    "gather",
    "high_product",
    "indices",
    "lane",
    "load",
    "log",
    "lowest_bit",
    "maximum",
    "minimum",
    "pack",
    "pick",
    "popcount",
    "rotate",
    "shift_right",
    "splat",
    "sqrt",
    "store",
    "store_whole",
    "to_float",
    "to_int",
    "unsigned_range",
    "where",
]
