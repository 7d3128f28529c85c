"""Where a trace is kept: in a CSV file, in an HDF5 file or in memory. Each goes batch by batch."""

import csv
import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from mcengine_kernels import MODEL_VERSION

from ..errors import InputError
from ..outputs import replacing
from ..readers.trace_hdf5 import TRACE_FORMAT, TRACE_FORMAT_VERSION, hdf5_batches
from ..results.trace import TEXT, RowBatch, column_types, row_count
from ..scenario.point import Point
from ..version import __version__
from .escaping import spreadsheet_text
from .export import batches_as_csv
from .labels import CAUSES

MOST_ROWS_IN_MEMORY = 10_000_000  # some 1.5 GB
_ROWS_AT_ONCE = 1 << 14

# Each call reads a trace from its start.
BatchSource = Callable[[], Iterator[RowBatch]]


class TraceOrigin(NamedTuple):
    """A TraceOrigin says what a trace was made of."""

    point: Point
    scenario_text: str
    seed: int
    by: str | None


def _listed_device_ids(point: Point) -> list[str]:
    return point.device_sites.ids if point.device_sites else []


def _write_csv(path: Path, origin: TraceOrigin, batches: Iterable[RowBatch]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(batches_as_csv(column_types(origin.point), batches))


def _parsed(cells: tuple[str, ...], dtype: type, ids: dict[str, str]) -> NDArray[Any]:
    """Return a column of our own CSV. `ids` has the true id for each that is written otherwise."""
    if dtype is TEXT:
        return np.array([ids.get(cell, cell) for cell in cells], TEXT)
    if dtype is np.bool_:
        return np.array([cell == "true" for cell in cells])
    return np.array([float(cell or "nan") for cell in cells]).astype(dtype)


def _read_csv(path: Path, origin: TraceOrigin) -> Iterator[RowBatch]:
    point = origin.point
    types = column_types(point)
    all_ids = [*point.gateways.ids, *_listed_device_ids(point)]
    ids = {spreadsheet_text(each): each for each in all_ids if spreadsheet_text(each) != each}
    with path.open(encoding="utf-8", newline="") as file:
        lines = csv.reader(file)
        next(lines)  # the header
        while rows := list(itertools.islice(lines, _ROWS_AT_ONCE)):
            columns = zip(types, zip(*rows, strict=True), strict=True)
            yield {name: _parsed(cells, types[name], ids) for name, cells in columns}


def _text_types(point: Point) -> dict[str, Any]:
    """Return for each column of text an HDF5 type of fixed length that holds all its values."""
    longest_texts = {
        "device": [*_listed_device_ids(point), f"added-{point.devices.count}"],
        "gateway": point.gateways.ids,
        "outcome": list(CAUSES),
    }
    types = {}
    for name, texts in longest_texts.items():
        types[name] = h5py.string_dtype("utf-8", max(len(text.encode()) for text in texts))
    return types


def _new_datasets(file: Any, point: Point) -> dict[str, Any]:
    text_types = _text_types(point)
    datasets = {}
    for name, dtype in column_types(point).items():
        datasets[name] = file.create_dataset(
            name,
            shape=(0,),
            maxshape=(None,),
            dtype=text_types.get(name, dtype),
            chunks=(_ROWS_AT_ONCE // 4,),
            fletcher32=True,  # so that damage is noticed
        )
    return datasets


def _append(dataset: Any, values: NDArray[Any]) -> None:
    if values.dtype == TEXT:
        values = np.array([text.encode() for text in values], dataset.dtype)
    first = len(dataset)
    dataset.resize((first + len(values),))
    dataset[first:] = values


def _write_hdf5(path: Path, origin: TraceOrigin, batches: Iterable[RowBatch]) -> None:
    # Through a Python file, a full disk gives a plain OSError. Without a cache it comes at once.
    with path.open("w+b") as handle, h5py.File(handle, "w", rdcc_nbytes=0) as file:
        datasets = _new_datasets(file, origin.point)
        for batch in batches:
            for name, values in batch.items():
                _append(datasets[name], values)
        # These come last, so that what a killed writer leaves is no trace to any reader.
        file.attrs.update(
            format=TRACE_FORMAT,
            format_version=TRACE_FORMAT_VERSION,
            code_version=__version__,
            model_version=MODEL_VERSION,
            scenario=origin.scenario_text,
            seed=origin.seed,
            by=origin.by or "frame",
            columns=" ".join(datasets),
        )


def _read_hdf5(path: Path, origin: TraceOrigin) -> Iterator[RowBatch]:
    return hdf5_batches(path)


class TraceFormat(NamedTuple):
    """A TraceFormat writes a trace to a file, and reads back what it has written."""

    write: Callable[[Path, TraceOrigin, Iterable[RowBatch]], None]
    read: Callable[[Path, TraceOrigin], Iterator[RowBatch]]


_FORMATS = {
    ".csv": TraceFormat(_write_csv, _read_csv),
    ".h5": TraceFormat(_write_hdf5, _read_hdf5),
}


def trace_format(path: Path) -> TraceFormat:
    """Return the format that a trace's file name asks for, or refuse the name."""
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path} must end in {' or '.join(_FORMATS)}.")
    return _FORMATS[suffix]


def _file_state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def keep_in_file(path: Path, origin: TraceOrigin, batches: Iterable[RowBatch]) -> BatchSource:
    """Write a trace, and return how to read it. The file has its name only once it is whole."""
    file_format = trace_format(path)
    whole_path = path.resolve()  # the working folder may change
    with replacing(path) as partial:
        file_format.write(partial, origin, batches)
    written_state = _file_state(whole_path)

    def read() -> Iterator[RowBatch]:
        if _file_state(whole_path) != written_state:
            raise InputError(
                f"{path} holds this trace's rows, but has been moved or changed. Trace again."
            )
        return file_format.read(whole_path, origin)

    return read


def keep_in_memory(batches: Iterable[RowBatch]) -> BatchSource:
    """Keep a trace that is not too long, and return how to read it."""
    kept = []
    rows = 0
    for batch in batches:
        rows += row_count(batch)
        if rows > MOST_ROWS_IN_MEMORY:
            raise InputError(
                f"The trace has over {MOST_ROWS_IN_MEMORY:,} rows, too many to keep in memory. "
                "Write it to a file with -o, or lower run.frames or run.duration_s."
            )
        kept.append(batch)
    return lambda: iter(kept)
