"""Run the seeds that a store lacks, in work and memory that do not grow with the sweep."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import NamedTuple

from mcengine_kernels.numba_version import CompilerError
from mcengine_kernels.signals import Signals, new_signals

from ..errors import InputError, RunError
from ..policies.faults import PolicyError
from ..policies.making import calling_originals
from ..results.counters import Records
from ..results.store import CounterStore
from .dask_tasks import DaskPoint
from .open_point import OpenPoint
from .seed import run_seeds
from .workers import Workers
from .workload import Shard

ProgressCallback = Callable[[float, int], None]  # takes the seeds done, and the seeds expected
TaskFuture = Future[list[Records]]

_KEPT = "The archive keeps every finished seed: run again to go on."
_WAKE_S = 0.1  # Windows interrupts no endless wait
_TASKS_PER_WORKER = 2  # so that none idles while results are stored


class _Task(NamedTuple):
    point: OpenPoint
    seeds: list[int]
    signals: Signals | None  # only our own threads can be reached while they run


def next_finished(finished: queue.SimpleQueue[TaskFuture]) -> TaskFuture | None:
    """Wait a moment for a task to finish, and return it if one does."""
    try:
        return finished.get(timeout=_WAKE_S)
    except queue.Empty:
        return None


class _Batch:
    """A _Batch opens its points one after another, and keeps the workers busy with their seeds."""

    def __init__(
        self, store: CounterStore, indices: Sequence[int], workers: Workers, shard: Shard
    ) -> None:
        runs = [store.contents.points[index].settings.run for index in indices]
        by_point = any(run.precision for run in runs)
        _, shard_count = shard
        self._workers = workers
        self._unopened = (OpenPoint(store, index, shard, by_point) for index in indices)
        self._open: list[OpenPoint] = []
        self._running: dict[TaskFuture, _Task] = {}
        self._finished: queue.SimpleQueue[TaskFuture] = queue.SimpleQueue()
        self._done_seeds = 0
        self._least_seeds = sum(run.seeds for run in runs) // shard_count
        self._extra_seeds = 0  # what the closed points took beyond their least

    def _next_seeds(self) -> tuple[OpenPoint, list[int]] | None:
        """Return seeds of an open point, or else of a new one, or else some on a guess."""
        running_seeds = sum(len(task.seeds) for task in self._running.values())
        seeds_left = self._least_seeds - self._done_seeds - running_seeds
        fair_share = seeds_left // self._workers.jobs
        for point in list(self._open):
            if seeds := point.take(guessing=False, fair_share=fair_share):
                return point, seeds
            if not point.running_tasks:
                self._open.remove(point)
                self._extra_seeds += point.stopping.needed - point.least_seeds
        for point in self._unopened:
            self._done_seeds += len(point.stopping.done)
            if seeds := point.take(guessing=False, fair_share=fair_share):
                self._open.append(point)
                return point, seeds
        has_idle_worker = len(self._running) < self._workers.jobs
        if has_idle_worker:
            for point in self._open:
                if seeds := point.take(guessing=True):
                    return point, seeds
        return None

    def _submit(self, point: OpenPoint, seeds: list[int]) -> None:
        workers = self._workers
        inputs = point.inputs
        signals = None if workers.stop is None else new_signals(workers.stop)
        try:
            if workers.is_dask:
                point.on_dask = point.on_dask or DaskPoint(workers.executor, inputs)
                future = point.on_dask.submit(seeds)
            else:
                future = workers.executor.submit(run_seeds, inputs, seeds, signals)
        except Exception as error:  # each executor fails in its own way
            raise RunError(f"The executor takes no more work: {error}. {_KEPT}") from error
        point.running_tasks += 1
        self._running[future] = _Task(point, seeds, signals)
        future.add_done_callback(self._finished.put)

    def _keep_workers_busy(self) -> None:
        while len(self._running) < _TASKS_PER_WORKER * self._workers.jobs:
            work = self._next_seeds()
            if work is None:
                return
            self._submit(*work)

    def _collect(self, future: TaskFuture) -> None:
        task = self._running[future]
        try:
            records = future.result()
        except PolicyError as error:
            task.point.salvage(task.seeds[: len(error.records)], error.records)
            self._salvage()
            raise
        except (InputError, RunError, CompilerError, MemoryError):
            raise
        except Exception as error:
            raise RunError(f"A worker or its scheduler failed: {error!r}. {_KEPT}") from error
        self._done_seeds += task.point.accept(task.seeds, records)
        task.point.running_tasks -= 1
        del self._running[future]

    def _report(self, progress: ProgressCallback) -> None:
        open_extra = sum(point.stopping.expected - point.least_seeds for point in self._open)
        expected = max(self._least_seeds + self._extra_seeds + open_extra, self._done_seeds)
        under_way = sum(task.signals.progress[0] for task in self._running.values() if task.signals)
        progress(min(self._done_seeds + under_way, expected), expected)

    def _salvage(self) -> None:
        """Record the tasks that had finished when an interrupt or a fault came."""
        with suppress(ValueError):  # an interrupt came while the archive was being replaced
            for future, task in self._running.items():
                if future.done() and not future.cancelled() and not future.exception():
                    task.point.salvage(task.seeds, future.result())

    def run(self, progress: ProgressCallback | None) -> None:
        try:
            self._keep_workers_busy()
            while self._running:
                if progress:
                    self._report(progress)
                if finished := next_finished(self._finished):
                    self._collect(finished)
                    self._keep_workers_busy()
        except KeyboardInterrupt:
            self._salvage()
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
    """Finish the points of the store that have these indices, or this shard's part of them."""
    chosen = [store.contents.points[index].policies.allocation for index in indices]
    with calling_originals(each.policy for each in chosen if each):
        _Batch(store, indices, workers, shard or (1, 1)).run(progress)
