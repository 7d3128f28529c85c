"""Reads the points of a GeoJSON document."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from .features import FEATURE_ID, Feature, feature_sheet
from .headers import WGS84
from .sheet import FileOptions, Sheet, are_row_numbers, cell_text


def as_object(value: Any) -> dict[str, Any]:
    """Return a JSON object as it is, and an empty one in place of any other value."""
    return value if isinstance(value, dict) else {}


def _is_point(coordinates: Any) -> bool:
    return isinstance(coordinates, list) and len(coordinates) >= 2


def _points(geometry: Any) -> list[list[Any]]:
    """Return the points of a well-formed Point or MultiPoint, and none for anything else."""
    match geometry:
        case {"type": "Point", "coordinates": point} if _is_point(point):
            return [point]
        case {"type": "MultiPoint", "coordinates": list(points)} if all(map(_is_point, points)):
            return points
    return []


def stated_crs(document: Any, path: Path, options: FileOptions) -> str | None:
    """Return the document's coordinate system, or None if the user's is to be used.

    The standard allows WGS 84 alone, but GIS programs still write other systems.
    """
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


def _with_ids(features: list[Feature], ids: list[str]) -> list[Feature]:
    """Add the features' own ids to their properties.

    If every feature has one, and they are more than row numbers, they rank as a property `id`.
    """
    if not any(ids):
        return features
    are_real_ids = all(ids) and not are_row_numbers(ids)
    title = "id" if are_real_ids else FEATURE_ID
    return [
        Feature(feature.points, {title: feature_id} | feature.properties)
        for feature, feature_id in zip(features, ids, strict=True)
    ]


def read_geojson(document: Any, path: Path, options: FileOptions) -> Sheet:
    """Return a row for each point of a parsed Feature or FeatureCollection."""
    entries = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(entries, list):
        raise InputError(f"{path} is not a GeoJSON FeatureCollection.")
    features = []
    ids = []
    for entry in map(as_object, entries):
        points = _points(entry.get("geometry"))
        properties = as_object(entry.get("properties"))
        features.append(Feature(points, properties))
        ids.append(cell_text(entry.get("id")))
    crs = stated_crs(document, path, options)
    return feature_sheet(_with_ids(features, ids), crs, path, options)
