"""Where devices stand: in a disc, in the ring of their SF, or in an area cut into triangles."""

from typing import Any, NamedTuple

from ..codes import Floats
from ..jit import implements, inline
from ..lanes import Lanes, cos_turns, gather, minimum, pick, splat, sqrt, where
from ..random import PLACEMENT, Keys, draw, on_lattice, uniform
from .allocation.by_share import ShareRule, drawn_sf


class Disc(NamedTuple):
    """Devices fill a disc about the network's centre evenly."""

    radius_m: float


class SfRings(NamedTuple):
    """Each device draws its SF first, and then stands anywhere in that SF's ring."""

    shares: ShareRule
    inner_edge_m: Floats  # by SF
    outer_edge_m: Floats
    radius_m: float  # the ring of a device's highest SF reaches this far


class Triangles(NamedTuple):
    """Devices fill an area of any shape, with a density that may differ between its triangles."""

    share_below: Floats  # the chance of an earlier triangle
    x_m: Floats  # three corners each
    y_m: Floats


class UnplacedDevices(NamedTuple):
    """This is what is known of 16 devices before they have a position."""

    first: int  # the first one's number
    payload_bytes: Lanes
    top_sf: Lanes
    # Three random numbers in (0, 1]:
    area_uniform: Lanes
    angle_uniform: Lanes
    sf_uniform: Lanes


def position_in(area: Any, keys: Keys, devices: UnplacedDevices) -> tuple[Lanes, Lanes]:
    """Return each device's metres east and north of the network's centre."""
    raise TypeError("compiled code only")


@inline
def _in_ring(inner_m: Lanes, outer_m: Lanes, devices: UnplacedDevices) -> tuple[Lanes, Lanes]:
    inner_m2 = inner_m * inner_m
    distance_m = sqrt(inner_m2 + devices.area_uniform * (outer_m * outer_m - inner_m2))
    turns = devices.angle_uniform
    return distance_m * cos_turns(turns), distance_m * cos_turns(turns - 0.25)


@implements(position_in, Disc)
def _in_disc(area: Disc, keys: Keys, devices: UnplacedDevices) -> tuple[Lanes, Lanes]:
    return _in_ring(splat(0.0), splat(area.radius_m), devices)


@implements(position_in, SfRings)
def _in_own_ring(area: SfRings, keys: Keys, devices: UnplacedDevices) -> tuple[Lanes, Lanes]:
    sf = drawn_sf(area.shares, devices.payload_bytes, devices.sf_uniform)
    outer_m = where(sf == devices.top_sf, splat(area.radius_m), pick(area.outer_edge_m, sf))
    return _in_ring(pick(area.inner_edge_m, sf), outer_m, devices)


@inline
def _pick_triangle(area: Triangles, area_uniform: Lanes) -> Lanes:
    """Search the shares by halves, in all lanes at once."""
    chosen = splat(0)
    left = len(area.share_below)
    while left > 1:
        further = minimum(chosen + (left >> 1), len(area.share_below) - 1)
        chosen = where(gather(area.share_below, further) < area_uniform, further, chosen)
        left -= left >> 1
    return chosen


@inline
def _between_corners(corners_m: Floats, first_corner: Lanes, u: Lanes, v: Lanes) -> Lanes:
    origin_m = gather(corners_m, first_corner)
    first_side_m = gather(corners_m, first_corner + 1) - origin_m
    second_side_m = gather(corners_m, first_corner + 2) - origin_m
    return origin_m + u * first_side_m + v * second_side_m


@implements(position_in, Triangles)
def _in_triangles(area: Triangles, keys: Keys, devices: UnplacedDevices) -> tuple[Lanes, Lanes]:
    first_corner = _pick_triangle(area, devices.area_uniform) * 3
    # u and v fill a parallelogram, whose far half is folded onto the triangle.
    words = draw(keys.devices, PLACEMENT, devices.first, 1)
    u = devices.angle_uniform
    v = uniform(on_lattice(keys, words[0], words[1]))
    is_outside = u + v > 1.0
    u = where(is_outside, 1.0 - u, u)
    v = where(is_outside, 1.0 - v, v)
    x_m = _between_corners(area.x_m, first_corner, u, v)
    y_m = _between_corners(area.y_m, first_corner, u, v)
    return x_m, y_m
