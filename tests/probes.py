"""Ways to see what the kernels draw, which a run only counts."""

import numpy as np

from mcengine.results.counters import record_type
from mcengine.simulation.plan import plan_of
from mcengine.simulation.seed import place_devices, seed_key
from mcengine.simulation.timeline import Timeline
from mcengine.simulation.workspace import Workspace
from mcengine_kernels.block import new_block
from mcengine_kernels.jit import kernel
from mcengine_kernels.sweep import Network, idle_pools, receive_powers


@kernel
def _powers(network, block, size, number, gateway):
    receive_powers(network, block, size, number, gateway)


class Seed:
    """A seed's devices and its first frames, warm-up included."""

    def __init__(self, point, frames, seed=0):
        self.plan = plan_of(point)
        self.key = seed_key(self.plan.root_seed, seed)
        self.record = np.zeros((), record_type(self.plan.sizes))
        self.devices = place_devices(self.plan, self.key, self.record, lambda: None)
        self.timeline = Timeline(self.plan, self.key, self.devices.tag, Workspace(), lambda: None)
        if frames:
            self.draw(frames)

    def draw(self, frames):
        self.timeline.move(0, frames)
        self.start_us, self.device, self.channel = (
            column[: self.timeline.size].astype(np.int64) for column in self.timeline.events
        )

    def powers(self, gateway=0, number=0):
        link, receiver = self.plan.listening[:2]
        size = len(self.device)
        block = new_block(size, 1)
        block.device[:size], block.mean_snr[:size] = self.device, self.devices.snr[self.device]
        if len(self.devices.x_m):
            for name in ("x_m", "y_m", "tx_power_dbm"):
                getattr(block, name)[:size] = getattr(self.devices, name)[self.device]
        network = Network(self.key, link, receiver, self.devices, idle_pools(receiver, 1))
        _powers(network, block, size, number, gateway)
        return block.power[:size].astype(float)
