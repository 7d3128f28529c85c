"""Run the seeds that a store lacks, in work and memory that do not grow with the sweep."""

import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import cached_property
from itertools import islice

from mcengine_kernels.signals import Signals, new_signals

from ..errors import RunError
from ..results.counters import Records
from ..results.stopping import Stopping
from ..results.store import CounterStore
from .dask_tasks import DaskPoint
from .kernel_inputs import KernelInputs, kernel_inputs
from .seed import run_seeds
from .workers import Workers
from .workload import Shard, is_in_shard, light_frames

ProgressCallback = Callable[[float, int], None]  # seeds done, and seeds expected
Task = Future[list[Records]]

# Seeds travel together, since scheduling a task holds the GIL. A task has up to a fifth of a second
# of work, which is what an interruption can lose, and less where workers would otherwise idle.
_LEAST_TASK_FRAMES, _MOST_TASK_FRAMES = 500_000, 10_000_000
_MOST_SEEDS_PER_TASK = 25
_KEPT = "The archive keeps every finished seed: run again to go on."
_WAKE_S = 0.1  # Windows interrupts no endless wait


def next_finished(finished: queue.SimpleQueue[Task]) -> Task | None:
    try:
        return finished.get(timeout=_WAKE_S)
    except queue.Empty:
        return None


class _OpenPoint:
    """A point whose seeds are under way."""

    def __init__(self, store: CounterStore, index: int, shard: Shard, by_point: bool) -> None:
        self._store, self._index = store, index
        self._shard, self._by_point = shard, by_point
        self.point, recorded, stopped = store.read(index)
        self.stopping = Stopping(self.point, recorded)
        if self.stopping.reason != stopped:
            store.mark(index, self.stopping.reason)
        self.running = 0
        self.on_dask: DaskPoint | None = None
        self._unasked = 0  # no seed from this one on has been handed out
        self._held: dict[int, Records] = {}  # run on a guess, and not yet known to be needed

    @cached_property
    def inputs(self) -> KernelInputs:
        return kernel_inputs(self.point)

    @cached_property
    def _light_frames(self) -> float:
        return light_frames(self.point)

    def _seeds_per_task(self, fair_share: int) -> int:
        least, most = (int(n / self._light_frames) for n in (_LEAST_TASK_FRAMES, _MOST_TASK_FRAMES))
        return min(max(least, min(most, fair_share), 1), _MOST_SEEDS_PER_TASK)

    def _ours(self, first: int, stop: int) -> Iterator[int]:
        for seed in range(first, stop):
            if (
                is_in_shard(self._shard, self._index, seed, self._by_point)
                and seed not in self.stopping.done
            ):
                yield seed

    def take(self, guessing: bool, fair_share: int = 1) -> list[int]:
        """Seeds for one task: those surely needed, or those that the spread so far suggests."""
        stop = self.stopping.expected if guessing else self.stopping.needed
        if self.stopping.reason != "unfinished" or self._unasked >= stop:
            return []
        seeds = list(islice(self._ours(self._unasked, stop), self._seeds_per_task(fair_share)))
        self._unasked = seeds[-1] + 1 if seeds else stop
        return seeds

    def accept(self, seeds: list[int], records: list[Records]) -> int:
        """Record those that are needed, and say how many that were."""
        before = len(self.stopping.done)
        self._held.update(zip(seeds, records, strict=True))
        due = [seed for seed in seeds if seed < self.stopping.needed]
        while due:
            seed = due.pop()
            record, needed = self._held.pop(seed), self.stopping.needed
            self._store.record(self._index, seed, record)
            self.stopping.add(seed, record)
            if self.stopping.needed > needed and needed in self._held:
                due.append(needed)
            if self.stopping.reason != "unfinished":
                self._store.mark(self._index, self.stopping.reason)
        return len(self.stopping.done) - before

    def salvage(self, seeds: list[int], records: list[Records]) -> None:
        """Record without the stop rule, which an interrupt may have left half updated."""
        for seed, record in zip(seeds, records, strict=True):
            if seed < self.stopping.needed:
                self._store.record(self._index, seed, record)


