"""Ways to see what the kernels draw, which a run only counts."""

import numpy as np

from mcengine.results.counters import record_type
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import placed_devices, placement_record, seed_key
from mcengine.simulation.workspace import Workspace
from mcengine_kernels.codes import FINISHED, LEDGER, SF_COUNT
from mcengine_kernels.jit import kernel
from mcengine_kernels.lanes import lane, splat
from mcengine_kernels.open_loop.block import new_block
from mcengine_kernels.open_loop.powers import power_steps
from mcengine_kernels.open_loop.seed import counted_range
from mcengine_kernels.random import exponential, keys_of
from mcengine_kernels.sampling.traffic import poisson
from mcengine_kernels.sampling.traffic.events import CountedRange, MessageTally, new_events
from mcengine_kernels.sampling.traffic.frames import new_frame_source
from mcengine_kernels.signals import new_signals

_MOST_FRAMES = 200_000


@kernel
def _draw_powers(steps, key, placement, size, number, gateway):
    keys = keys_of(key, placement)
    steps.add_device_gains(size)
    steps.silence_blocked(keys, size, number)
    for each in range(gateway + 1):
        steps.draw_powers(keys, size, number, each)


@kernel
def _start(frames, length, longest_us, key, placement):
    keys = keys_of(key, placement)
    frames.start(keys.frames)
    return keys.frames, counted_range(length, longest_us, keys, placement)


@kernel
def _draw_frames(frames, key, size, by_time, begin, end):
    filled = 0
    while filled < size:
        filled = frames.draw(key, (filled, size), CountedRange(by_time, begin, end))


@kernel
def _draw_messages(draw_messages, key, span):
    draw_messages(key, span)


def poisson_arrivals(source, key, clock, out, span):
    _draw_messages(poisson.draw_messages.bind(source, poisson.PoissonState(clock), out), key, span)


class Seed:
    """A Seed holds one placement's devices and its first frames, warm-up included."""

    def __init__(self, point, frames, seed=0, placement=0):
        self.inputs = kernel_inputs(point)
        self.network = self.inputs.network
        self.placement = placement
        self.key = seed_key(self.inputs.root_seed, seed)
        self.record = placement_record(point, seed, placement)
        self.devices = placed_devices(self.inputs, seed, placement)

        self.events = new_events(frames or _MOST_FRAMES)
        self.ledger = np.zeros(len(LEDGER), np.int64)
        none = np.zeros(0, np.int64)
        tally = MessageTally(self.ledger, np.zeros(SF_COUNT, np.int64), none, none)
        self._source = new_frame_source(self.network.traffic, self.devices, self.events, tally)
        longest_us = self.network.gateways.receiver.longest_us
        self.frame_key, self.counted = _start(
            self._source, self.network.length, longest_us, self.key, placement
        )
        if frames:
            self.draw(frames)

    @property
    def duty(self):
        (gate,) = self._source.draw.bound
        return gate.duty

    def draw(self, frames, counted=None):
        """Draw the frames, once only. `ledger` then holds the messages of the counted ones."""
        assert frames < len(self.events.start_us)
        _draw_frames(self._source, self.frame_key, frames, *(counted or self.counted))
        self.start_us, self.device, self.channel = (
            column[:frames].astype(np.int64) for column in self.events
        )

    def powers(self, gateway=0, number=0):
        size = len(self.device)
        block = new_block(size, 1)
        block.device[:size] = self.device
        block.mean_snr[:size] = self.devices.snr[self.device]
        block.x_m[:size] = self.devices.x_m[self.device]
        block.y_m[:size] = self.devices.y_m[self.device]
        block.level_dbm[:size] = self.devices.tx_power_dbm[self.device]
        gateways = self.network.gateways
        steps = power_steps(gateways.link, gateways.draw_fading, block)
        _draw_powers(steps, self.key, self.placement, size, number, gateway)
        return block.power[:size].astype(float)


@kernel
def _exponential(word):
    return lane(exponential(splat(word)), 0)


def float32_exponential(word):
    return _exponential(np.uint32(word).view(np.int32))


def class_a_history(point, room=1 << 15):
    """Return the first seed's record, and rings so large that they hold all its frames."""
    inputs = kernel_inputs(point)
    workspace = Workspace(inputs, room)
    record = np.zeros(1, record_type(inputs.sizes))
    keys = np.array([seed_key(inputs.root_seed, 0)])
    rows = record.view(np.uint8).reshape(1, -1)
    assert workspace.run_seeds(keys, rows, new_signals()) == (FINISHED, 1)
    air = workspace.run.state.air
    uplinks, downlinks = air.made
    assert uplinks < room
    return record[0], air.uplinks[:uplinks], air.verdicts[:uplinks], air.downlinks[:downlinks]
