"""From verdicts to outcomes, and from outcomes to counters."""

from ..codes import (
    BAND_MASK,
    BELOW_SENSITIVITY,
    CAPTURED,
    CLASS_SHIFT,
    COVERED,
    DELIVERED,
    HAS_PATH,
    INTERFERENCE,
    LEVEL_MASK,
    LEVEL_SHIFT,
    LOCKED,
    NO_LOCK,
    NO_PATH,
    PAYLOAD_MASK,
    SF_MASK,
    SF_SHIFT,
    WIDTH,
)
from ..counting.tally import Tally
from ..jit import stage
from ..lanes import indices, maximum, popcount, vload, vstore, where
from ..receiver.settings import Receiver
from .block import Block, Extent

_BAND_AND_SF = BAND_MASK << 3 | SF_MASK  # neighbours in a tag
_FATE_MASK = _BAND_AND_SF << 4 | 15
FATES_PER_BAND = 1 << 7
_WHO_SHIFT = 14  # bits enough to count the gateways


@stage
def tally_gateway(block: Block, extent: Extent, gateway: int, tally: Tally) -> None:
    """Count one gateway's outcomes, and merge them into the network's.

    `block.heard` counts the gateways that deliver a frame, and above that sums their numbers.
    """
    heard_here = gateway << _WHO_SHIFT | 1
    covered = locked = served = delivered = captured = 0
    for at in range(extent.counted, extent.stop, WIDTH):
        verdict = where(indices(at) < extent.stop, vload(block.verdict, at), 0)
        has_coverage, is_locked = verdict & COVERED != 0, verdict & LOCKED != 0
        has_path, is_captured = verdict & HAS_PATH != 0, verdict & CAPTURED != 0
        covered += popcount(has_coverage)
        locked += popcount(is_locked)
        served += popcount(has_path)
        delivered += popcount(has_path & is_captured)
        captured += popcount(is_captured)

        outcome = where(is_locked, NO_PATH, where(has_coverage, NO_LOCK, BELOW_SENSITIVITY))
        outcome = where(has_path, where(is_captured, DELIVERED, INTERFERENCE), outcome)
        heard, any_captured = where(has_path & is_captured, heard_here, 0), where(is_captured, 1, 0)
        if gateway:
            outcome = maximum(outcome, vload(block.outcome, at))
            heard += vload(block.heard, at)
            any_captured |= vload(block.captured, at)
        vstore(block.outcome, at, outcome)
        vstore(block.heard, at, heard)
        vstore(block.captured, at, any_captured)

    counts = tally.gateway_frames[gateway]
    counts[BELOW_SENSITIVITY] += extent.stop - extent.counted - covered
    counts[NO_LOCK] += covered - locked
    counts[NO_PATH] += locked - served
    counts[INTERFERENCE] += served - delivered
    counts[DELIVERED] += delivered
    tally.gateway_captured[gateway] += captured


@stage
def tally_network(block: Block, extent: Extent, common_tag: int, tally: Tally) -> None:
    """Count each frame once. The masks also tell the compiler that no index is negative.

    `common_tag` holds the payload and power level that all devices share, or is negative.
    """
    own = slice(extent.counted, extent.stop)
    tags, outcomes, captured = block.tag[own], block.outcome[own], block.captured[own]
    start_us, end_us, heard = block.start_us[own], block.end_us[own], block.heard[own]
    for at in range(extent.counted, extent.stop, WIDTH):
        place = vload(block.tag, at) >> SF_SHIFT & _BAND_AND_SF
        vstore(
            block.verdict,
            at,
            (place << 3 | vload(block.outcome, at)) << 1 | vload(block.captured, at),
        )
    for fate in block.verdict[own]:
        tally.fates[fate & _FATE_MASK] += 1
    if common_tag < 0:
        for frame in range(len(tags)):
            tag, sf = tags[frame], tags[frame] >> SF_SHIFT & SF_MASK
            tally.payload_bytes[sf, outcomes[frame] & 7] += tag & PAYLOAD_MASK
            level = tag >> LEVEL_SHIFT & LEVEL_MASK
            tally.airtime_us[sf, level] += end_us[frame] - start_us[frame]
    if len(tally.gateway_captured) > 1:
        for word in heard:
            gateways = word & (1 << _WHO_SHIFT) - 1
            tally.heard[gateways] += 1
            tally.gateway_alone[(word >> _WHO_SHIFT) * (gateways == 1)] += gateways == 1
    if len(tally.class_captured):
        for frame in range(len(tags)):
            tally.class_frames[tags[frame] >> CLASS_SHIFT, outcomes[frame]] += 1
            tally.class_captured[tags[frame] >> CLASS_SHIFT] += captured[frame]
    if len(tally.device_captured):
        device = block.device[own]
        for frame in range(len(tags)):
            tally.device_frames[device[frame], outcomes[frame]] += 1
            tally.device_captured[device[frame]] += captured[frame]


@stage
def finish_tally(receiver: Receiver, common_tag: int, tally: Tally) -> None:
    """After the last block: fill in the counters that follow from others."""
    payload_bytes, level = common_tag & PAYLOAD_MASK, common_tag >> LEVEL_SHIFT & LEVEL_MASK
    for fate in range(len(tally.fates)):
        band, sf, outcome, count = fate >> 7, fate >> 4 & SF_MASK, fate >> 1 & 7, tally.fates[fate]
        if count:
            tally.frames[band, sf, outcome] += count
            tally.captured[band, sf] += count * (fate & 1)
            if common_tag >= 0:
                airtime_us = receiver.airtime_us[sf << SF_SHIFT | payload_bytes]
                tally.payload_bytes[sf, outcome] += count * payload_bytes
                tally.airtime_us[sf, level] += count * airtime_us
            if len(tally.gateway_captured) == 1:
                tally.heard[int(outcome == DELIVERED)] += count
