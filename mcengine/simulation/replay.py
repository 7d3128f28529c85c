"""Given frames through the receiver kernels: each frame stands as a device of its own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mcengine_kernels import codes
from mcengine_kernels.counting.tally import Tally
from mcengine_kernels.open_loop.sweep import Gateways, sweep_trace
from mcengine_kernels.sampling.placement import Devices
from mcengine_kernels.sampling.traffic.events import Events
from mcengine_kernels.signals import new_signals

from ..errors import RunError
from ..radio import SFS
from ..readers.traces import Trace
from ..results.columns import Row
from ..results.counters import AxisSizes, record_type
from ..scenario.point import Point
from ..scenario.point.frame_rate import peak_rate_of
from .network_inputs import gateway_inputs
from .workers import check_compiler
from .workspace import block_room, new_sweep_state, tally_of

_FRAMES_PER_CALL = 100_000  # Python sees Ctrl-C only between calls


def _sweep(gateways: Gateways, devices: Devices, events: Events, tally: Tally) -> None:
    # A side's context spans at most two of the longest airtimes, and `context_frames` is for at
    # least one at the trace's peak rate. So twice the usual room always does.
    state, count = new_sweep_state(gateways, devices, 2 * block_room(gateways)), len(events.device)
    for first in range(0, count, _FRAMES_PER_CALL):
        span = first, min(first + _FRAMES_PER_CALL, count)
        if not sweep_trace(gateways, state, events, 0, span, tally, new_signals()):
            raise RunError("A block had no room for its frames. This is a fault in mcengine.")


def _outcomes(point: Point, trace: Trace, frames: NDArray[np.intp]) -> NDArray[np.intp]:
    """Of one gateway's frames, which are in the order of their starts."""
    gateways, count = gateway_inputs(point, peak_rate_of(point, trace, frames)), len(frames)
    gateways = gateways._replace(
        link=gateways.link._replace(fading=codes.NO_FADING, blocked_share=0.0)
    )
    snr = np.minimum(
        10 ** ((trace.rx_power_dbm[frames] - point.receiver.noise_dbm) / 10), codes.MAX_SNR
    )
    tags = trace.payload_bytes[frames] | (trace.sf[frames] - SFS[0]) << codes.SF_SHIFT
    unplaced = np.empty(0, np.float32)
    devices = Devices(tags, snr.astype(np.float32), unplaced, unplaced, unplaced)
    sizes = AxisSizes(band=1, gateway=1, heard_by=2, device_class=0, device=count)
    record = np.zeros((), record_type(sizes))
    channel = np.unique(trace.carrier[frames], return_inverse=True)[1].astype(np.uint32)
    events = Events(trace.start_us[frames], np.arange(count, dtype=np.uint32), channel)
    _sweep(gateways, devices, events, tally_of(record))
    outcomes: NDArray[np.intp] = record["device_frames"].argmax(axis=1)
    return outcomes


def replay_rows(points: Sequence[Point], trace: Trace) -> list[list[Row]]:
    """By point: the trace's rows, each with its outcome. Each gateway is judged alone."""
    check_compiler()
    given, by_gateway, rows = trace.rows(), trace.by_gateway(), []
    for point in points:
        outcomes = np.empty(len(given), np.intp)
        for frames in by_gateway:
            outcomes[frames] = _outcomes(point, trace, frames)
        names = (codes.OUTCOMES[outcome] for outcome in outcomes.tolist())
        rows.append([row | {"outcome": name} for row, name in zip(given, names, strict=True)])
    return rows
