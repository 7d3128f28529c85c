"""Read an archive, also while a run writes to it."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...errors import InputError, warn
from ...readers.trace_hdf5 import TRACE_FORMAT
from ...version import __version__
from ..compatibility import with_distinct_file_names
from ..counters import (
    COUNTERS,
    OPTIONAL_COUNTERS,
    SeedRecords,
    checksum,
    record_type,
    sizes_of,
)
from ..stopping import REASONS
from ..store import Contents, CounterSource, OpenSource, PointCounters, in_memory
from . import FORMAT_NAME, FORMAT_VERSION
from .newer import is_newer, needs_newer, unknown_counters, unknown_label
from .stored_points import read_points

_READ_WHOLE_BYTES = 64_000_000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# h5py, JSON and NumPy raise any of these for a damaged file.
_SIGNS_OF_DAMAGE = (
    OSError,
    KeyError,
    IndexError,
    ValueError,
    TypeError,
    RuntimeError,
    OverflowError,
)


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:  # it is a ValueError too, but has its message already
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Restore a copy.") from None


@contextmanager
def _open_hdf5(path: Path) -> Iterator[Any]:
    """Open it through a Python file, so that HDF5's locks and table of open files play no part."""
    with ExitStack() as stack:
        try:
            handle = stack.enter_context(path.open("rb", buffering=0))
            signature = handle.read(len(_HDF5_SIGNATURE))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        if signature != _HDF5_SIGNATURE:
            raise InputError(f"{path} is not an mcengine archive: it is no HDF5 file.")
        with _reporting_damage(path):
            file = stack.enter_context(h5py.File(handle, "r"))
        yield file


def _check_format(attributes: Any, path: Path) -> None:
    if str(attributes.get("format")) == TRACE_FORMAT:
        raise InputError(
            f"{path} is a trace of frames, not an archive. `mcengine replay` reads it."
        )
    if str(attributes.get("format")) != FORMAT_NAME:
        raise InputError(f"{path} is not an mcengine archive: it is another program's HDF5 file.")
    if attributes["format_version"] > FORMAT_VERSION:
        what = (
            f"archive format {attributes['format_version']}, "
            f"and this release reads up to format {FORMAT_VERSION}"
        )
        raise needs_newer(path, str(attributes.get("code_version")), what)


def _read_contents(file: Any, path: Path) -> Contents:
    _check_format(file.attrs, path)
    code_version = str(file.attrs["code_version"])
    points = read_points(file, path, code_version)
    swept_keys = json.loads(file.attrs["swept_keys"])
    return Contents(
        points=with_distinct_file_names(points, swept_keys, newest=points),
        swept_keys=swept_keys,
        model_version=int(file.attrs["model_version"]),
        code_version=code_version,
    )


class ArchiveReader:
    """An ArchiveReader is the `CounterSource` of an open HDF5 file. `read_archive` makes one."""

    contents: Contents
    seed_capacity: int  # the number of seeds for which each point has room
    datasets: dict[str, Any]  # those that a run writes to, by name
    missing_counters: list[str]  # optional ones that we would keep, and the file lacks
    unknown_counters: list[str]  # those that a newer release has added

    def __init__(self, file: Any, path: Path) -> None:
        self.path = path
        with _reporting_damage(path):
            self.contents = _read_contents(file, path)
            self._look_for_newer_parts(file)
            self._find_datasets(file)
            self.seed_capacity = len(file["seed"])

    def _look_for_newer_parts(self, file: Any) -> None:
        self.unknown_counters = []
        if not is_newer(self.contents.code_version):
            return
        what = unknown_label(file)
        if what:
            raise needs_newer(self.path, self.contents.code_version, what)
        self.unknown_counters = unknown_counters(file)

    def _find_datasets(self, file: Any) -> None:
        self.datasets = {}
        self.missing_counters = []
        counters = sizes_of(*self.contents.points).kept_counters()
        for name in (*counters, "checksum", "done", "stopped"):
            if name in OPTIONAL_COUNTERS and name not in file:
                self.missing_counters.append(name)
            else:
                self.datasets[name] = file[name]

    def check_counters_are_known(self, purpose: str) -> None:
        """Refuse to write on the basis of this archive if that would lose or spoil a counter.

        `purpose` is "extended" or "merged", for the message.
        """
        if self.unknown_counters:
            what = f"the unknown counter {self.unknown_counters[0]}"
            raise needs_newer(self.path, self.contents.code_version, what, purpose)

    def read(self, index: int) -> PointCounters:
        """Return what is recorded of a point. Damaged seeds are left out, with a warning."""
        point = self.contents.points[index]
        with _reporting_damage(self.path):
            # Read in the opposite order to the writer's, so that no flag is ahead of its data.
            stopped = REASONS[self.datasets["stopped"][index]]
            numbers = np.flatnonzero(self.datasets["done"][index])
            seeds = SeedRecords(numbers, np.zeros(len(numbers), record_type(sizes_of(point))))
            if not len(numbers):
                return PointCounters(point, seeds, "unfinished")
            stored_checksums = self._read_cells("checksum", index, numbers)
            for name in COUNTERS:
                counter = seeds.records[name]
                if counter.size and name not in self.missing_counters:
                    counter[...] = self._read_cells(name, index, numbers, counter.shape[1:])
        if self.unknown_counters:  # the checksums cover them too, so none can be checked
            return PointCounters(point, seeds, stopped)

        is_intact = np.array([checksum(record) for record in seeds.records]) == stored_checksums
        if is_intact.all():
            return PointCounters(point, seeds, stopped)
        warn(
            f"{self.path}: the counters of {(~is_intact).sum()} seeds of point {index} are damaged "
            "and left out. Running the scenario again restores them."
        )
        intact = SeedRecords(numbers[is_intact], seeds.records[is_intact])
        return PointCounters(point, intact, "unfinished")

    def _read_cells(self, name: str, index: int, numbers: Any, shape: tuple[int, ...] = ()) -> Any:
        """Return a dataset's values for these seeds of a point, without padding beyond `shape`."""
        up_to_last_seed = slice(0, numbers[-1] + 1)
        without_padding = [slice(length) for length in shape]
        return self.datasets[name][(index, up_to_last_seed, *without_padding)][numbers]


@contextmanager
def read_archive(path: Path) -> Iterator[ArchiveReader]:
    """Open an archive for reading, or raise an `InputError` that says why it cannot be read."""
    with _open_hdf5(path) as file:
        yield ArchiveReader(file, path)


@contextmanager
def _reopen(path: Path, known: Contents) -> Iterator[CounterSource]:
    with read_archive(path) as reader:
        if reader.contents.identities != known.identities:
            raise InputError(f"{path} has changed its scenario since it was loaded. Load it again.")
        yield reader


def open_counters(path: Path) -> tuple[Contents, OpenSource]:
    """Return an archive's contents, and a function that opens its counters.

    A small archive is read at once. A large one is read anew each time that function is called.
    """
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
