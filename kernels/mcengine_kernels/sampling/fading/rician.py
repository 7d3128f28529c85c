"""Rician fading: a direct ray, plus a scattered one at a random angle."""

from ...codes import WIDTH, Floats, Ints
from ...jit import step
from ...lanes import as_float, as_int, cos_turns, sqrt, vload, vstore
from ...random import FADING, draw, exponential, uniform
from . import Fading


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
    """Fill `factors`, with mean 1. The shape is K: the direct ray's power over the scattered."""
    k = fading.shape
    # Drawing and transforming are loops of their own, since short ones overlap in the processor.
    for at in range(0, count, WIDTH):
        words = draw(key, FADING, first_frame + at, gateway)
        vstore(factors, at, as_float(words[0]))
        vstore(scratch, at, words[1])
    for at in range(0, count, WIDTH):
        vstore(factors, at, exponential(as_int(vload(factors, at))))
    for at in range(0, count, WIDTH):
        scattered = vload(factors, at)
        cosine = cos_turns(uniform(vload(scratch, at)))
        cross_term = 2.0 * sqrt(scattered * k) * cosine
        vstore(factors, at, (scattered + k + cross_term) * (1 / (k + 1)))
