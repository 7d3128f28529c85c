"""What is drawn anew for each frame: its fading at each gateway, and whether it is blocked."""

import math

from ..codes import LOGNORMAL, MAX_SNR, MIN_SNR, NAKAGAMI, NO_FADING, RICIAN, WIDTH, Floats, Ints
from ..jit import inline, stage
from ..lanes import (
    Lanes,
    as_float,
    as_int,
    bits,
    clamp,
    cos_turns,
    exp,
    log,
    maximum,
    splat,
    sqrt,
    vload,
    vstore,
    where,
)
from ..random import BLOCKING, FADING, draw, exponential, normal, uniform
from .link import Link, from_db


@stage
def _nakagami(m: float, key: int, frame: int, gateway: int) -> Lanes:
    """Gamma(m) / m by Marsaglia and Tsang's rejection method, until every lane has accepted."""
    d = (m + 1 if m < 1 else m) - 1 / 3
    power, pending, attempt = splat(0.0), splat(True), 0
    while bits(pending):
        words = draw(key, FADING + attempt, frame, gateway)
        z = normal(words[0], words[1])
        root = 1.0 + z * (1 / math.sqrt(9 * d))
        cube = maximum(root * root * root, 1e-30)
        bound = 0.5 * z * z + (1.0 - cube + log(cube)) * d
        accepted = pending & (root > 0.0) & (log(uniform(words[2])) < bound)
        value = cube * (d / m)
        if m < 1:  # Gamma(m) = Gamma(m + 1) · U^(1/m)
            value *= exp(log(uniform(words[3])) * (1 / m))
        power = where(accepted, value, power)
        pending &= ~accepted
        attempt += 1
    return power


@inline
def draw_fading(
    link: Link, key: int, number: int, gateway: int, size: int, factor: Floats, spare: Ints
) -> None:
    """Fill in the fading of `size` frames from this `number` on. Spoils `spare`.

    Drawing and transforming are loops of their own: short ones overlap in the processor.
    """
    if link.fading == NO_FADING:
        for at in range(0, size, WIDTH):
            vstore(factor, at, 1.0)
    elif link.fading == NAKAGAMI:
        for at in range(0, size, WIDTH):
            vstore(factor, at, _nakagami(link.shape, key, number + at, gateway))
    elif link.fading == LOGNORMAL:
        for at in range(0, size, WIDTH):
            words = draw(key, FADING, number + at, gateway)
            vstore(factor, at, from_db(normal(words[0], words[1]) * link.shape))
    else:
        for at in range(0, size, WIDTH):
            words = draw(key, FADING, number + at, gateway)
            vstore(factor, at, as_float(words[0]))
            vstore(spare, at, words[1])
        for at in range(0, size, WIDTH):
            vstore(factor, at, exponential(as_int(vload(factor, at))))
    if link.fading == RICIAN:  # the direct ray plus a scattered one at a random angle
        for at in range(0, size, WIDTH):
            scattered = vload(factor, at)
            cross = 2.0 * sqrt(scattered * link.shape) * cos_turns(uniform(vload(spare, at)))
            vstore(factor, at, (scattered + link.shape + cross) * (1 / (link.shape + 1)))


@inline
def faded(mean_snr: Lanes, factor: Lanes) -> Lanes:
    return where(mean_snr > 0.0, clamp(mean_snr * factor, MIN_SNR, MAX_SNR), 0.0)


@inline
def faded_one(mean_snr: float, factor: float) -> float:
    return min(max(mean_snr * factor, MIN_SNR), MAX_SNR) * (mean_snr > 0)


@inline
def is_blocked(link: Link, key: int, number: int) -> Lanes:
    """Of the frames from this `number` on: whether each has no power at any gateway."""
    return uniform(draw(key, BLOCKING, number, 0)[0]) <= link.blocked_share
