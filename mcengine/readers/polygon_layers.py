"""The layer of polygons in a file."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .columns import column_titled
from .formats import ZIP_MARK, unzipping
from .geojson import stated_crs
from .gis import MapLayer, gis_suffix, read_layers
from .headers import column_named
from .json_records import parse_json
from .positions import Column
from .sheet import MAX_FILE_BYTES, FileOptions, cell_text, choose_layer
from .text import decode, read_bytes

_KINDS = ("Polygon", "MultiPolygon")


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
