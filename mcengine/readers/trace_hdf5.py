"""Reads the HDF5 file of `mcengine trace`, which has a dataset for each column."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .sheet import Line, Sheet, cell_text

TRACE_FORMAT = "mcengine trace"
TRACE_FORMAT_VERSION = 1

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ROWS_AT_ONCE = 1 << 14
_SIGNS_OF_DAMAGE = (OSError, KeyError, RuntimeError, TypeError, ValueError)


def is_hdf5(path: Path) -> bool:
    """Tell whether this is an HDF5 file. A pipe is none, and loses no byte by the question."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError:
        return False  # whoever reads it next will say why it cannot be read


def _check_format(file: Any, path: Path) -> None:
    if str(file.attrs.get("format")) != TRACE_FORMAT:
        raise InputError(
            f"{path} is an HDF5 file, but no trace. An archive holds only counters: "
            "`mcengine trace` writes the frames of one seed."
        )
    if file.attrs["format_version"] > TRACE_FORMAT_VERSION:
        raise InputError(f"{path} needs mcengine {file.attrs['code_version']} or newer.")


def _column(dataset: Any, rows: slice) -> NDArray[Any]:
    values: NDArray[Any] = dataset[rows]
    if values.dtype.kind == "S":
        return np.array([text.decode() for text in values.tolist()], object)
    return values


def hdf5_batches(path: Path) -> Iterator[dict[str, NDArray[Any]]]:
    """Yield a trace's rows in batches, by column."""
    import h5py

    try:
        # With a Python file, HDF5's locks and its table of open files play no part.
        with path.open("rb") as handle, h5py.File(handle, "r") as file:
            _check_format(file, path)
            datasets = {name: file[name] for name in file.attrs["columns"].split()}
            lengths = {len(dataset) for dataset in datasets.values()}
            if len(lengths) > 1:
                raise ValueError("its columns differ in length")
            for first in range(0, max(lengths), _ROWS_AT_ONCE):
                rows = slice(first, first + _ROWS_AT_ONCE)
                yield {name: _column(dataset, rows) for name, dataset in datasets.items()}
    except InputError:  # it is a ValueError too, but has its message already
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Trace again.") from None


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype == bool:  # as the trace's CSV has them
        return ["true" if value else "false" for value in values]
    return [cell_text(value) for value in values.tolist()]


def _lines(path: Path) -> Iterator[Line]:
    number = 0
    for batch in hdf5_batches(path):
        if number == 0:
            yield 0, list(batch)
        for cells in zip(*map(_cells, batch.values()), strict=True):
            number += 1
            yield number, list(cells)
    if number == 0:
        raise InputError(f"{path} has no frames.")


def hdf5_sheet(path: Path) -> Sheet:
    """Return a trace as a sheet, which is read as its rows are asked for."""
    return Sheet(_lines(path), "entry")
