"""Ways to see what the kernels draw, which a run only counts."""

import numpy as np

from mcengine.results.counters import record_type
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import placed_devices, placement_record, seed_key
from mcengine.simulation.workspace import Workspace
from mcengine_kernels.jit import kernel
from mcengine_kernels.lanes import lane, splat
from mcengine_kernels.open_loop.block import new_block
from mcengine_kernels.open_loop.seed import counted_frames
from mcengine_kernels.open_loop.sweep import draw_powers, start_links
from mcengine_kernels.random import exponential, keys_of
from mcengine_kernels.sampling.traffic.duty_cycle import MessageTally
from mcengine_kernels.sampling.traffic.events import new_events
from mcengine_kernels.sampling.traffic.frames import draw_frames, new_traffic_state, start_traffic
from mcengine_kernels.sampling.traffic.poisson import draw_poisson
from mcengine_kernels.signals import new_signals


@kernel
def _powers(link, key, placement, block, size, number, gateway):
    keys = keys_of(key, placement)
    start_links(link, keys, block, size, number)
    for each in range(gateway + 1):
        draw_powers(link, keys, block, size, number, each)


@kernel
def _start(network, state, key, placement):
    keys = keys_of(key, placement)
    start_traffic(network.traffic, state, keys.frames)
    return keys.frames, counted_frames(network, keys, placement)


@kernel
def _frames(traffic, state, key, out, size, counted, ledger):
    filled = 0
    while filled < size:
        filled = draw_frames(traffic, state, key, out, (filled, size), counted, ledger)


@kernel
def poisson_arrivals(source, key, state, out, span):
    draw_poisson(source, key, state, out, span)


class Seed:
    """One placement's devices and its first frames, warm-up included."""

    def __init__(self, point, frames, seed=0, placement=0):
        self.inputs, self.placement = kernel_inputs(point), placement
        self.network, self.key = self.inputs.network, seed_key(self.inputs.root_seed, seed)
        self.record = placement_record(point, seed, placement)
        self.devices = placed_devices(self.inputs, seed, placement)
        self.traffic = new_traffic_state(self.network.traffic, self.devices.tag)
        any_rule = self.network._replace(gateways=self.network.gateways._replace(rule=0))
        self.frame_key, self.counted = _start(any_rule, self.traffic, self.key, placement)
        if frames:
            self.draw(frames)

    def draw(self, frames, counted=None):
        """Once only. `ledger` then holds the messages of the counted frames."""
        self.events, self.ledger = new_events(frames), np.zeros(4, np.int64)
        none = np.zeros(0, np.int64)
        tally = MessageTally(self.ledger, np.zeros(6, np.int64), none, none)
        counted, traffic = counted or self.counted, self.network.traffic
        _frames(traffic, self.traffic, self.frame_key, self.events, frames, counted, tally)
        self.start_us, self.device, self.channel = (
            column[:frames].astype(np.int64) for column in self.events
        )

    def powers(self, gateway=0, number=0):
        size = len(self.device)
        block = new_block(size, 1)
        block.device[:size], block.mean_snr[:size] = self.device, self.devices.snr[self.device]
        block.x_m[:size], block.y_m[:size] = (
            self.devices.x_m[self.device],
            self.devices.y_m[self.device],
        )
        block.level_dbm[:size] = self.devices.tx_power_dbm[self.device]
        _powers(self.network.gateways.link, self.key, self.placement, block, size, number, gateway)
        return block.power[:size].astype(float)


@kernel
def _exponential(word):
    return lane(exponential(splat(word)), 0)


def float32_exponential(word):
    return _exponential(np.uint32(word).view(np.int32))


def class_a_history(point, room=1 << 15):
    """The first seed's record, and rings so large that they hold all its frames."""
    inputs = kernel_inputs(point)
    work, record = Workspace(inputs, room), np.zeros(1, record_type(inputs.sizes))
    keys, rows = np.array([seed_key(inputs.root_seed, 0)]), record.view(np.uint8).reshape(1, -1)
    assert work.run(keys, rows, new_signals()) == 1
    air = work.state.air
    uplinks, downlinks = air.made
    assert uplinks < room
    return record[0], air.uplinks[:uplinks], air.verdicts[:uplinks], air.downlinks[:downlinks]