class _Batch:
    def __init__(
        self, store: CounterStore, indices: Sequence[int], workers: Workers, shard: Shard
    ) -> None:
        runs = [store.contents.points[index].settings.run for index in indices]
        by_point = any(run.precision for run in runs)
        self._unopened = (_OpenPoint(store, index, shard, by_point) for index in indices)
        self._workers, self._parts = workers, shard[1]
        self._open: list[_OpenPoint] = []
        self._running: dict[Task, tuple[_OpenPoint, list[int]]] = {}
        self._signals: dict[Task, Signals] = {}
        self._finished: queue.SimpleQueue[Task] = queue.SimpleQueue()
        self._done, self._least = 0, sum(run.seeds for run in runs) // self._parts
        self._extra = 0  # what closed points took beyond their least

    def _next_task(self) -> tuple[_OpenPoint, list[int]] | None:
        handed_out = self._done + sum(len(seeds) for _, seeds in self._running.values())
        fair_share = (self._least - handed_out) // self._workers.jobs
        for point in list(self._open):
            if seeds := point.take(guessing=False, fair_share=fair_share):
                return point, seeds
            if not point.running:
                self._open.remove(point)
                self._extra += point.stopping.needed - point.point.settings.run.seeds
        for point in self._unopened:
            self._done += len(point.stopping.done)
            if seeds := point.take(guessing=False, fair_share=fair_share):
                self._open.append(point)
                return point, seeds
        if len(self._running) < self._workers.jobs:
            for point in self._open:
                if seeds := point.take(guessing=True):
                    return point, seeds
        return None

    def _submit(self) -> None:
        # Two tasks a worker, so that none idles while results are stored.
        while len(self._running) < 2 * self._workers.jobs and (task := self._next_task()):
            point, seeds = task
            inputs, (executor, _, stop, is_dask) = point.inputs, self._workers
            signals = None if stop is None else new_signals(stop)
            try:
                if is_dask:
                    point.on_dask = point.on_dask or DaskPoint(executor, inputs)
                future = (
                    point.on_dask.submit(seeds)
                    if point.on_dask
                    else executor.submit(run_seeds, inputs, seeds, signals)
                )
            except Exception as error:  # each executor fails in its own way
                raise RunError(f"The executor takes no more work: {error}. {_KEPT}") from error
            point.running += 1
            self._running[future] = task
            if signals:
                self._signals[future] = signals
            future.add_done_callback(self._finished.put)

    def _collect(self, future: Task) -> None:
        point, seeds = self._running[future]
        try:
            records = future.result()
        except (RunError, MemoryError):
            raise
        except Exception as error:
            raise RunError(f"A worker or its scheduler failed: {error!r}. {_KEPT}") from error
        self._done += point.accept(seeds, records)
        point.running -= 1
        del self._running[future]
        self._signals.pop(future, None)

    def _expected(self) -> int:
        extra = sum(p.stopping.expected - p.point.settings.run.seeds for p in self._open)
        return max(self._least + self._extra + extra, self._done)

    def run(self, progress: ProgressCallback | None) -> None:
        try:
            self._submit()
            while self._running:
                if progress:
                    under_way = sum(signals.progress[0] for signals in self._signals.values())
                    progress(min(self._done + under_way, expected := self._expected()), expected)
                if finished := next_finished(self._finished):
                    self._collect(finished)
                    self._submit()
        except KeyboardInterrupt:
            with suppress(ValueError):  # the interrupt came while the archive was being replaced
                for future, (point, seeds) in self._running.items():
                    if future.done() and not future.cancelled() and not future.exception():
                        point.salvage(seeds, future.result())
            raise
        finally:
            for future in self._running:
                future.cancel()


def run_batch(
    store: CounterStore,
    indices: Sequence[int],
    workers: Workers,
    shard: Shard | None = None,
    progress: ProgressCallback | None = None,
) -> None:
    """Finish these points of the store, or this shard's part of them."""
    _Batch(store, indices, workers, shard or (1, 1)).run(progress)
