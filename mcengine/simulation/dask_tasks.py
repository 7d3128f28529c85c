"""Seeds on Dask: a point's inputs travel once, and a seed stops when nobody waits for it."""

import operator
import pickle
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

from mcengine_kernels.signals import new_signals

from ..results.counters import Records
from .kernel_inputs import KernelInputs
from .seed import run_seeds

_LOOK_S = 0.2


def _run_while_wanted(inputs: KernelInputs, seeds: Sequence[int]) -> list[Records]:
    """Run seeds, and stop if the client goes. Dask then marks the task, but cannot end it."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    signals = new_signals()
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_LOOK_S):
            if task.state == "cancelled":
                signals.stop[0] = 1

    threading.Thread(target=watch, daemon=True).start()
    try:
        return run_seeds(inputs, seeds, signals)
    finally:
        ended.set()


class DaskPoint:
    """A point's inputs are the result of a task, which Dask repeats if their worker is lost.

    They go as plain bytes, so the scheduler needs no mcengine to handle them.
    """

    def __init__(self, executor: Any, inputs: KernelInputs) -> None:
        self._executor = executor
        pickled = pickle.dumps(partial(_run_while_wanted, inputs))
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a large graph
            self._run = executor._client.submit(pickle.loads, pickled, pure=False)

    def submit(self, seeds: list[int]) -> Future[list[Records]]:
        """Start a task that runs these seeds."""
        task: Future[list[Records]] = self._executor.submit(operator.call, self._run, seeds)
        return task
