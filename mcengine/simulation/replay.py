"""Put given frames through the receiver kernels. Each frame stands as a device of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels.codes import FINISHED, MAX_SNR, OUTCOMES, SF_SHIFT
from mcengine_kernels.jit import Struct
from mcengine_kernels.open_loop.sweep import Gateways, new_sweep, sweep_trace
from mcengine_kernels.open_loop.tally import NO_COMMON_TAG
from mcengine_kernels.sampling.fading import fading_step
from mcengine_kernels.sampling.placement import Devices, new_devices
from mcengine_kernels.sampling.traffic.events import Events
from mcengine_kernels.signals import new_signals

from ..errors import RunError
from ..radio import SFS
from ..readers.traces import Trace
from ..results.columns import Row
from ..results.counters import AxisSizes, record_type
from ..scenario.point import Point
from ..scenario.point.frame_rate import peak_rate_of
from .engines.open_loop import block_room, gateways_of
from .inputs.counting import tally_of
from .inputs.links import link_of
from .workers import check_compiler

_FRAMES_PER_CALL = 100_000  # Python sees Ctrl-C only between calls

Positions = NDArray[np.intp]


def _gateway(point: Point, trace: Trace, frames: Positions) -> Gateways:
    """Return the point's receiver, with nothing that would change the trace's powers."""
    link = link_of(point)._replace(blocked_share=0.0)
    gateways = gateways_of(point, link, peak_rate_of(point, trace, frames))
    return gateways._replace(draw_fading=fading_step("steady", 0), common_tag=NO_COMMON_TAG)


def _as_devices(point: Point, trace: Trace, frames: Positions) -> Devices:
    snr = np.minimum(10 ** ((trace.rx_power_dbm[frames] - point.receiver.noise_dbm) / 10), MAX_SNR)
    tags = trace.payload_bytes[frames] | ((trace.sf[frames] - SFS[0]) << SF_SHIFT)
    unplaced = new_devices(0, located=False)
    return unplaced._replace(tag=tags.astype(np.int32), snr=snr.astype(np.float32))


def _outcomes(point: Point, trace: Trace, frames: Positions) -> Positions:
    """Return the outcomes of one gateway's frames, which are in the order of their starts."""
    count = len(frames)
    _, channel = np.unique(trace.carrier[frames], return_inverse=True)
    start_us = trace.start_us[frames]
    events = Events(start_us, np.arange(count, dtype=np.uint32), channel.astype(np.uint32))
    sizes = AxisSizes(band=1, gateway=1, heard_by=2, device_class=0, device=count)
    record = np.zeros((), record_type(sizes))

    gateway = _gateway(point, trace, frames)
    # A side's context spans at most two of the longest airtimes, and `context_frames` is for at
    # least one at the trace's peak rate. So twice the usual room always does.
    room = 2 * block_room(gateway)
    devices = _as_devices(point, trace, frames)
    sweep: Any = Struct(new_sweep(gateway, devices, events, tally_of(record), room))
    for first in range(0, count, _FRAMES_PER_CALL):
        span = (first, min(first + _FRAMES_PER_CALL, count))
        if sweep_trace(sweep, start_us, 0, span, new_signals()) != FINISHED:
            raise RunError("A block had no room for its frames. This is a fault in mcengine.")
    outcomes: Positions = record["device_frames"].argmax(axis=1)
    return outcomes


def replay_rows(points: Sequence[Point], trace: Trace) -> list[list[Row]]:
    """Return, for each point, the trace's rows with their outcomes. Gateways are judged alone."""
    check_compiler()
    given_rows = trace.rows()
    frames_by_gateway = trace.by_gateway()
    rows_by_point = []
    for point in points:
        outcomes = np.empty(len(given_rows), np.intp)
        for frames in frames_by_gateway:
            outcomes[frames] = _outcomes(point, trace, frames)
        pairs = zip(given_rows, outcomes.tolist(), strict=True)
        rows_by_point.append([row | {"outcome": OUTCOMES[outcome]} for row, outcome in pairs])
    return rows_by_point
