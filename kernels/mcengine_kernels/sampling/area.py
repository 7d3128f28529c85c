"""Positions drawn over an area that has been cut into triangles."""

from typing import NamedTuple

from ..codes import Floats
from ..jit import inline
from ..lanes import Lanes, gather, minimum, splat, where


class Triangles(NamedTuple):
    """Empty where devices fill a disc."""

    share_below: Floats  # the chance of an earlier triangle
    x_m: Floats  # three corners each
    y_m: Floats


@inline
def _within(corners: Floats, first: Lanes, u: Lanes, v: Lanes) -> Lanes:
    origin = gather(corners, first)
    return (
        origin
        + u * (gather(corners, first + 1) - origin)
        + v * (gather(corners, first + 2) - origin)
    )


@inline
def position_in(area: Triangles, chance: Lanes, u: Lanes, v: Lanes) -> tuple[Lanes, Lanes]:
    """`chance` picks the triangle. `u` and `v` fill a parallelogram, which is folded onto it."""
    chosen, left = splat(0), len(area.share_below)
    while left > 1:
        further = minimum(chosen + (left >> 1), len(area.share_below) - 1)
        chosen = where(gather(area.share_below, further) < chance, further, chosen)
        left -= left >> 1
    outside = u + v > 1.0
    u, v = where(outside, 1.0 - u, u), where(outside, 1.0 - v, v)
    return _within(area.x_m, chosen * 3, u, v), _within(area.y_m, chosen * 3, u, v)
