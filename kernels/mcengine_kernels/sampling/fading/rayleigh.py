"""Rayleigh fading: there is no direct ray, so the power is exponential."""

from ...codes import WIDTH, Floats, Ints
from ...jit import step
from ...lanes import vload, vstore
from ...random import FADING, draw, exponential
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
    """Fill `factors` with exponential variates of mean 1."""
    # Drawing and transforming are loops of their own, since short ones overlap in the processor.
    for at in range(0, count, WIDTH):
        words = draw(key, FADING, first_frame + at, gateway)
        vstore(scratch, at, words[0])
    for at in range(0, count, WIDTH):
        vstore(factors, at, exponential(vload(scratch, at)))
