"""The buffer in which either engine collects a trace's frames, until Python takes them."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import DELIVERED, OUTCOMES, PAYLOAD_MASK, Bytes, Floats, Longs
from ..jit import CallbackAddress, call_python, inline
from ..sampling.placement import Devices
from ..tags import sf_of

# The outcomes by their rank, which says how far a frame came. See class_a/tally.py.
RANKED_OUTCOMES = (OUTCOMES[0], "gateway_busy", *OUTCOMES[1:])
_DELIVERED_RANK = RANKED_OUTCOMES.index(OUTCOMES[DELIVERED])

ALL_FRAMES = 1 << 62  # is above every frame's number

TRACED_FRAME = np.dtype(
    [
        ("number", "i8"),  # ascends with the starts, within a placement
        ("start_us", "i8"),
        ("counter", "i8"),
        ("tx_power_dbm", "f8"),
        ("placement", "i4"),
        ("airtime_us", "i4"),
        ("device", "i4"),
        ("x_m", "f4"),  # from the network's centre
        ("y_m", "f4"),
        ("sf", "i4"),  # from 0
        ("channel", "i4"),
        ("payload_bytes", "i4"),
        ("snr", "f4"),  # the highest at any gateway, or 0
        ("gateway", "i4"),  # the first that has this SNR
        ("rank", "i4"),  # the highest at any gateway
        ("heard_by", "i4"),
        ("attempt", "i4"),
        ("acknowledged", "?"),
    ],
    align=True,
)


class TraceBuffer(NamedTuple):
    """A TraceBuffer has a slot for each frame. Its first `used` slots are complete."""

    frames: Any  # TRACED_FRAME records
    snr: Floats  # by slot and gateway; it has no columns unless the trace is by gateway
    ranks: Bytes  # likewise
    used: Longs  # one element
    placement: Longs  # one element: the one under way
    # It is given `used`, and a frame's number below which no more frames will come.
    take_frames: CallbackAddress


def new_trace_buffer(slots: int, kept_gateways: int, take_frames: CallbackAddress) -> TraceBuffer:
    """Return an empty buffer. `kept_gateways` is 0 unless each gateway's outcomes are wanted."""
    return TraceBuffer(
        frames=np.zeros(slots, TRACED_FRAME),
        snr=np.zeros((slots, kept_gateways), np.float32),
        ranks=np.zeros((slots, kept_gateways), np.uint8),
        used=np.zeros(1, np.int64),
        placement=np.zeros(1, np.int64),
        take_frames=take_frames,
    )


@inline
def hand_over(buffer: TraceBuffer, complete_below: int) -> None:
    """Let Python take the frames, and empty the buffer."""
    call_python(buffer.take_frames, buffer.used[0], complete_below)
    buffer.used[0] = 0


@inline
def note_sender(buffer: TraceBuffer, slot: int, devices: Devices, device: int, tag: int) -> None:
    """Enter what a frame has from its device and its placement."""
    traced = buffer.frames[slot]
    traced.placement = buffer.placement[0]
    traced.device = device
    traced.x_m = devices.x_m[device]
    traced.y_m = devices.y_m[device]
    traced.sf = sf_of(tag)
    traced.payload_bytes = tag & PAYLOAD_MASK


@inline
def note_reception(buffer: TraceBuffer, slot: int, gateway: int, snr: float, rank: int) -> None:
    """Enter what one gateway made of a frame. Gateway 0 must come first."""
    traced = buffer.frames[slot]
    if gateway == 0:
        traced.rank = 0
        traced.heard_by = 0
    if gateway == 0 or snr > traced.snr:
        traced.snr = snr
        traced.gateway = gateway
    traced.rank = max(traced.rank, rank)
    if rank == _DELIVERED_RANK:
        traced.heard_by += 1
    if buffer.snr.shape[1]:
        buffer.snr[slot, gateway] = snr
        buffer.ranks[slot, gateway] = rank
