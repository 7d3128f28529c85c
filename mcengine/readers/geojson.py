"""GeoJSON points."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from .features import FEATURE_ID, Feature, feature_sheet
from .headers import WGS84
from .sheet import FileOptions, Sheet, are_row_numbers, cell_text


def _points(geometry: Any) -> list[list[Any]]:
    match geometry:
        case {"type": "Point", "coordinates": [_, _, *_] as point}:
            return [point]
        case {"type": "MultiPoint", "coordinates": list(points)}:
            return points if all(isinstance(p, list) and len(p) >= 2 for p in points) else []
    return []


def stated_crs(document: Any, path: Path, options: FileOptions) -> str | None:
    """The standard allows WGS 84 alone, but GIS programs still write other systems."""
    match document.get("crs"):
        case None:
            return None if options.crs else WGS84
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"type": "EPSG", "properties": {"code": code}}:
            return f"EPSG:{code}"
    if not options.crs:
        raise InputError(f"{path} states its coordinate system unclearly. Set {options.prefix}crs.")
    return None


def _with_ids(features: list[Feature], ids: list[Any]) -> list[Feature]:
    """Ids that are on every feature and more than its row number rank as a property `id`."""
    texts = list(map(cell_text, ids))
    if not any(texts):
        return features
    title = "id" if all(texts) and not are_row_numbers(texts) else FEATURE_ID
    return [
        feature._replace(properties={title: text} | feature.properties)
        for feature, text in zip(features, texts, strict=True)
    ]


def read_geojson(document: Any, path: Path, options: FileOptions) -> Sheet:
    given = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(given, list):
        raise InputError(f"{path} is not a GeoJSON FeatureCollection.")
    given = [each if isinstance(each, dict) else {} for each in given]
    features = [
        Feature(
            _points(each.get("geometry")),
            found if isinstance(found := each.get("properties"), dict) else {},
        )
        for each in given
    ]
    features = _with_ids(features, [each.get("id") for each in given])
    return feature_sheet(features, stated_crs(document, path, options), path, options)
