"""Rows as CSV and JSON."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..results.columns import Row
from .escaping import spreadsheet_text


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False)
    return spreadsheet_text(value) if isinstance(value, str) else value


def to_csv(rows: Sequence[Row]) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if names:
        writer.writerow(map(_cell, names))
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    return text.getvalue()


def to_json(rows: Sequence[Row]) -> str:
    """A list, with a row on each line."""
    return "[" + ",".join(f"\n  {json.dumps(row, allow_nan=False)}" for row in rows) + "\n]\n"


def to_geojson(rows: Sequence[Row]) -> str:
    """A FeatureCollection, with a point on each line."""
    if not all("latitude" in row for row in rows):
        raise InputError(
            (
                "GeoJSON needs latitude and longitude, and these sites are in metres on a "
                "plane. Give their files a crs, or take CSV."
            )
            if "x_m" in rows[0]
            else "GeoJSON needs rows that have positions: those by device or by gateway."
        )
    features = [
        {
            "type": "Feature",
            "geometry": None
            if row["latitude"] is None
            else {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]},
            "properties": {
                name: value for name, value in row.items() if name not in ("x_m", "y_m")
            },
        }
        for row in rows
    ]
    return f'{{"type": "FeatureCollection", "features": {to_json(features).rstrip()}}}\n'


def to_data_frame(rows: Sequence[Row]) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError(
            'to_pandas needs pandas. In mcengine\'s folder, run: pip install ".[pandas]"'
        ) from None
    frame = pandas.DataFrame(list(rows))
    return frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))
