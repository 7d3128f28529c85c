"""Vectors of 16 values, as a Numba type.

Numba widens integers to 64 bits and turns conditions into branches, which defeats LLVM's
vectoriser. Lanes state the vector code outright. LLVM maps it to AVX-512, AVX2, NEON or plain
registers, and the results are the same to the bit.
"""

from ..numba_version import blaming_a_newer_numba

with blaming_a_newer_numba():
    from .functions import (
        clamp,
        cos_turns,
        exp,
        log,
        maximum,
        minimum,
        pick,
        popcount,
        unsigned_range,
    )
    from .operations import (
        as_float,
        as_int,
        bits,
        ceil,
        gather,
        high_product,
        indices,
        lane,
        largest,
        lowest_bit,
        narrow,
        pack,
        prefetch,
        rotate,
        shift_right,
        splat,
        sqrt,
        to_float,
        to_int,
        vload,
        vstore,
        vstore_rounded,
        where,
        widen,
    )
    from .vector import Lanes

__all__ = [
    "Lanes",
    "as_float",
    "as_int",
    "bits",
    "ceil",
    "clamp",
    "cos_turns",
    "exp",
    "gather",
    "high_product",
    "indices",
    "lane",
    "largest",
    "log",
    "lowest_bit",
    "maximum",
    "minimum",
    "narrow",
    "pack",
    "pick",
    "popcount",
    "prefetch",
    "rotate",
    "shift_right",
    "splat",
    "sqrt",
    "to_float",
    "to_int",
    "unsigned_range",
    "vload",
    "vstore",
    "vstore_rounded",
    "where",
    "widen",
]
