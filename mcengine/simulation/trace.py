"""Run one seed with its frames traced, and bring them in the order of their starts.

The kernel runs in a daemon thread, since a user's policy may never return. It waits for the caller
to take each batch, so memory does not grow with the trace's length.
"""

import queue
import threading
from collections.abc import Generator
from concurrent.futures import CancelledError
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import FINISHED, NO_ROOM
from mcengine_kernels.counting.trace import ALL_FRAMES, TRACED_FRAME, new_trace_buffer
from mcengine_kernels.jit import Callback
from mcengine_kernels.signals import new_signals

from ..errors import RunError
from ..results.counters import record_type, sent_frames
from .kernel_inputs import KernelInputs
from .seed import seed_key
from .workspace import Workspace

BATCH_ROWS = 1 << 14  # about so many are handed on at once
_LOOK_UP_S = 0.1  # so often, a thread that waits looks whether it should stop


class TracedFrames(NamedTuple):
    """TracedFrames are some frames of a seed. Each array has a row for each."""

    frames: NDArray[Any]  # TRACED_FRAME records
    snr: NDArray[np.float32]  # by frame and gateway; no columns unless the trace is by gateway
    ranks: NDArray[np.uint8]  # likewise

    def only(self, chosen: slice | NDArray[Any]) -> "TracedFrames":
        """Return the frames that a slice or their indices choose."""
        return TracedFrames(self.frames[chosen], self.snr[chosen], self.ranks[chosen])


class _TracedSeed:
    """A _TracedSeed is the kernel's side of a trace. Only `out` and `signals` cross threads."""

    def __init__(self, inputs: KernelInputs, seed: int, by_gateway: bool) -> None:
        # It brings TracedFrames, and at the end None or the error that ended the run.
        self.out: queue.Queue[TracedFrames | BaseException | None] = queue.Queue(maxsize=2)
        self.signals = new_signals()
        self._inputs = inputs
        self._seed = seed
        self._kept_gateways = inputs.sizes.gateway if by_gateway else 0
        self._batch_frames = max(BATCH_ROWS // max(self._kept_gateways, 1), 1)
        self._sent_frames = 0  # to the caller, over all attempts

    def run(self) -> None:
        """Trace the seed, and tell the caller how that ended."""
        ending = None
        try:
            self._run_until_it_fits()
        except BaseException as error:  # the caller's thread raises it
            ending = error
        self._send(ending)

    def _send(self, item: TracedFrames | BaseException | None) -> None:
        """Wait until the caller takes this, or has left."""
        while not self.signals.stop[0]:
            try:
                self.out.put(item, timeout=_LOOK_UP_S)
            except queue.Full:
                continue
            return

    def _run_until_it_fits(self) -> None:
        records = np.zeros(1, record_type(self._inputs.sizes))
        workspace = Workspace(self._inputs, located=True)
        status = self._attempt(workspace, records)
        while status == NO_ROOM:
            workspace = Workspace(self._inputs, 2 * workspace.room, located=True)
            status = self._attempt(workspace, records)
        if status != FINISHED:
            raise CancelledError
        self._take_frames(self._buffer.used[0], ALL_FRAMES)
        counted_frames = sent_frames(records[0])
        if self._sent_frames != counted_frames:
            raise RunError(
                f"The trace has {self._sent_frames:,} frames, but the seed counted "
                f"{counted_frames:,}. This is a fault in mcengine."
            )

    def _attempt(self, workspace: Workspace, records: NDArray[Any]) -> int:
        """Run the seed from its start, and return the kernel's status."""
        hooks = import_module(f"mcengine_kernels.{self._inputs.engine.module}.trace")
        callback = Callback(self._take_frames)
        slots = self._batch_frames + hooks.spare_slots(workspace.run)
        self._buffer = new_trace_buffer(slots, self._kept_gateways, callback.address)
        # Frames wait here until all that started before them are complete.
        self._waiting = TracedFrames(
            np.zeros(0, TRACED_FRAME), self._buffer.snr[:0], self._buffer.ranks[:0]
        )
        self._complete_frames = 0  # in this attempt
        workspace.replace_run(hooks.with_tracing(workspace.run, workspace.devices, self._buffer))

        keys = np.array([seed_key(self._inputs.root_seed, self._seed)], np.int64)
        try:
            status, _ = workspace.run_seeds(keys, records.view(np.uint8)[None], self.signals)
        except Exception:
            if callback.error is not None:
                raise callback.error from None
            raise
        return status

    def _take_frames(self, used: int, complete_below: int) -> None:
        """Copy the buffer's frames, and send those whose numbers are below `complete_below`."""
        buffer = self._buffer
        frames = TracedFrames(
            np.concatenate([self._waiting.frames, buffer.frames[:used]]),
            np.concatenate([self._waiting.snr, buffer.snr[:used]]),
            np.concatenate([self._waiting.ranks, buffer.ranks[:used]]),
        )
        numbers = frames.frames["number"]
        order = np.argsort(numbers, kind="stable")
        complete = np.count_nonzero(numbers < complete_below)
        self._waiting = frames.only(order[complete:])

        # A seed that starts again for lack of room gives the same frames again.
        repeated = self._sent_frames - self._complete_frames
        self._complete_frames += int(complete)
        for first in range(repeated, complete, self._batch_frames):
            chosen = order[first : min(first + self._batch_frames, int(complete))]
            self._send(frames.only(chosen))
            self._sent_frames += len(chosen)


def traced_frames(
    inputs: KernelInputs, seed: int, by_gateway: bool
) -> Generator[TracedFrames, None, None]:
    """Yield a seed's counted frames in batches. Closing the generator stops the kernel."""
    traced_seed = _TracedSeed(inputs, seed, by_gateway)
    try:
        threading.Thread(target=traced_seed.run, name="mcengine-trace", daemon=True).start()
        while True:
            try:
                item = traced_seed.out.get(timeout=_LOOK_UP_S)
            except queue.Empty:  # on Windows, Ctrl-C does not end a wait
                continue
            if item is None:
                return
            if isinstance(item, BaseException):
                raise item
            yield item
    finally:
        traced_seed.signals.stop[0] = 1
