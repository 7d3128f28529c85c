"""Rows as an xarray Dataset."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..results.archive.skeleton import coordinate
from ..results.columns import Row
from ..results.sweep_rows import SweepRows

# The column that tells a breakdown's rows apart, where it is not named as the breakdown.
_DIMENSIONS = {
    "distance": "distance_m",
    "heard": "heard_by",
    "time": "time_s",
    "count": "gateways",
    "uncovered": "device",
}


def _label(value: Any) -> Any:
    return json.dumps(value) if value is None or isinstance(value, list | dict) else value


def _dataset(rows: Sequence[Row], dimensions: Sequence[str]) -> Any:
    try:
        import xarray
    except ImportError:
        raise ImportError(
            'to_xarray needs xarray. In mcengine\'s folder, run: pip install ".[xarray]"'
        ) from None
    labels, places = {}, []
    for name in dimensions:
        values = [_label(row.get(name)) for row in rows]
        unique = list(dict.fromkeys(values))
        kinds = {type(value) for value in unique}
        # Sorted, so that slices select; of objects, so that 8 stays a number beside "unlimited".
        unique = sorted(unique) if kinds <= {int, float} else unique
        labels[name] = np.array(
            unique, None if kinds <= {int, float} or len(kinds) == 1 else object
        )
        index = {value: at for at, value in enumerate(unique)}
        places.append([index[value] for value in values])
    shape = tuple(map(len, labels.values()))
    cells = np.ravel_multi_index(places, shape) if shape else np.zeros(1, int)
    if len(np.unique(cells)) < len(rows):
        raise InputError(f"Two rows have the same {', '.join(dimensions)}. Use rows() instead.")
    variables = {}
    for name in dict.fromkeys(name for row in rows for name in row if name not in labels):
        column = np.array(
            coordinate([np.nan if (v := row.get(name)) is None else v for row in rows])
        )
        if len(rows) == np.prod(shape):
            filled = np.empty(len(rows), column.dtype)
        elif column.dtype.kind == "U":
            filled = np.full(np.prod(shape), "", column.dtype)
        else:
            filled = np.full(np.prod(shape), np.nan)
        filled[cells] = column
        variables[name] = list(labels), filled.reshape(shape)
    return xarray.Dataset(variables, labels)


def to_dataset(result: SweepRows, by: str | None) -> Any:
    rows, inner = result.rows(by), [_DIMENSIONS.get(by, by)] if by else []
    if rows and "paired" in rows[0]:
        return _dataset([row | {"row": at} for at, row in enumerate(rows)], ["row"])
    if by == "link" or (by in (None, "fit") and "parameter" in result.breakdowns):
        return _dataset(rows, ["from_m"] if "from_m" in rows[0] else ["device", "gateway"])
    if by == "device" and any("seed" in row for row in rows):
        inner.insert(0, "seed")
    if not by and "gateway_id" in rows[0] and "candidates" in rows[0]:
        inner = ["gateway_id"]
    elif not by and len(rows) > len(result.points):  # a replay
        frames = len(rows) // len(result.points)
        rows, inner = [row | {"frame": at % frames} for at, row in enumerate(rows)], ["frame"]
    return _dataset(rows, result.keys + inner)


def netcdf_bytes(dataset: Any) -> bytes:
    mixed = {
        name: [str(each) for each in labels.values]
        for name, labels in dataset.coords.items()
        if labels.dtype == object
    }
    with tempfile.TemporaryDirectory() as folder:  # some releases of xarray close a buffer
        path = Path(folder, "result.nc")
        try:
            dataset.assign_coords(mixed).to_netcdf(path, engine="h5netcdf")
        except ImportError:
            raise ImportError(
                'to_netcdf needs h5netcdf. In mcengine\'s folder, run: pip install ".[xarray]"'
            ) from None
        return path.read_bytes()
