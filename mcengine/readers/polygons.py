"""Reads an area of polygons, and cuts it into the triangles that the kernels fill with devices."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, note, warn
from .gis import needing_gis
from .headers import GEOGRAPHIC, PLANAR, WGS84
from .polygon_layers import PolygonLayer, read_polygon_layer
from .positions import MAP_FROM_M, Column, Points, coordinate_system, to_degrees
from .sheet import FileOptions

_WIDEST_AREA_DEGREES = 20  # Numbers that spread wider than this are not taken for degrees.
_OVERLAP_TOLERANCE = 1e-6  # as a share of the area


class Triangulation(NamedTuple):
    """An area as triangles."""

    corners: dict[str, Column]  # PLANAR or GEOGRAPHIC, three to a triangle
    share: Column  # of the devices, by triangle


def _without_overlaps(polygons: PolygonLayer) -> Any:
    """Return the shapes, joined into one if they overlap."""
    import shapely

    joined = shapely.union_all(polygons.shapes)
    summed_area = shapely.area(polygons.shapes).sum()
    if joined.area < summed_area * (1 - _OVERLAP_TOLERANCE):
        note(f"{polygons.path}: the polygons overlap, and what they share is filled only once.")
        return np.array([joined])
    return polygons.shapes


def _triangulate(shapes: Any) -> tuple[Points, NDArray[np.intp]]:
    """Return the corners, three to a triangle, and the index of each triangle's shape."""
    import shapely

    triangles_by_shape = shapely.constrained_delaunay_triangles(shapes)
    triangles, owners = shapely.get_parts(triangles_by_shape, return_index=True)
    # shapely closes each triangle with a fourth point, which repeats the first.
    rings = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    corners = rings[:, :3].reshape(-1, 2).T
    return corners, owners


def _could_be_degrees(corners: Points) -> bool:
    is_on_globe = (np.abs(corners).max(axis=1) <= (180, 90)).all()
    return bool(is_on_globe and np.ptp(corners, axis=1).max() < _WIDEST_AREA_DEGREES)


def _system_of_area(
    polygons: PolygonLayer, corners: Points, options: FileOptions, shares_crs: bool
) -> Any:
    """Return the area's coordinate system, or None for metres on a plane.

    GeoJSON that states none is in degrees, unless its numbers or the user rule that out.
    """
    stated = polygons.crs
    user_gave_own_crs = options.crs and not shares_crs
    if not stated and not user_gave_own_crs and _could_be_degrees(corners):
        stated = WGS84
    if stated and shares_crs:
        options = options._replace(crs=None)
    if stated or options.crs:
        return coordinate_system(polygons.path, stated, options)
    if np.abs(corners).min(axis=1).max() > MAP_FROM_M:
        warn(
            f"{polygons.path} has map coordinates, which are taken as true metres. That is wrong "
            "for feet or Web Mercator. Set devices.crs."
        )
    return None


def _corners_in_degrees(
    polygons: PolygonLayer, corners: Points, owners: NDArray[np.intp], system: Any, prefix: str
) -> Points:
    def corner_error(corner: int, cause: str) -> InputError:
        return polygons.error(owners[corner // 3], cause)

    degrees = to_degrees(polygons.path, corners, system, prefix, corner_error)
    longitudes = degrees[0].reshape(-1, 3)
    is_crossing = np.ptp(longitudes, axis=1) > 180
    if is_crossing.any():
        owner = owners[is_crossing.argmax()]
        raise polygons.error(owner, "it crosses the 180th meridian. Split it there.")
    return degrees


def _triangle_areas(x: Column, y: Column) -> Column:
    """Return the areas of triangles whose corners are given in rows of three."""
    dx = x[:, 1:] - x[:, :1]
    dy = y[:, 1:] - y[:, :1]
    cross_product: Column = dx[:, 0] * dy[:, 1] - dx[:, 1] * dy[:, 0]
    return np.abs(cross_product) / 2


def read_polygons(
    path: Path, options: FileOptions, weight: str | None, most: int, shares_crs: bool
) -> Triangulation:
    """Read an area as triangles, each with its share of the devices.

    `weight` names the property by which the polygons share the devices. Without it they share
    them by area. `most` is the limit on corners. With `shares_crs`, the coordinate system in
    `options` is that of another file, and holds for this one only if it has none of its own.
    """
    with needing_gis(path):
        polygons = read_polygon_layer(path, options, most)
        weights = polygons.weights(weight) if weight else None
        shapes = _without_overlaps(polygons) if weights is None else polygons.shapes
        corners, owners = _triangulate(shapes)
        system = _system_of_area(polygons, corners, options, shares_crs)
        if system is not None:
            corners = _corners_in_degrees(polygons, corners, owners, system, options.prefix)

    x, y = corners.reshape(2, -1, 3)
    share = _triangle_areas(x, y)
    if system is not None:
        share *= np.cos(np.radians(y.mean(axis=1)))  # Meridians draw together towards the poles.
    if weights is not None:
        polygon_areas = np.bincount(owners, share, len(weights))
        share *= (weights / polygon_areas)[owners]

    kept = share > 0
    x_name, y_name = PLANAR if system is None else GEOGRAPHIC
    columns = {x_name: x[kept].ravel(), y_name: y[kept].ravel()}
    return Triangulation(columns, share[kept] / share.sum())
