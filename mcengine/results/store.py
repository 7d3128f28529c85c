"""Where counters are read from and written to: an archive, or memory."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple, Protocol

from mcengine_kernels import MODEL_VERSION

from ..scenario.keys import Flat
from ..scenario.point import Point
from ..version import __version__
from .counters import Records, Seeds, seeds_of


class Contents(NamedTuple):
    points: list[Point]
    swept_keys: list[str]
    model_version: int = MODEL_VERSION
    code_version: str = __version__

    @property
    def identities(self) -> list[Flat]:
        return [point.identity for point in self.points]


class Reading(NamedTuple):
    point: Point
    seeds: Seeds
    stopped: str


class Source(Protocol):
    contents: Contents

    def read(self, index: int) -> Reading: ...


class Store(Source, Protocol):
    def record(self, index: int, seed: int, record: Records) -> None: ...

    def mark(self, index: int, stopped: str) -> None: ...


def readings(source: Source) -> Iterator[Reading]:
    """One point at a time, so that memory does not grow with the sweep."""
    return map(source.read, range(len(source.contents.points)))


class MemoryStore:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self._records: list[dict[int, Records]] = [{} for _ in contents.points]
        self._stopped = ["unfinished"] * len(contents.points)

    def opened(self) -> AbstractContextManager[Source]:
        return nullcontext(self)

    def read(self, index: int) -> Reading:
        point = self.contents.points[index]
        return Reading(point, seeds_of(point, self._records[index]), self._stopped[index])

    def record(self, index: int, seed: int, record: Records) -> None:
        self._records[index][seed] = record

    def mark(self, index: int, stopped: str) -> None:
        self._stopped[index] = stopped


def copy_point(reading: Reading, store: Store, index: int) -> None:
    for row, seed in enumerate(reading.seeds.numbers.tolist()):
        store.record(index, seed, reading.seeds.records[row, ...])
    store.mark(index, reading.stopped)


def in_memory(source: Source) -> MemoryStore:
    store = MemoryStore(source.contents)
    for index, reading in enumerate(readings(source)):
        copy_point(reading, store, index)
    return store
