"""Functions on vectors. They sum power series, which unlike libm give the same bits anywhere."""

import math

import numpy as np

from ..codes import SF_COUNT, Floats
from ..jit import inline
from .operations import as_float, as_int, bits, count_bits, splat, to_float, to_int, where
from .vector import Lanes

_LN2 = math.log(2)
_LN2_HEAD = 355 / 512  # so few bits that its product with an exponent is exact
_SQRT_HALF_BITS = 0x3F3504F3
_MANTISSA_BITS = 23


@inline
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Return the smaller value in each lane."""
    return where(a < b, a, b)


@inline
def maximum(a: Lanes, b: Lanes) -> Lanes:
    """Return the larger value in each lane."""
    return where(a > b, a, b)


@inline
def clamp(x: Lanes, low: float, high: float) -> Lanes:
    """Return x, held between `low` and `high`."""
    x = where(x > low, x, low)
    return where(x < high, x, high)


@inline
def popcount(mask: Lanes) -> int:
    """Return how many lanes are true."""
    count: int = count_bits(bits(mask))
    return count


@inline
def unsigned_range(first: int, stop: int) -> range:
    """Return a range for whose values Numba skips its check for negative indices."""
    return range(np.uint64(first), np.uint64(stop))


@inline
def pick(table: Floats, index: Lanes) -> Lanes:
    """Return table[index] for a table by SF. A chain of choices is faster than a gather."""
    value = splat(table[0])
    for entry in range(1, SF_COUNT):
        value = where(index == entry, table[entry], value)
    return value


@inline
def log(x: Lanes) -> Lanes:
    """Return the natural logarithm. x must be positive and not denormal.

    For the mantissa m in [√½, √2), it sums the series of 2·atanh((m − 1) / (m + 1)).
    """
    exponent = (as_int(x) - _SQRT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = as_float(as_int(x) - (exponent << _MANTISSA_BITS))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    series = 2.0 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9))))
    return to_float(exponent) * _LN2 + s * series


@inline
def exp(x: Lanes) -> Lanes:
    """Return e^x, as 2^n · e^r with |r| ≤ ln(2) / 2. It saturates at e^±60."""
    x = clamp(x, -60.0, 60.0)
    n = to_int(x * (1 / _LN2) + 128.5) - 128
    r = x - to_float(n) * _LN2_HEAD - to_float(n) * (_LN2 - _LN2_HEAD)
    tail = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040)))
    series = 1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * tail)))
    return as_float(as_int(series) + (n << _MANTISSA_BITS))


@inline
def cos_turns(turns: Lanes) -> Lanes:
    """Return cos(2π · turns) for turns in [−½, 1], as the sine of an angle within ±π/2."""
    folded = where(turns > 0.5, 1.0 - turns, maximum(turns, 0.0 - turns))
    angle = (0.25 - folded) * (2 * math.pi)
    z = angle * angle
    tail = 1 / 5040 - z * (1 / 362880 - z * (1 / 39916800))
    return angle * (1.0 - z * (1 / 6 - z * (1 / 120 - z * tail)))
