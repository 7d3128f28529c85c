"""Reading an archive, also while a run writes to it."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...errors import InputError, warn
from ...version import __version__
from ..compatibility import with_distinct_file_names
from ..counters import COUNTERS, OPTIONAL_COUNTERS, SeedRecords, checksum, record_type, sizes_of
from ..stopping import REASONS
from ..store import Contents, CounterSource, OpenSource, PointCounters, in_memory
from . import FORMAT_NAME, FORMAT_VERSION
from .newer import is_newer, needs_newer, unknown_counters, unknown_label
from .stored_points import read_points

_READ_WHOLE_BYTES = 64_000_000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        KeyError,
        IndexError,
        ValueError,
        TypeError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Restore a copy.") from None


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Through a Python file, which keeps HDF5's own locks and its table of open files out of it."""
    with ExitStack() as stack:
        try:
            handle = stack.enter_context(path.open("rb", buffering=0))
            signature = handle.read(len(_HDF5_SIGNATURE))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        if signature != _HDF5_SIGNATURE:
            raise InputError(f"{path} is not an mcengine archive: it is no HDF5 file.")
        with _as_damage(path):
            file = stack.enter_context(h5py.File(handle, "r"))
        yield file


def _check_format(attributes: Any, path: Path) -> None:
    if str(attributes.get("format")) != FORMAT_NAME:
        raise InputError(f"{path} is not an mcengine archive: it is another program's HDF5 file.")
    if attributes["format_version"] > FORMAT_VERSION:
        what = (
            f"archive format {attributes['format_version']}, "
            f"and this release reads up to format {FORMAT_VERSION}"
        )
        raise needs_newer(path, str(attributes.get("code_version")), what)


class ArchiveReader:
    def __init__(self, file: Any, path: Path) -> None:
        self.path = path
        with _as_damage(path):
            _check_format(file.attrs, path)
            code_version = str(file.attrs["code_version"])
            points = read_points(file, path, code_version)
            keys = json.loads(file.attrs["swept_keys"])
            self.unknown_counters: list[str] = []
            if is_newer(code_version):
                what = unknown_label(file)
                if what:
                    raise needs_newer(path, code_version, what)
                self.unknown_counters = unknown_counters(file)
            self.contents = Contents(
                with_distinct_file_names(points, keys, points),
                keys,
                int(file.attrs["model_version"]),
                code_version,
            )
            sizes = sizes_of(*self.contents.points)
            held = [name for name, counter in COUNTERS.items() if all(sizes.shape(counter))]
            self.lacks = [name for name in held if name in OPTIONAL_COUNTERS and name not in file]
            held = [name for name in held if name not in self.lacks]
            self.datasets = {name: file[name] for name in (*held, "checksum", "done", "stopped")}
            self.seed_capacity: int = len(file["seed"])

    def check_counters_are_known(self, purpose: str) -> None:
        """Refuse to write on the basis of this archive if that would lose or spoil a counter.

        `purpose` is "extended" or "merged", for the message.
        """
        if self.unknown_counters:
            what = f"the unknown counter {self.unknown_counters[0]}"
            raise needs_newer(self.path, self.contents.code_version, what, purpose)

    def read(self, index: int) -> PointCounters:
        point = self.contents.points[index]
        with _as_damage(self.path):
            # In the opposite order to the writer's, so that a flag is never ahead of its data.
            stopped = REASONS[self.datasets["stopped"][index]]
            numbers = np.flatnonzero(self.datasets["done"][index])
            records = np.zeros(len(numbers), record_type(sizes_of(point)))
            if not len(numbers):
                return PointCounters(point, SeedRecords(numbers, records), "unfinished")
            span = slice(0, numbers[-1] + 1)
            expected = self.datasets["checksum"][index, span][numbers]
            for name in COUNTERS:
                if records[name].size and name not in self.lacks:
                    used = tuple(map(slice, records[name].shape[1:]))
                    records[name] = self.datasets[name][(index, span, *used)][numbers]
        if self.unknown_counters:  # the checksums cover them too
            return PointCounters(point, SeedRecords(numbers, records), stopped)
        whole = np.array([checksum(record) for record in records]) == expected
        if not whole.all():
            warn(
                f"{self.path}: the counters of {(~whole).sum()} seeds of point {index} are damaged "
                "and left out. Running the scenario again restores them."
            )
            return PointCounters(point, SeedRecords(numbers[whole], records[whole]), "unfinished")
        return PointCounters(point, SeedRecords(numbers, records), stopped)


@contextmanager
def read_archive(path: Path) -> Iterator[ArchiveReader]:
    with open_hdf5(path) as file:
        yield ArchiveReader(file, path)


@contextmanager
def _reopen(path: Path, known: Contents) -> Iterator[CounterSource]:
    with read_archive(path) as reader:
        if reader.contents.identities != known.identities:
            raise InputError(f"{path} has changed its scenario since it was loaded. Load it again.")
        yield reader


def open_counters(path: Path) -> tuple[Contents, OpenSource]:
    """A small archive is read at once, and a large one anew whenever its source is opened."""
    with read_archive(path) as reader:
        if reader.unknown_counters:
            warn(
                f"{path} was written by mcengine {reader.contents.code_version}, and has counters "
                f"that {__version__} does not know: {', '.join(reader.unknown_counters)}. They are "
                "left out, and checking the seeds for damage needs a newer mcengine."
            )
        if path.stat().st_size <= _READ_WHOLE_BYTES:
            return reader.contents, in_memory(reader).opened
        return reader.contents, partial(_reopen, path.absolute(), reader.contents)
