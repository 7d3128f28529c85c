"""The arrays that kernels work in. A thread keeps them, since making them holds the GIL."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mcengine_kernels.class_a import seed as class_a
from mcengine_kernels.class_a.air import FRAMES_AT_ONCE
from mcengine_kernels.class_a.settings import ClassANetwork
from mcengine_kernels.class_a.state import new_class_a_state
from mcengine_kernels.class_a.tally import CELLS, ExchangeTally
from mcengine_kernels.codes import SF_COUNT, WIDTH, Bytes, Longs
from mcengine_kernels.counting.tally import Tally
from mcengine_kernels.open_loop import seed as open_loop
from mcengine_kernels.open_loop.block import new_block
from mcengine_kernels.open_loop.seed import SeedState
from mcengine_kernels.open_loop.sweep import Gateways, SweepState
from mcengine_kernels.open_loop.tally import FATES_PER_BAND
from mcengine_kernels.sampling.placement import Devices, new_devices
from mcengine_kernels.sampling.traffic.duty_cycle import MessageTally
from mcengine_kernels.sampling.traffic.events import new_events
from mcengine_kernels.sampling.traffic.frames import new_traffic_state
from mcengine_kernels.signals import Signals
from mcengine_kernels.structs import Struct

from ..results.counters import Records, record_type
from .kernel_inputs import KernelInputs

_MOST_KEPT_DEVICES = 200_000  # a larger seed dwarfs its set-up, and should not keep its memory


def block_room(gateways: Gateways) -> int:
    """Frames that a block has room for at first: some 11 standard deviations to spare."""
    return gateways.block_frames + 3 * gateways.context_frames + 64


def new_sweep_state(gateways: Gateways, devices: Devices, room: int) -> SweepState:
    return SweepState(devices, gateways.idle_pools.copy(), new_block(room, gateways.channels))


def tally_of(record: Records) -> Tally:
    """Views of a single record's counters."""
    made = {
        "fates": np.zeros(len(record["frames"]) * FATES_PER_BAND, np.int64),
        "messages": MessageTally._make(record[name] for name in MessageTally._fields),
    }
    return Tally._make(
        made[name] if name in made else np.atleast_1d(record[name]) for name in Tally._fields
    )


def ring_room(network: ClassANetwork) -> int:
    """Uplinks that the rings hold at first: twice as many as can bear on each other."""
    frames = network.length.most_frames_per_s * network.memory_us / 1e6
    return 1 << int(2 * frames + FRAMES_AT_ONCE + 64).bit_length()


class Workspace:
    """For the seeds of one point, one at a time. A kernel that lacks room gets a new one."""

    def __init__(self, inputs: KernelInputs, room: int | None = None) -> None:
        network, sizes = inputs.network, inputs.sizes
        self.inputs, counters = inputs, np.zeros(record_type(sizes).itemsize, np.uint8)
        record = counters.view(record_type(sizes)).reshape(())
        self.tally = tally_of(record)
        self.devices = new_devices(
            inputs.devices, sizes.gateway > 1 or sizes.device > 0 or sizes.feedback
        )
        self.state: Any
        self._kernel: Callable[..., int]
        if sizes.feedback:
            self.room, self._kernel = room or ring_room(network), class_a.run_class_a_seeds
            exchanges = ExchangeTally._make(
                np.zeros(CELLS, np.int64) if name == "cells" else record[name]
                for name in ExchangeTally._fields
            )
            self.state = new_class_a_state(network, self.devices, self.room, exchanges, counters)
        else:
            self.room, self._kernel = room or block_room(network.gateways), open_loop.run_seeds
            self.state = SeedState(
                sweep=new_sweep_state(network.gateways, self.devices, self.room),
                traffic=new_traffic_state(network.traffic, self.devices.tag),
                events=new_events(self.room + 2 * WIDTH),
                sf_devices=np.zeros(SF_COUNT, np.int64),
                counters=counters,
            )
        self._structs = [Struct(each) for each in (network, self.state, self.tally)]

    def run(self, keys: Longs, rows: Bytes, signals: Signals) -> int:
        """Fill in a row for each seed's key, and return how many."""
        network, state, tally = self._structs
        return self._kernel(network, state, keys, tally, rows, signals)


_PER_THREAD = threading.local()


def workspace_for(inputs: KernelInputs) -> Workspace:
    kept: Workspace | None = getattr(_PER_THREAD, "workspace", None)
    if kept is None or kept.inputs is not inputs:
        kept = _PER_THREAD.workspace = None  # before the next is made
        kept = Workspace(inputs)
        if inputs.devices <= _MOST_KEPT_DEVICES:
            _PER_THREAD.workspace = kept
    return kept
