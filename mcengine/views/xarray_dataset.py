"""Rows as an xarray Dataset, and a Dataset as a NetCDF file."""

import json
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..results.archive.skeleton import coordinate
from ..results.columns import Row
from ..results.metrics import Metric
from ..results.statistics import Array


def _label(value: Any) -> Any:
    """Return a value as a label along a dimension, which must be a number or text."""
    if value is None or isinstance(value, list | dict):
        return json.dumps(value)
    return value


def _dimension(rows: Sequence[Row], name: str) -> tuple[Array, list[int]]:
    """Return a dimension's labels, and each row's index among them."""
    row_labels = [_label(row.get(name)) for row in rows]
    labels = list(dict.fromkeys(row_labels))
    types = {type(label) for label in labels}
    dtype = None
    if types <= {int, float}:
        labels.sort()  # so that slices select
    elif len(types) > 1:
        dtype = object  # so that 8 stays a number beside "unlimited"
    index_of = {label: index for index, label in enumerate(labels)}
    return np.array(labels, dtype), [index_of[label] for label in row_labels]


def _variable(rows: Sequence[Row], name: str, cells: Array, shape: tuple[int, ...]) -> Array:
    """Return a column as an array of this shape. `cells` has each row's flat index in it."""
    values = [row.get(name) for row in rows]
    column = np.array(coordinate([np.nan if value is None else value for value in values]))
    size = math.prod(shape)
    if len(rows) == size:
        filled = np.empty(size, column.dtype)
    elif column.dtype.kind == "U":
        filled = np.full(size, "", column.dtype)
    else:
        filled = np.full(size, np.nan)
    filled[cells] = column
    return filled.reshape(shape)


def _attributes(metric: Metric | None) -> dict[str, str]:
    """Return the attributes with which xarray labels a metric's plots."""
    if metric is None:
        return {}
    attributes = {"long_name": metric.title}
    if metric.unit:
        attributes["units"] = metric.unit
    return attributes


def to_dataset(
    rows: Sequence[Row], dimensions: Sequence[str], metrics: Mapping[str, Metric]
) -> Any:
    """Return a Dataset in which these columns are the dimensions, and the others are variables.

    `metrics` has the records of the columns that are metrics, by their names.
    """
    try:
        import xarray
    except ImportError:
        raise ImportError(
            'to_xarray needs xarray. In mcengine\'s folder, run: pip install ".[xarray]"'
        ) from None

    labels = {}
    indices = []
    for name in dimensions:
        labels[name], row_indices = _dimension(rows, name)
        indices.append(row_indices)
    if not rows:
        return xarray.Dataset(coords=labels)
    shape = tuple(len(each) for each in labels.values())
    cells = np.ravel_multi_index(indices, shape) if dimensions else np.zeros(1, int)
    if len(np.unique(cells)) < len(rows):
        raise InputError(f"Two rows have the same {', '.join(dimensions)}. Use rows() instead.")

    variables = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        if name not in labels:
            values = _variable(rows, name, cells, shape)
            variables[name] = (list(labels), values, _attributes(metrics.get(name)))
    return xarray.Dataset(variables, labels)


def netcdf_bytes(dataset: Any) -> bytes:
    """Return a Dataset as a NetCDF file. Labels of mixed types become text, as NetCDF needs."""
    as_text = {}
    for name, labels in dataset.coords.items():
        if labels.dtype == object:
            as_text[name] = [str(label) for label in labels.values]
    with tempfile.TemporaryDirectory() as folder:  # some releases of xarray close a buffer
        path = Path(folder, "result.nc")
        try:
            dataset.assign_coords(as_text).to_netcdf(path, engine="h5netcdf")
        except ImportError:
            raise ImportError(
                'to_netcdf needs h5netcdf. In mcengine\'s folder, run: pip install ".[xarray]"'
            ) from None
        return path.read_bytes()
