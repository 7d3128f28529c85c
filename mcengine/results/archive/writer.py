"""Write an archive so that it survives a kill or a full disk at any moment.

It is created or grown as a new file that replaces the old in one step. Seeds then stream into
their reserved places by plain writes, the done flag last. HDF5's own structures never change.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...errors import InputError, RunError
from ...outputs import replacing
from ..counters import Records, checksum
from ..stopping import REASONS
from ..store import Contents, CounterStore, PointCounters, copy_point, each_point
from .reader import ArchiveReader, read_archive
from .skeleton import write_skeleton

_OTHER_SUFFIXES = ".csv .tsv .txt .json .geojson .toml .xlsx .html .png .svg .pdf .py".split()


def check_archive_name(path: Path) -> None:
    """Refuse a name which shows that the user expects another kind of file."""
    if path.suffix.lower() in _OTHER_SUFFIXES or path.name == "-":
        raise InputError(
            f"The output is an HDF5 archive, so {path} is no name for it: end it in .h5. "
            "Tables, CSV and JSON go to stdout."
        )


def is_streamable(reader: ArchiveReader) -> bool:
    """Tell whether seeds can be written into the archive as it is.

    They cannot if it lacks a counter, or if another tool has repacked it in chunks.
    """
    if reader.missing_counters:
        return False
    return all(dataset.id.get_offset() is not None for dataset in reader.datasets.values())


@lru_cache(maxsize=64)
def _counter_spans(record_type: Any) -> dict[str, slice]:
    """Return where each counter that is not empty lies in a record's bytes."""
    spans = {}
    for name, (counter_type, offset) in record_type.fields.items():
        if counter_type.itemsize:
            spans[name] = slice(offset, offset + counter_type.itemsize)
    return spans


class ArchiveWriter:
    """An ArchiveWriter is the `CounterStore` of a file. The caller holds the writer lock.

    A cell is the part of a dataset that belongs to one seed of one point.
    """

    def __init__(self, path: Path, contents: Contents) -> None:
        self._path = path
        self.contents = contents
        self._open()

    def _open(self) -> None:
        with ExitStack() as stack:
            self._reader = stack.enter_context(read_archive(self._path))
            self._file = stack.enter_context(self._path.open("r+b", buffering=0))
            self._open_files = stack.pop_all()
        datasets = self._reader.datasets
        cells = datasets["done"].size
        self._offsets = {name: dataset.id.get_offset() for name, dataset in datasets.items()}
        self._cell_bytes = {name: dataset.nbytes // cells for name, dataset in datasets.items()}

    def close(self) -> None:
        """Make sure that all is on disk, and close the file."""
        # Where growing failed, the file is closed already, and `fileno` raises ValueError.
        with self._open_files, suppress(ValueError):
            os.fsync(self._file.fileno())

    def read(self, index: int) -> PointCounters:
        """Return what is recorded of a point, with the effort that this run asks of it."""
        return self._reader.read(index)._replace(point=self.contents.points[index])

    def _write(self, pieces: list[tuple[int, bytes]]) -> None:
        """Write each piece at its offset, in this order."""
        for offset, data in pieces:
            self._file.seek(offset)
            while data:  # a nearly full disk takes a part, and fails on the next call
                written = self._file.write(data)
                data = data[written:]

    def record(self, index: int, seed: int, record: Records) -> None:
        """Write one seed's counters, then their checksum, and last the flag that it is done."""
        if seed >= self._reader.seed_capacity:
            self._grow(seed)
        data = record.tobytes()
        values = {name: data[span] for name, span in _counter_spans(record.dtype).items()}
        values["checksum"] = checksum(record).to_bytes(4, "little")
        values["done"] = b"\1"

        cell = index * self._reader.seed_capacity + seed
        pieces = [
            (self._offsets[name] + cell * self._cell_bytes[name], value)
            for name, value in values.items()
        ]
        self._write(pieces)

    def mark(self, index: int, stopped: str) -> None:
        """Write the point's reason to stop."""
        code = bytes([REASONS.index(stopped)])
        self._write([(self._offsets["stopped"] + index, code)])

    def _grow(self, seed: int) -> None:
        """Make room for this seed. Doubling keeps the copying linear in the number of seeds."""
        most_seeds = max(point.settings.run.max_seeds for point in self.contents.points)
        doubled = min(2 * self._reader.seed_capacity, most_seeds)

        def fill(store: CounterStore) -> None:
            for index, counters in enumerate(each_point(self)):
                copy_point(counters, store, index)
            self.close()  # Windows replaces no open file

        build_archive(self._path, self.contents, max(doubled, seed + 1), fill)
        self._open()


def build_archive(
    path: Path, contents: Contents, seed_capacity: int, fill: Callable[[CounterStore], None]
) -> None:
    """Make a new archive, let `fill` copy seeds into it, and only then put it at `path`."""
    with replacing(path) as partial:
        write_skeleton(partial, contents, seed_capacity)
        with closing(ArchiveWriter(partial, contents)) as writer:
            fill(writer)


@contextmanager
def stream_to(path: Path, contents: Contents) -> Iterator[CounterStore]:
    """Yield the archive as a store for a run. A write that fails becomes a `RunError`."""
    writer = ArchiveWriter(path, contents)
    try:
        with closing(writer):
            yield writer
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror}. It is intact, with every seed recorded so "
            "far. Make room, and run the same command to go on."
        ) from None
