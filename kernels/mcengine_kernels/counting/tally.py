"""The counters of frames and devices, as views of a seed's record."""

from typing import Any, NamedTuple

from ..codes import BAND_MASK, BAND_SHIFT, SF_COUNT, WIDTH, Bytes, Doubles, Longs
from ..jit import inline, step
from ..lanes import bits, indices, popcount, vload
from ..receiver.coverage import is_covered
from ..receiver.settings import Receiver
from ..sampling.placement import Devices
from ..sampling.traffic.events import MessageTally
from ..tags import sf_of

# A fate packs all that most counters ask of a frame, so that counting it takes one addition.
# From the lowest bit: whether it was captured (1 bit), its outcome (3), SF (3) and band (7).
FATE_CAPTURED = 1
FATE_OUTCOME_SHIFT = 1
FATE_SF_SHIFT = 4
FATE_BAND_SHIFT = 7
FATES_PER_BAND = 1 << FATE_BAND_SHIFT


class Tally(NamedTuple):
    """Each field but `fates` is the counter of the same name in a seed's record."""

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
    fates: Longs  # scratch: frames by their fate, until `finish_tally`


@step
def tally_devices(
    receiver: Receiver, devices: Devices, tally: Tally, span: tuple[int, int]
) -> None:
    """Count the devices of `span` by band and SF, and those that no gateway covers."""
    first, stop = span
    for at in range(first, stop, WIDTH):
        sf = sf_of(vload(devices.tag, at))
        unreached = (indices(at) < stop) & ~is_covered(receiver, vload(devices.snr, at), sf)
        if bits(unreached):
            for each_sf in range(SF_COUNT):
                tally.out_of_range[each_sf] += popcount(unreached & (sf == each_sf))
    for tag in devices.tag[first:stop]:
        band = (tag >> BAND_SHIFT) & BAND_MASK
        tally.devices[band, sf_of(tag)] += 1


@inline
def clear(values: Any) -> None:
    """Set a row of numbers to zero."""
    for at in range(len(values)):
        values[at] = 0


@inline
def keep_record(record: Bytes, records: Bytes, row: int) -> None:
    """Copy a finished seed's record into its row."""
    for at in range(len(record)):
        records[row, at] = record[at]
