"""Given frames through the receiver kernels: each frame stands as a device of its own."""

import numpy as np

from mcengine_kernels import codes
from mcengine_kernels.codes import Longs
from mcengine_kernels.placement import Devices
from mcengine_kernels.traffic import Events

from ..errors import InputError
from ..radio import SFS
from ..results.counters import Sizes, record_type
from ..scenario.files.traces import Trace
from ..scenario.point import Point
from .load import MAX_CHANNEL_LOAD, MAX_NETWORK_LOAD, Load, latest_lock_us, refuse_over
from .plan import listening_of
from .reception import Reception


def _most_within(start_us: Longs, span_us: int) -> int:
    return int(np.max(start_us.searchsorted(start_us + span_us) - np.arange(len(start_us))))


def replay_trace(point: Point, trace: Trace) -> list[str]:
    """Each frame's outcome, in the trace's order. Equal starts go by that order too."""
    if point.gateway_count > 1:
        raise InputError(
            "A trace holds one gateway's powers, but the scenario has several gateways."
        )
    order = np.argsort(trace.start_us, kind="stable")
    labels, channel = np.unique(trace.channel[order], return_inverse=True)
    if len(labels) > (channels := point.settings.radio.channels):
        raise InputError(
            f"{trace.table.path} has {len(labels)} different channels, but radio.channels is "
            f"{channels}. Raise it."
        )
    start_us, count = trace.start_us[order], len(order)
    longest_us = int(point.airtime_us[trace.sf - SFS[0], trace.payload_bytes].max())
    on_air = _most_within(start_us, longest_us)
    on_channel = max(_most_within(start_us[channel == at], longest_us) for at in range(len(labels)))
    mend = f"Check that the starts in {trace.table.path} are in seconds"
    refuse_over(MAX_CHANNEL_LOAD, on_channel, "frames per channel in the longest airtime", mend)
    refuse_over(MAX_NETWORK_LOAD, on_air, "frames in the longest airtime", mend)

    peak_per_s = on_air / longest_us * 1e6
    load = Load(peak_per_s, peak_per_s, longest_us, latest_lock_us(point, longest_us))
    listening = listening_of(point, load)
    listening = listening._replace(link=listening.link._replace(fading=codes.NO_FADING))
    snr = np.minimum(10 ** ((trace.rx_power_dbm - point.noise_dbm) / 10), codes.MAX_SNR)
    tags, unplaced = (
        trace.payload_bytes | (trace.sf - SFS[0]) << codes.SF_SHIFT,
        np.empty(0, np.float32),
    )
    devices = Devices(tags, snr.astype(np.float32), unplaced, unplaced, unplaced)
    sizes = Sizes(band=1, gateway=1, heard_by=2, device_class=0, device=count)
    record = np.zeros((), record_type(sizes))
    events = Events(start_us, order.astype(np.uint32), channel.astype(np.uint32))
    Reception(listening, 0, devices, record, lambda: None).receive(events, 0, 0, count)
    return [codes.OUTCOMES[outcome] for outcome in record["device_frames"].argmax(axis=1).tolist()]
