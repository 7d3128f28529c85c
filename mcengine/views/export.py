"""Write rows for other programs: as CSV, JSON, GeoJSON or a pandas DataFrame."""

import csv
import io
import json
import math
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..results.columns import Row
from ..scenario.schema.parameters import is_parameter
from .escaping import spreadsheet_text


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False)
    return spreadsheet_text(value) if isinstance(value, str) else value


def to_csv(rows: Sequence[Row]) -> str:
    """Return CSV with every column that any row has. A missing value is an empty cell."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if names:
        writer.writerow(map(_cell, names))
    for row in rows:
        writer.writerow([_cell(row.get(name)) for name in names])
    return text.getvalue()


def _without_infinity(value: Any) -> Any:
    """Return "inf" for infinity, which a swept parameter may be, and which JSON lacks."""
    if isinstance(value, list):
        return [_without_infinity(entry) for entry in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _json_line(row: Row) -> str:
    swept = {name: _without_infinity(row[name]) for name in row if is_parameter(name)}
    return json.dumps(row | swept, allow_nan=False)


def to_json(rows: Sequence[Row]) -> str:
    """Return a JSON list, with a row on each line."""
    lines = [f"\n  {_json_line(row)}" for row in rows]
    return "[" + ",".join(lines) + "\n]\n"


def _check_geographic(rows: Sequence[Row]) -> None:
    if all("latitude" in row and "longitude" in row for row in rows):
        return
    if "x_m" in rows[0]:
        raise InputError(
            "GeoJSON needs latitude and longitude, and these sites are in metres on a "
            "plane. Give their files a crs, or take CSV."
        )
    raise InputError("GeoJSON needs rows that have positions: those by device or by gateway.")


def _feature(row: Row) -> dict[str, Any]:
    geometry = None
    if row["latitude"] is not None:
        geometry = {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]}
    properties = {name: value for name, value in row.items() if name not in ("x_m", "y_m")}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def to_geojson(rows: Sequence[Row]) -> str:
    """Return a FeatureCollection with a point on each line. The rows need positions in degrees."""
    _check_geographic(rows)
    features = to_json([_feature(row) for row in rows]).rstrip()
    return f'{{"type": "FeatureCollection", "features": {features}}}\n'


def to_data_frame(rows: Sequence[Row]) -> Any:
    """Return the rows as a pandas DataFrame, in which a missing number is NaN."""
    try:
        import pandas
    except ImportError:
        raise ImportError(
            'to_pandas needs pandas. In mcengine\'s folder, run: pip install ".[pandas]"'
        ) from None
    frame = pandas.DataFrame(list(rows))
    # pandas would leave a column that has only None as objects.
    empty_columns = frame.columns[frame.isna().all()]
    return frame.astype(dict.fromkeys(empty_columns, float))
