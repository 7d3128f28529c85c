"""A point whose seeds are under way: which to hand out next, and which results to record."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from ..results.counters import Records
from ..results.stopping import Stopping
from ..results.store import CounterStore
from .dask_tasks import DaskPoint
from .kernel_inputs import KernelInputs, kernel_inputs
from .workload import Shard, is_in_shard, light_frames

# Seeds travel together, since scheduling a task holds the GIL. A task has up to a fifth of a second
# of work, which is what an interruption can lose. It has less where workers would otherwise idle.
_LEAST_TASK_FRAMES, _MOST_TASK_FRAMES = 500_000, 10_000_000
_MOST_SEEDS_PER_TASK = 25


class OpenPoint:
    """An OpenPoint stands between one point of a store and the tasks that run its seeds."""

    def __init__(self, store: CounterStore, index: int, shard: Shard, by_point: bool) -> None:
        self._store = store
        self._index = index
        self._shard = shard
        self._by_point = by_point
        self.point, recorded, stored_reason = store.read(index)
        self.stopping = Stopping(self.point, recorded)
        if self.stopping.reason != stored_reason:
            store.mark(index, self.stopping.reason)
        self.running_tasks = 0
        self.on_dask: DaskPoint | None = None
        self._first_unasked = 0  # no seed from this one on has been handed out
        self._held: dict[int, Records] = {}  # run on a guess, and not yet known to be needed

    @cached_property
    def inputs(self) -> KernelInputs:
        """Return what a worker needs to run this point's seeds."""
        return kernel_inputs(self.point)

    @property
    def least_seeds(self) -> int:
        """Return how many seeds the point has, unless a precision asks for more."""
        return self.point.settings.run.seeds

    @cached_property
    def _light_frames(self) -> float:
        return light_frames(self.point)

    def _seeds_per_task(self, fair_share: int) -> int:
        least = max(int(_LEAST_TASK_FRAMES / self._light_frames), 1)
        most = int(_MOST_TASK_FRAMES / self._light_frames)
        wanted = max(least, min(most, fair_share))
        return min(wanted, _MOST_SEEDS_PER_TASK)

    def _missing_seeds(self, first: int, stop: int) -> Iterator[int]:
        for seed in range(first, stop):
            is_ours = is_in_shard(self._shard, self._index, seed, self._by_point)
            if is_ours and seed not in self.stopping.done:
                yield seed

    def take(self, guessing: bool, fair_share: int = 1) -> list[int]:
        """Return seeds for one task: those surely needed, or those that the spread suggests.

        `fair_share` is how many seeds each worker would get of all that are left in the batch.
        """
        stop = self.stopping.expected if guessing else self.stopping.needed
        if self.stopping.reason != "unfinished" or self._first_unasked >= stop:
            return []
        missing = self._missing_seeds(self._first_unasked, stop)
        seeds = list(islice(missing, self._seeds_per_task(fair_share)))
        self._first_unasked = seeds[-1] + 1 if seeds else stop
        return seeds

    def accept(self, seeds: list[int], records: list[Records]) -> int:
        """Record the seeds that are needed, hold the others, and return how many were recorded."""
        recorded_before = len(self.stopping.done)
        self._held.update(zip(seeds, records, strict=True))
        due = [seed for seed in seeds if seed < self.stopping.needed]
        while due:
            seed = due.pop()
            record = self._held.pop(seed)
            next_seed = self.stopping.needed
            self._store.record(self._index, seed, record)
            self.stopping.add(seed, record)
            needs_next_seed = self.stopping.needed > next_seed
            if needs_next_seed and next_seed in self._held:
                due.append(next_seed)
            if self.stopping.reason != "unfinished":
                self._store.mark(self._index, self.stopping.reason)
        return len(self.stopping.done) - recorded_before

    def salvage(self, seeds: list[int], records: list[Records]) -> None:
        """Record seeds without the stop rule, which an interrupt may have left half updated."""
        for seed, record in zip(seeds, records, strict=True):
            if seed < self.stopping.needed:
                self._store.record(self._index, seed, record)
