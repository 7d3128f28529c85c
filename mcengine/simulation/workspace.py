"""The arrays and compiled steps of a point. A thread keeps them, as making them holds the GIL."""

import threading
from contextlib import suppress
from typing import Any

import numpy as np

from mcengine_kernels.codes import Bytes, Longs
from mcengine_kernels.hooks import call_at_placement
from mcengine_kernels.jit import Callback, CallbackError, Struct
from mcengine_kernels.sampling.placement import new_devices
from mcengine_kernels.signals import Signals, new_signals

from ..results.counters import record_type
from .engines import engine_of
from .kernel_inputs import KernelInputs
from .policies.allocation import RunningAllocation

_MOST_KEPT_DEVICES = 200_000  # a larger seed dwarfs its set-up, and should not keep its memory


class Workspace:
    """A Workspace runs the seeds of one point, one at a time, with room for so many frames."""

    def __init__(
        self, inputs: KernelInputs, room: int | None = None, located: bool = False
    ) -> None:
        """`located` devices keep their position and power, even where the engine needs neither."""
        engine = engine_of(inputs.engine)
        network = inputs.network
        sizes = inputs.sizes
        needs_positions = located or engine.keeps_links or sizes.gateway > 1 or sizes.device > 0
        kept_gateways = sizes.gateway if engine.keeps_links else 0
        self.inputs = inputs
        self.room = room or engine.first_room(network)
        self.devices = new_devices(network.population.device_count, needs_positions, kept_gateways)

        allocation = None
        if inputs.allocation:
            allocation = RunningAllocation(inputs.allocation, network.population)
            network = network._replace(population=allocation.population)
            self.devices = self.devices._replace(own=allocation.own)
        record = np.zeros((), record_type(sizes))
        run = engine.new_run(network, self.devices, record, self.room)
        run, self._policies = engine.with_policies(run, inputs.policies, allocation)

        self._allocating = None
        if self._policies.allocate:
            self._allocating = Callback(self._policies.allocate)
            run = run._replace(before_placing=call_at_placement.bind(self._allocating.address))
        self._kernel = engine.run_seeds
        self.replace_run(run)

    def replace_run(self, run: Any) -> None:
        """Use a copy of `self.run` in which some hooks have been filled."""
        self.run = run
        self._compiled_run = Struct(run)

    def run_seeds(self, keys: Longs, rows: Bytes, signals: Signals) -> tuple[int, int]:
        """Fill in a row for each seed's key. Return the status, and how many rows are done."""
        for policy in self._policies.compiled:
            policy.forget_calls()
        try:
            return self._kernel(self._compiled_run, keys, rows, signals)
        except Exception as error:
            failure = self._explained(error, keys, rows, signals)
            if failure is None:
                raise
        raise failure

    def _explained(
        self, error: Exception, keys: Longs, rows: Bytes, signals: Signals
    ) -> BaseException | None:
        """Return the error to raise for a policy's fault, or None if it is no policy's."""
        if isinstance(error, CallbackError):
            return self._allocating.error if self._allocating else None
        failure: BaseException | None = None
        for place, policy in enumerate(self._policies.compiled):
            if policy.was_running:
                # Compiled code knows no line. So run up to that call again, and make it in Python.
                again = Workspace(self.inputs, self.room)
                twin = again._policies.compiled[place]
                twin.halt_where_other_failed(policy)
                with suppress(Exception):
                    again._kernel(again._compiled_run, keys, rows, new_signals(signals.stop))
                failure = policy.raised_error(twin.error_in_python() or error)
            else:
                failure = failure or policy.refusal_in(error)
        return failure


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
