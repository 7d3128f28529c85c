"""The counters of frames and devices, as views of a seed's record."""

from typing import Any, NamedTuple

from ..codes import BAND_MASK, BAND_SHIFT, SF_COUNT, SF_MASK, SF_SHIFT, WIDTH, Doubles, Longs
from ..jit import inline, stage
from ..lanes import bits, indices, popcount, vload
from ..receiver.coverage import is_covered
from ..receiver.settings import Receiver
from ..sampling.placement import Devices
from ..sampling.traffic.duty_cycle import MessageTally


class Tally(NamedTuple):
    frames: Longs  # by band, SF and outcome
    captured: Longs  # by band and SF
    payload_bytes: Longs  # by SF and outcome
    airtime_us: Longs  # by SF and power level
    path_time_us: Longs  # by SF
    gateway_frames: Longs  # by gateway and outcome
    gateway_captured: Longs
    gateway_alone: Longs  # frames that no other delivered; empty with one gateway
    heard: Longs  # by the number of gateways that delivered a frame
    class_frames: Longs  # by class and outcome; empty without classes
    class_captured: Longs
    device_frames: Longs  # by device and outcome; empty unless asked for
    device_captured: Longs
    devices: Longs  # by band and SF, over all placements
    out_of_range: Longs  # by SF
    device_time_s: Doubles  # by SF; empty with one placement
    duration_us: Longs  # one element
    messages: MessageTally
    fates: Longs  # scratch: frames by band, SF, outcome and capture, until `finish_tally`


@stage
def tally_devices(
    receiver: Receiver, devices: Devices, span: tuple[int, int], tally: Tally
) -> None:
    """Count the devices of `span` by band and SF, and those that no gateway covers."""
    first, stop = span
    for at in range(first, stop, WIDTH):
        sf = vload(devices.tag, at) >> SF_SHIFT & SF_MASK
        unreached = (indices(at) < stop) & ~is_covered(receiver, vload(devices.snr, at), sf)
        if bits(unreached):
            for each_sf in range(SF_COUNT):
                tally.out_of_range[each_sf] += popcount(unreached & (sf == each_sf))
    for tag in devices.tag[first:stop]:
        tally.devices[tag >> BAND_SHIFT & BAND_MASK, tag >> SF_SHIFT & SF_MASK] += 1


@inline
def clear(values: Any) -> None:
    for at in range(len(values)):
        values[at] = 0
