"""The steps that trace an open-loop run. Its blocks bring the frames in the order of starts."""

from typing import NamedTuple

from ..codes import CAPTURED, COVERED, HAS_PATH, LOCKED
from ..counting.trace import (
    ALL_FRAMES,
    RANKED_OUTCOMES,
    TraceBuffer,
    hand_over,
    note_reception,
    note_sender,
)
from ..jit import inline, step
from ..sampling.placement import Devices
from ..sampling.traffic.events import Events
from .block import Block, Extent
from .seed import OpenLoopRun

_BELOW_SENSITIVITY = RANKED_OUTCOMES.index("below_sensitivity")
_NO_LOCK = RANKED_OUTCOMES.index("no_lock")
_NO_PATH = RANKED_OUTCOMES.index("no_path")
_INTERFERENCE = RANKED_OUTCOMES.index("interference")
_DELIVERED = RANKED_OUTCOMES.index("delivered")


class _BlockTracer(NamedTuple):
    buffer: TraceBuffer
    block: Block
    events: Events
    devices: Devices
    block_frames: int


def spare_slots(run: OpenLoopRun) -> int:
    """Return how many frames may come at once, for which a buffer must keep room."""
    return run.sweep.block_frames


def with_tracing(run: OpenLoopRun, devices: Devices, buffer: TraceBuffer) -> OpenLoopRun:
    """Return a run that puts its counted frames in the buffer. Its devices must be located."""
    sweep = run.sweep
    tracer = _BlockTracer(buffer, sweep.block, run.events, devices, sweep.block_frames)
    tracing_sweep = sweep._replace(
        after_gateway=_note_gateway.bind(tracer), after_block=_note_block.bind(tracer)
    )
    return run._replace(after_placing=_begin_placement.bind(buffer), sweep=tracing_sweep)


@step
def _begin_placement(buffer: TraceBuffer, seed_key: int, placement: int) -> None:
    buffer.placement[0] = placement


@inline
def _rank_of(verdict: int) -> int:
    if verdict & HAS_PATH:
        return _DELIVERED if verdict & CAPTURED else _INTERFERENCE
    if verdict & LOCKED:
        return _NO_PATH
    return _NO_LOCK if verdict & COVERED else _BELOW_SENSITIVITY


@step
def _note_gateway(tracer: _BlockTracer, extent: Extent, gateway: int) -> None:
    block = tracer.block
    slot = tracer.buffer.used[0]
    for frame in range(extent.counted, extent.stop):
        rank = _rank_of(block.verdict[frame])
        note_reception(tracer.buffer, slot, gateway, block.power[frame], rank)
        slot += 1


@step
def _note_block(tracer: _BlockTracer, extent: Extent) -> None:
    buffer = tracer.buffer
    block = tracer.block
    slot = buffer.used[0]
    for frame in range(extent.counted, extent.stop):
        device = block.device[frame]
        note_sender(buffer, slot, tracer.devices, device, block.tag[frame])
        traced = buffer.frames[slot]
        traced.number = slot
        # The block's own times have their silences cut short.
        traced.start_us = tracer.events.start_us[extent.offset + frame]
        traced.airtime_us = block.end_us[frame] - block.start_us[frame]
        traced.channel = tracer.events.channel[extent.offset + frame]
        traced.tx_power_dbm = tracer.devices.tx_power_dbm[device]
        slot += 1
    buffer.used[0] = slot
    if slot + tracer.block_frames > len(buffer.frames):
        hand_over(buffer, ALL_FRAMES)
