"""The arrays and compiled steps of a point. A thread keeps them, as making them holds the GIL."""

import threading
from typing import Any

import numpy as np

from mcengine_kernels.codes import Bytes, Longs
from mcengine_kernels.jit import Struct
from mcengine_kernels.sampling.placement import new_devices
from mcengine_kernels.signals import Signals

from ..results.counters import record_type
from .engines import engine_of
from .kernel_inputs import KernelInputs

_MOST_KEPT_DEVICES = 200_000  # a larger seed dwarfs its set-up, and should not keep its memory


class Workspace:
    """A Workspace runs the seeds of one point, one at a time, with room for so many frames."""

    def __init__(self, inputs: KernelInputs, room: int | None = None) -> None:
        engine = engine_of(inputs.engine)
        sizes = inputs.sizes
        needs_positions = engine.keeps_links or sizes.gateway > 1 or sizes.device > 0
        kept_gateways = sizes.gateway if engine.keeps_links else 0
        record = np.zeros((), record_type(sizes))

        self.inputs = inputs
        self.room = room or engine.first_room(inputs.network)
        self.devices = new_devices(
            inputs.network.population.device_count, needs_positions, kept_gateways
        )
        self.run = engine.new_run(inputs.network, self.devices, record, self.room)
        self._compiled_run = Struct(self.run)
        self._kernel = engine.run_seeds

    def replace_run(self, run: Any) -> None:
        """Use a copy of `self.run` in which some hooks have been filled."""
        self.run = run
        self._compiled_run = Struct(run)

    def run_seeds(self, keys: Longs, rows: Bytes, signals: Signals) -> tuple[int, int]:
        """Fill in a row for each seed's key. Return the status, and how many rows are done."""
        return self._kernel(self._compiled_run, keys, rows, signals)


_PER_THREAD = threading.local()


def workspace_for(inputs: KernelInputs) -> Workspace:
    """Return this thread's workspace if it is for these inputs, or else a new one."""
    kept: Workspace | None = getattr(_PER_THREAD, "workspace", None)
    if kept is not None and kept.inputs is inputs:
        return kept
    kept = _PER_THREAD.workspace = None  # frees its memory before the next is made
    workspace = Workspace(inputs)
    if inputs.network.population.device_count <= _MOST_KEPT_DEVICES:
        _PER_THREAD.workspace = workspace
    return workspace
