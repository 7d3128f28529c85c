"""Files of polygons, cut into the triangles that the kernels fill."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, note, warn
from .gis import MapLayer, needing_gis
from .headers import GEOGRAPHIC, PLANAR, WGS84
from .polygon_layers import _layer, _Polygons
from .positions import MAP_FROM_M, Column, coordinate_system, to_degrees
from .sheet import FileOptions

_WIDEST_DEGREES = 20


class Triangulation(NamedTuple):
    corners: dict[str, Column]  # PLANAR or GEOGRAPHIC, three to a triangle
    share: Column  # of the devices, by triangle


def _system(
    layer: MapLayer, points: Column, path: Path, options: FileOptions, shares_crs: bool
) -> Any:
    """None for metres on a plane. GeoJSON is in degrees, unless its numbers rule that out."""
    on_globe = (np.abs(points).max(axis=1) <= (180, 90)).all()
    in_degrees = on_globe and np.ptp(points, axis=1).max() < _WIDEST_DEGREES
    stated = layer.crs or (WGS84 if in_degrees and (shares_crs or not options.crs) else None)
    if stated and shares_crs:
        options = options._replace(crs=None)
    if stated or options.crs:
        return coordinate_system(path, stated, options)
    if np.abs(points).min(axis=1).max() > MAP_FROM_M:
        warn(
            f"{path} has map coordinates, which are taken as true metres. That is wrong "
            "for feet or Web Mercator. Set devices.crs."
        )
    return None


def _areas(x: Column, y: Column) -> Column:
    dx, dy = x[:, 1:] - x[:, :1], y[:, 1:] - y[:, :1]
    doubled: Column = np.abs(dx[:, 0] * dy[:, 1] - dx[:, 1] * dy[:, 0])
    return doubled / 2


def _read(
    path: Path, options: FileOptions, weight: str | None, most: int, shares_crs: bool
) -> Triangulation:
    import shapely

    polygons = _Polygons(layer := _layer(path, options, most), path)
    if not len(layer.shapes):
        raise InputError(f"{path} is empty: it has no polygon.")
    polygons.check()
    if shapely.get_num_coordinates(layer.shapes).sum() > most:
        raise InputError(f"{path} has over {most:,} corners, the limit for an area. Simplify it.")
    shapes, weights = layer.shapes, polygons.weights(weight) if weight else None
    if weights is None and (joined := shapely.union_all(shapes)).area < shapely.area(
        shapes
    ).sum() * (1 - 1e-6):
        note(f"{path}: the polygons overlap, and what they share is filled only once.")
        shapes = np.array([joined])
    parts, owners = shapely.get_parts(
        shapely.constrained_delaunay_triangles(shapes), return_index=True
    )
    points = shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3].reshape(-1, 2).T

    if (system := _system(layer, points, path, options, shares_crs)) is not None:
        points = to_degrees(
            path,
            points,
            system,
            options.prefix,
            lambda at, cause: polygons.error(owners[at // 3], cause),
        )
    x, y = points.reshape(2, -1, 3)
    if system is not None and (crossing := np.ptp(x, axis=1) > 180).any():
        raise polygons.error(
            owners[crossing.argmax()], "it crosses the 180th meridian. Split it there."
        )
    share = _areas(x, y) * (1 if system is None else np.cos(np.radians(y.mean(axis=1))))
    if weights is not None:
        share *= (weights / np.bincount(owners, share, len(weights)))[owners]
    kept = share > 0
    corners = dict(
        zip(
            PLANAR if system is None else GEOGRAPHIC,
            (x[kept].ravel(), y[kept].ravel()),
            strict=True,
        )
    )
    return Triangulation(corners, share[kept] / share.sum())


def read_polygons(
    path: Path, options: FileOptions, weight: str | None, most: int, shares_crs: bool
) -> Triangulation:
    """With `shares_crs`, the options' system is another file's, and holds only if this has none."""
    with needing_gis(path):
        return _read(path, options, weight, most, shares_crs)
