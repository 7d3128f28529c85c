"""Writing an archive so that it survives a kill or a full disk at any moment.

It is created or grown as a new file that replaces the old in one step. Seeds then stream into
their reserved places by plain writes, the done flag last. HDF5's own structures never change.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...errors import InputError, RunError
from ...outputs import replacing
from ..counters import Records, checksum
from ..stopping import REASONS
from ..store import Contents, CounterStore, PointCounters, copy_point, each_point
from .reader import ArchiveReader, open_hdf5
from .skeleton import write_skeleton

_OTHER_SUFFIXES = ".csv .tsv .txt .json .geojson .toml .xlsx .html .png .svg .pdf .py".split()


def check_archive_name(path: Path) -> None:
    if path.suffix.lower() in _OTHER_SUFFIXES or path.name == "-":
        raise InputError(
            f"The output is an HDF5 archive, so {path} is no name for it: end it in .h5. "
            "Tables, CSV and JSON go to stdout."
        )


def is_streamable(reader: ArchiveReader) -> bool:
    """False once another tool has repacked the archive in chunks, or if it lacks a counter."""
    return not reader.lacks and all(
        dataset.id.get_offset() is not None for dataset in reader.datasets.values()
    )


@lru_cache(maxsize=64)
def _field_spans(dtype: Any) -> list[tuple[str, slice]]:
    """Where each counter that is not empty lies in a record's bytes."""
    spans = [(name, slice(at, at + kind.itemsize)) for name, (kind, at) in dtype.fields.items()]
    return [(name, span) for name, span in spans if span.stop > span.start]


class ArchiveWriter:
    """A `CounterStore`. The caller holds the writer lock."""

    def __init__(self, path: Path, contents: Contents) -> None:
        self._path, self.contents = path, contents
        self._open()

    def _open(self) -> None:
        with ExitStack() as stack:
            self._reader = ArchiveReader(stack.enter_context(open_hdf5(self._path)), self._path)
            self._file = stack.enter_context(self._path.open("r+b", buffering=0))
            self._stack = stack.pop_all()
        datasets = self._reader.datasets
        self._offsets = {name: dataset.id.get_offset() for name, dataset in datasets.items()}
        self._cell_bytes = {name: d.nbytes // datasets["done"].size for name, d in datasets.items()}

    def close(self) -> None:
        with self._stack, suppress(ValueError):  # closed already, where growing failed
            os.fsync(self._file.fileno())

    def read(self, index: int) -> PointCounters:
        return self._reader.read(index)._replace(point=self.contents.points[index])

    def _write(self, pieces: list[tuple[int, bytes]]) -> None:
        """Each at its offset, in this order."""
        for offset, data in pieces:
            self._file.seek(offset)
            while data:  # a nearly full disk takes a part, and fails on the next call
                data = data[self._file.write(data) :]

    def record(self, index: int, seed: int, record: Records) -> None:
        if seed >= self._reader.seed_capacity:
            self._grow(seed)
        cell = index * self._reader.seed_capacity + seed
        data = record.tobytes()
        values = [(name, data[span]) for name, span in _field_spans(record.dtype)]
        values += [("checksum", checksum(record).to_bytes(4, "little")), ("done", b"\1")]
        offsets, cell_bytes = self._offsets, self._cell_bytes
        self._write([(offsets[name] + cell * cell_bytes[name], value) for name, value in values])

    def mark(self, index: int, stopped: str) -> None:
        self._write([(self._offsets["stopped"] + index, bytes([REASONS.index(stopped)]))])

    def _grow(self, seed: int) -> None:
        """Doubling keeps the copying linear in the number of seeds."""
        most = max(point.settings.run.max_seeds for point in self.contents.points)
        seeds = max(min(2 * self._reader.seed_capacity, most), seed + 1)

        def fill(store: CounterStore) -> None:
            for index, counters in enumerate(each_point(self)):
                copy_point(counters, store, index)
            self.close()  # Windows replaces no open file

        build(self._path, self.contents, seeds, fill)
        self._open()


def build(path: Path, contents: Contents, seeds: int, fill: Callable[[CounterStore], None]) -> None:
    """Replace `path` with a new archive that has room for `seeds`, once `fill` has filled it."""
    with replacing(path) as partial:
        write_skeleton(partial, contents, seeds)
        writer = ArchiveWriter(partial, contents)
        try:
            fill(writer)
        finally:
            writer.close()


@contextmanager
def stream_to(path: Path, contents: Contents) -> Iterator[CounterStore]:
    writer = ArchiveWriter(path, contents)
    try:
        try:
            yield writer
        finally:
            writer.close()
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror}. It is intact, with every seed recorded so "
            "far. Make room, and run the same command to go on."
        ) from None
