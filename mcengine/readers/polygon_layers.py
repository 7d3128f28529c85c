"""Finds the layer of polygons in a file, checks its polygons, and reads their weights."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .columns import column_titled
from .formats import ZIP_MARK, unzipping
from .geojson import as_object, stated_crs
from .gis import SHAPEFILE_NAME_LENGTH, MapLayer, gis_suffix, read_layers
from .headers import column_named
from .json_records import parse_json
from .positions import Column
from .sheet import MAX_FILE_BYTES, FileOptions, cell_text, choose_layer, keys_of
from .text import decode, read_bytes

_POLYGON_TYPES = ("Polygon", "MultiPolygon")
_WEIGHT = re.compile(r"\d{1,30}(\.\d*)?(e[-+]?\d\d?)?")
# Only typed text ends in a zero, and whoever typed "1.200" may have meant thousands.
_DOUBTFUL_WEIGHT = re.compile(r"[1-9]\d{0,2}\.\d\d0")


class PolygonLayer:
    """A layer that should hold polygons. Its errors name the feature at fault."""

    def __init__(self, layer: MapLayer, path: Path) -> None:
        self.shapes = layer.shapes
        self.crs = layer.crs
        self.path = path
        self._properties = layer.properties
        self._is_shapefile = layer.suffix == ".shp"

    def error(self, index: int, cause: str) -> InputError:
        """Return an error about the feature at `index`, with its name if it has one."""
        where = f"{self.path}, feature {index + 1}"
        titles = list(self._properties)
        column = column_named(titles, "name id featureid")
        if column is not None:
            name = self._properties[titles[column]][index]
            if name:
                where += f' ("{name}")'
        return InputError(f"{where}: {cause}")

    def check(self, max_corners: int) -> None:
        """Refuse a layer that is empty or too large, or that has anything but valid polygons."""
        import shapely

        if len(self.shapes) == 0:
            raise InputError(f"{self.path} is empty: it has no polygon.")
        for index, shape in enumerate(self.shapes):
            fault = _fault_of(shape)
            if fault:
                raise self.error(index, fault)
        if shapely.get_num_coordinates(self.shapes).sum() > max_corners:
            raise InputError(
                f"{self.path} has over {max_corners:,} corners, the limit for an area. Simplify it."
            )

    def weights(self, name: str) -> Column:
        """Return each polygon's value of the property `name`."""
        titles = list(self._properties)
        stored_name = name[:SHAPEFILE_NAME_LENGTH] if self._is_shapefile else name
        column = column_titled(titles, stored_name)
        if column is None:
            raise InputError(
                f'{self.path} has no property "{name}", which devices.area_weight names. '
                f"It has: {', '.join(titles) or 'none'}."
            )
        weights = []
        for index, text in enumerate(self._properties[titles[column]]):
            if not _WEIGHT.fullmatch(text.strip()):
                raise self.error(index, f'{name} must be a number of 0 or more, not "{text}".')
            if _DOUBTFUL_WEIGHT.fullmatch(text):
                raise self.error(
                    index, f'{name} "{text}" could be a decimal or thousands. Drop the mark.'
                )
            weights.append(float(text))
        if not any(weights):
            raise InputError(f"{self.path}: {name} is 0 for every polygon.")
        return np.array(weights)


def _fault_of(shape: Any) -> str | None:
    """Return why a shape cannot be filled with devices, or None if it can."""
    import shapely

    if shape is None or shape.is_empty:
        return (
            "the polygon is empty, or is not closed rings of numbers. Draw it again, or delete it."
        )
    if shape.geom_type not in _POLYGON_TYPES:
        return f"a {shape.geom_type} is no polygon. Delete it."
    if shape.convex_hull.area == 0:
        return "the polygon is empty: it has no area. Delete it."
    if not shape.is_valid:
        # shapely gives the place as in "Self-intersection[450 450]".
        reason = re.sub(r"\[(.*) (.*)\]", r" at \1, \2", shapely.is_valid_reason(shape))
        return f"the polygon crosses itself or is otherwise invalid ({reason}). Repair it in a GIS."
    return None


def _geojson_features(document: Any, path: Path) -> list[dict[str, Any]]:
    """Return a document's features. A bare geometry counts as a feature without properties."""
    match document:
        case {"features": list(features)} | list(features):
            return [as_object(feature) for feature in features]
        case {"type": "Feature"}:
            return [document]
        case {"type": "GeometryCollection", "geometries": list(geometries)}:
            return [{"geometry": geometry} for geometry in geometries]
        case {"type": str(), "coordinates": _}:
            return [{"geometry": document}]
    raise InputError(f"{path} is not GeoJSON, a shapefile, a GeoPackage or KML.")


def _geojson_layer(document: Any, path: Path, options: FileOptions) -> MapLayer:
    import shapely

    features = _geojson_features(document, path)
    geometries = np.array([json.dumps(feature.get("geometry")) for feature in features], object)
    shapes = shapely.force_2d(shapely.from_geojson(geometries, on_invalid="ignore"))

    records = [as_object(feature.get("properties")) for feature in features]
    properties = {}
    for name in keys_of(records):
        properties[name] = [cell_text(record.get(name)) for record in records]

    crs = stated_crs(document, path, options) if "crs" in document else None
    return MapLayer(shapes, properties, crs, ".geojson")


def _has_polygons(layer: MapLayer) -> bool:
    return any(shape and shape.geom_type in _POLYGON_TYPES for shape in layer.shapes)


def _choose_polygons(layers: dict[str, MapLayer], path: Path, options: FileOptions) -> MapLayer:
    usable = []
    others = []
    for title, layer in layers.items():
        if _has_polygons(layer):
            usable.append(title)
        elif len(layer.shapes) > 0:
            others.append(title)
    if not usable:
        raise InputError(f"{path} has no layer of polygons, only {', '.join(layers)}.")
    return layers[choose_layer(path, "layer", usable, others, options)]


def read_polygon_layer(path: Path, options: FileOptions, max_corners: int) -> PolygonLayer:
    """Return the checked polygons of a file in any map format."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(ZIP_MARK):
        with unzipping(data, path):
            layers = read_layers(data, path, max_corners)
        layer = _choose_polygons(layers, path, options)
    elif gis_suffix(data):
        layers = read_layers(data, path, max_corners)
        layer = _choose_polygons(layers, path, options)
    else:
        document = parse_json(decode(data, path), path)
        layer = _geojson_layer(document, path, options)
    polygons = PolygonLayer(layer, path)
    polygons.check(max_corners)
    return polygons
