"""Files of polygons, cut into the triangles that the kernels fill."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, note, warn
from .columns import column_titled
from .formats import ZIP_MARK, unzipping
from .geojson import stated_crs
from .gis import MapLayer, gis_suffix, needing_gis, read_layers
from .headers import GEOGRAPHIC, PLANAR, WGS84, column_named
from .json_records import parse_json
from .positions import MAP_FROM_M, Column, coordinate_system, to_degrees
from .sheet import MAX_FILE_BYTES, FileOptions, cell_text, choose_layer
from .text import decode, read_bytes

_WIDEST_DEGREES = 20
_KINDS = ("Polygon", "MultiPolygon")


class Triangulation(NamedTuple):
    corners: dict[str, Column]  # PLANAR or GEOGRAPHIC, three to a triangle
    share: Column  # of the devices, by triangle


class _Polygons:
    """A layer, whose faults name the feature."""

    def __init__(self, layer: MapLayer, path: Path) -> None:
        self.layer, self.path = layer, path

    def error(self, at: int, cause: str) -> InputError:
        titles = list(self.layer.properties)
        column = column_named(titles, "name id featureid")
        name = "" if column is None else self.layer.properties[titles[column]][at]
        label = f' ("{name}")' * bool(name)
        return InputError(f"{self.path}, feature {at + 1}{label}: {cause}")

    def check(self) -> None:
        import shapely

        for at, shape in enumerate(self.layer.shapes):
            if shape is None or shape.is_empty:
                raise self.error(
                    at,
                    (
                        "the polygon is empty, or is not closed rings of numbers. Draw it "
                        "again, or delete it."
                    ),
                )
            if shape.geom_type not in _KINDS:
                raise self.error(at, f"a {shape.geom_type} is no polygon. Delete it.")
            if not shape.convex_hull.area:
                raise self.error(at, "the polygon is empty: it has no area. Delete it.")
            if not shape.is_valid:
                reason = re.sub(r"\[(.*) (.*)\]", r" at \1, \2", shapely.is_valid_reason(shape))
                raise self.error(
                    at,
                    (
                        f"the polygon crosses itself or is otherwise invalid ({reason}). "
                        "Repair it in a GIS."
                    ),
                )

    def weights(self, name: str) -> Column:
        titles = list(self.layer.properties)
        column = column_titled(titles, name[:10] if self.layer.suffix == ".shp" else name)
        if column is None:
            raise InputError(
                f'{self.path} has no property "{name}", which devices.area_weight names. '
                f"It has: {', '.join(titles) or 'none'}."
            )
        weights = []
        for at, text in enumerate(self.layer.properties[titles[column]]):
            if not re.fullmatch(r"\d{1,30}(\.\d*)?(e[-+]?\d\d?)?", text.strip()):
                raise self.error(at, f'{name} must be a number of 0 or more, not "{text}".')
            if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text):  # only typed text ends in a zero
                raise self.error(
                    at, f'{name} "{text}" could be a decimal or thousands. Drop the mark.'
                )
            weights.append(float(text))
        if not any(weights):
            raise InputError(f"{self.path}: {name} is 0 for every polygon.")
        return np.array(weights)


def _geojson_layer(document: Any, path: Path, options: FileOptions) -> MapLayer:
    import shapely

    match document:
        case {"features": list(features)} | list(features):
            pass
        case {"type": "Feature"}:
            features = [document]
        case {"type": "GeometryCollection", "geometries": list(geometries)}:
            features = [{"geometry": each} for each in geometries]
        case {"type": str(), "coordinates": _}:
            features = [{"geometry": document}]
        case _:
            raise InputError(f"{path} is not GeoJSON, a shapefile, a GeoPackage or KML.")
    features = [each if isinstance(each, dict) else {} for each in features]
    texts = np.array([json.dumps(each.get("geometry")) for each in features], object)
    given = [
        found if isinstance(found := each.get("properties"), dict) else {} for each in features
    ]
    names = dict.fromkeys(name for each in given for name in each)
    return MapLayer(
        shapely.force_2d(shapely.from_geojson(texts, on_invalid="ignore")),
        {name: [cell_text(each.get(name)) for each in given] for name in names},
        stated_crs(document, path, options) if "crs" in document else None,
        ".geojson",
    )


def _layer(path: Path, options: FileOptions, most: int) -> MapLayer:
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(ZIP_MARK):
        with unzipping(data, path):
            layers = read_layers(data, path, most)
    elif gis_suffix(data):
        layers = read_layers(data, path, most)
    else:
        return _geojson_layer(parse_json(decode(data, path), path), path, options)
    usable = [
        name
        for name, layer in layers.items()
        if any(shape and shape.geom_type in _KINDS for shape in layer.shapes)
    ]
    if not usable:
        raise InputError(f"{path} has no layer of polygons, only {', '.join(layers)}.")
    others = [name for name in layers if name not in usable and len(layers[name].shapes)]
    return layers[choose_layer(path, "layer", usable, others, options)]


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
