"""Define how counters are read and written, so that an archive and memory can be used alike.

The store in memory is here too. `archive/` has the one on disk.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple, Protocol

from mcengine_kernels import MODEL_VERSION

from ..scenario.keys import Flat
from ..scenario.point import Point
from ..version import __version__
from .counters import Records, SeedRecords, seeds_of


class Contents(NamedTuple):
    """Contents says which points a store holds, and which model and release computed them."""

    points: list[Point]
    swept_keys: list[str]
    model_version: int = MODEL_VERSION
    code_version: str = __version__

    @property
    def identities(self) -> list[Flat]:
        """Return each point's settings, with the content of files in place of their names."""
        return [point.identity for point in self.points]


class PointCounters(NamedTuple):
    """PointCounters holds all that is recorded of one point."""

    point: Point
    seeds: SeedRecords
    stopped: str  # one of stopping.REASONS


class CounterSource(Protocol):
    """A CounterSource is anything that counters can be read from."""

    contents: Contents

    def read(self, index: int) -> PointCounters:
        """Return what is recorded of the point with this index in the contents."""


class CounterStore(CounterSource, Protocol):
    """A CounterStore can be written to as well."""

    def record(self, index: int, seed: int, record: Records) -> None:
        """Keep the counters of one seed of the point with this index."""

    def mark(self, index: int, stopped: str) -> None:
        """Keep the reason why the point needs no more seeds, or that it is "unfinished"."""


# It opens a source for the time of a `with` block, so that no file stays open between reads.
OpenSource = Callable[[], AbstractContextManager[CounterSource]]


def each_point(source: CounterSource) -> Iterator[PointCounters]:
    """Read one point at a time, so that memory does not grow with the sweep."""
    return map(source.read, range(len(source.contents.points)))


class MemoryStore:
    """A MemoryStore is a `CounterStore` for a run that has no archive."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self._records: list[dict[int, Records]] = [{} for _ in contents.points]
        self._stopped = ["unfinished"] * len(contents.points)

    def opened(self) -> AbstractContextManager[CounterSource]:
        """Serve as an `OpenSource`. There is nothing to open."""
        return nullcontext(self)

    def read(self, index: int) -> PointCounters:
        point = self.contents.points[index]
        return PointCounters(point, seeds_of(point, self._records[index]), self._stopped[index])

    def record(self, index: int, seed: int, record: Records) -> None:
        self._records[index][seed] = record

    def mark(self, index: int, stopped: str) -> None:
        self._stopped[index] = stopped


def copy_point(counters: PointCounters, store: CounterStore, index: int) -> None:
    """Write a point's seeds and its reason to stop to the store, as the point with this index."""
    for row, seed in enumerate(counters.seeds.numbers.tolist()):
        store.record(index, seed, counters.seeds.records[row, ...])
    store.mark(index, counters.stopped)


def in_memory(source: CounterSource) -> MemoryStore:
    """Return a copy of the whole source."""
    store = MemoryStore(source.contents)
    for index, counters in enumerate(each_point(source)):
        copy_point(counters, store, index)
    return store
