"""Write rows for other programs: as CSV, JSON, GeoJSON or a pandas DataFrame.

A trace's rows come in batches and by column, and have functions of their own.
"""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..results.columns import Row
from ..results.trace import TEXT, RowBatch, plain_values, rows_in
from ..scenario.schema.parameters import is_parameter
from .escaping import spreadsheet_text
from .xarray_dataset import to_dataset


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


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError(
            'to_pandas needs pandas. In mcengine\'s folder, run: pip install ".[pandas]"'
        ) from None
    return pandas


def to_data_frame(rows: Sequence[Row]) -> Any:
    """Return the rows as a pandas DataFrame, in which a missing number is NaN."""
    frame = _pandas().DataFrame(list(rows))
    # pandas would leave a column that has only None as objects.
    empty_columns = frame.columns[frame.isna().all()]
    return frame.astype(dict.fromkeys(empty_columns, float))


def _column_cells(values: NDArray[Any]) -> list[Any]:
    """Return what `to_csv` would write of a column. Each different text is escaped only once."""
    plain = plain_values(values)
    if values.dtype not in (TEXT, bool):
        return plain
    cells = {value: _cell(value) for value in set(plain)}
    return [cells[value] for value in plain]


def batches_as_csv(names: Iterable[str], batches: Iterable[RowBatch]) -> Iterator[str]:
    """Yield a trace's CSV piece by piece. `names` are its columns."""
    yield ",".join(names) + "\n"
    for batch in batches:
        columns = map(_column_cells, batch.values())
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
        yield text.getvalue()


def batches_as_json(batches: Iterable[RowBatch]) -> Iterator[str]:
    """Yield a trace's JSON piece by piece."""
    yield "["
    separator = ""
    for batch in batches:
        lines = []
        for row in rows_in(batch):
            lines.append(f"{separator}\n  {json.dumps(row, allow_nan=False)}")
            separator = ","
        yield "".join(lines)
    yield "\n]\n"


def batch_to_data_frame(batch: RowBatch) -> Any:
    """Return a trace's rows as a pandas DataFrame."""
    columns = {}
    for name, values in batch.items():
        columns[name] = np.array(plain_values(values), TEXT) if values.dtype == TEXT else values
    return _pandas().DataFrame(columns)


def batch_to_dataset(batch: RowBatch) -> Any:
    """Return a trace's rows as an xarray Dataset with the one dimension `row`."""
    empty = to_dataset([], [], metrics={})  # this explains a missing xarray
    return empty.assign({name: ("row", values) for name, values in batch.items()})
