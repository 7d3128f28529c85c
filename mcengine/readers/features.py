"""Turns the features of a map into rows of sites. GeoJSON and the GIS formats share this."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, note
from .headers import GEOGRAPHIC, PLANAR, recognise
from .sheet import FileOptions, Sheet, sheet_of

FEATURE_ID = "feature id"  # the header of ids that count only where no property gives any


class Feature(NamedTuple):
    """One object on a map."""

    points: list[list[Any]]  # each x, y and perhaps more; empty unless it is a Point or MultiPoint
    properties: dict[str, Any]


def _records(feature: Feature) -> list[dict[str, Any]]:
    """Return a record for each point of a feature, or one without a position if it has none."""
    # The geometry gives the position, whatever the properties say.
    properties = {
        name: value
        for name, value in feature.properties.items()
        if not recognise(name, PLANAR + GEOGRAPHIC)
    }
    if not feature.points:
        return [{"x": None, "y": None} | properties]
    return [{"x": point[0], "y": point[1]} | properties for point in feature.points]


def feature_sheet(
    features: Sequence[Feature], crs: str | None, path: Path, options: FileOptions
) -> Sheet:
    """Return a row for each point. `crs` is the coordinate system that the file states, if any."""
    records = []
    numbers = []
    for number, feature in enumerate(features, 1):
        if not feature.points and not options.skip_incomplete:
            raise InputError(
                f"{path}, feature {number}: not a Point with two coordinates. Delete it, or set "
                f"{options.prefix}skip_incomplete = true."
            )
        for record in _records(feature):
            records.append(record)
            numbers.append(number)

    multipoint_count = sum(len(feature.points) > 1 for feature in features)
    if multipoint_count:
        note(
            f"{path}: each point of a MultiPoint is a site, with -1, -2 and so on after "
            f"its id ({multipoint_count:,}×)."
        )
    if not records:
        # With a blank row, the refusal will be about a missing position and not about a header.
        records = [{"x": None, "y": None}]
        numbers = [1]
    return sheet_of(records, numbers, "feature")._replace(crs=crs)
