"""Nakagami fading: the power has a gamma distribution.

Source: Marsaglia and Tsang's rejection method (ACM Transactions on Mathematical Software, 2000).
"""

import math

from ...codes import WIDTH, Floats, Ints
from ...jit import inline, step
from ...lanes import Lanes, bits, exp, log, maximum, splat, vstore, where
from ...random import FADING, draw, normal, uniform
from . import Fading


@inline
def _gamma(m: float, key: int, first_frame: int, gateway: int) -> Lanes:
    """Return Gamma(m) / m for 16 frames. It draws again until every lane has accepted a value."""
    # The method needs a shape of 1 or more. Below that, Gamma(m) = Gamma(m + 1) · U^(1/m).
    drawn_shape = m + 1 if m < 1 else m
    d = drawn_shape - 1 / 3
    power = splat(0.0)
    pending = splat(True)
    attempt = 0
    while bits(pending):
        words = draw(key, FADING + attempt, first_frame, gateway)
        z = normal(words[0], words[1])
        root = 1.0 + z * (1 / math.sqrt(9 * d))
        cube = maximum(root * root * root, 1e-30)
        bound = 0.5 * z * z + (1.0 - cube + log(cube)) * d
        accepted = pending & (root > 0.0) & (log(uniform(words[2])) < bound)
        value = cube * (d / m)
        if m < 1:
            value *= exp(log(uniform(words[3])) * (1 / m))
        power = where(accepted, value, power)
        pending &= ~accepted
        attempt += 1
    return power


@step
def draw_fading(
    fading: Fading,
    key: int,
    first_frame: int,
    gateway: int,
    count: int,
    factors: Floats,
    scratch: Ints,
) -> None:
    """Fill `factors`, with mean 1. The shape is Nakagami's m."""
    for at in range(0, count, WIDTH):
        vstore(factors, at, _gamma(fading.shape, key, first_frame + at, gateway))
