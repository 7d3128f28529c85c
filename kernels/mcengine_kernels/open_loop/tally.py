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
from ..counting.tally import (
    FATE_BAND_SHIFT,
    FATE_CAPTURED,
    FATE_OUTCOME_SHIFT,
    FATE_SF_SHIFT,
    FATES_PER_BAND,
    Tally,
)
from ..jit import step
from ..lanes import indices, maximum, popcount, vload, vstore, where
from ..receiver.settings import Receiver
from ..tags import sf_of
from .block import Block, Extent

NO_COMMON_TAG = -1  # devices differ in their payload or their power level

_OUTCOME_MASK = 0x7
_FATE_MASK = (BAND_MASK + 1) * FATES_PER_BAND - 1
_BAND_AND_SF_MASK = _FATE_MASK >> FATE_SF_SHIFT  # they are neighbours in a tag, as in a fate

# `block.heard` counts the gateways that deliver a frame. Above that count it sums their numbers,
# which names the gateway if there is only one.
_GATEWAY_SUM_SHIFT = 14
_GATEWAY_COUNT_MASK = (1 << _GATEWAY_SUM_SHIFT) - 1


@step
def tally_gateway(block: Block, tally: Tally, extent: Extent, gateway: int) -> None:
    """Count one gateway's outcomes, and merge them into the network's."""
    heard_here = (gateway << _GATEWAY_SUM_SHIFT) | 1
    covered = locked = served = delivered = captured = 0
    for at in range(extent.counted, extent.stop, WIDTH):
        verdict = where(indices(at) < extent.stop, vload(block.verdict, at), 0)
        is_covered = (verdict & COVERED) != 0
        is_locked = (verdict & LOCKED) != 0
        has_path = (verdict & HAS_PATH) != 0
        is_captured = (verdict & CAPTURED) != 0
        is_delivered = has_path & is_captured
        covered += popcount(is_covered)
        locked += popcount(is_locked)
        served += popcount(has_path)
        delivered += popcount(is_delivered)
        captured += popcount(is_captured)

        outcome = where(is_covered, NO_LOCK, BELOW_SENSITIVITY)
        outcome = where(is_locked, NO_PATH, outcome)
        outcome = where(has_path, where(is_captured, DELIVERED, INTERFERENCE), outcome)
        heard = where(is_delivered, heard_here, 0)
        captured_anywhere = where(is_captured, 1, 0)
        if gateway > 0:
            outcome = maximum(outcome, vload(block.outcome, at))
            heard += vload(block.heard, at)
            captured_anywhere |= vload(block.captured, at)
        vstore(block.outcome, at, outcome)
        vstore(block.heard, at, heard)
        vstore(block.captured, at, captured_anywhere)

    counts = tally.gateway_frames[gateway]
    counts[BELOW_SENSITIVITY] += extent.stop - extent.counted - covered
    counts[NO_LOCK] += covered - locked
    counts[NO_PATH] += locked - served
    counts[INTERFERENCE] += served - delivered
    counts[DELIVERED] += delivered
    tally.gateway_captured[gateway] += captured


# The steps below count each frame once, after the last gateway. A mask on an index that is in range
# anyway shows the compiler that it is not negative.


@step
def tally_fates(block: Block, tally: Tally, extent: Extent) -> None:
    """Count the frames by their fate. This overwrites the verdicts."""
    for at in range(extent.counted, extent.stop, WIDTH):
        band_and_sf = (vload(block.tag, at) >> SF_SHIFT) & _BAND_AND_SF_MASK
        fate = band_and_sf << FATE_SF_SHIFT
        fate |= vload(block.outcome, at) << FATE_OUTCOME_SHIFT
        fate |= vload(block.captured, at)
        vstore(block.verdict, at, fate)
    for one_fate in block.verdict[extent.counted : extent.stop]:
        tally.fates[one_fate & _FATE_MASK] += 1


@step
def tally_details(block: Block, tally: Tally, extent: Extent, common_tag: int) -> None:
    """Count what only some scenarios need. See `has_details`."""
    own = slice(extent.counted, extent.stop)
    tags = block.tag[own]
    outcomes = block.outcome[own]
    captured = block.captured[own]
    if common_tag == NO_COMMON_TAG:
        start_us = block.start_us[own]
        end_us = block.end_us[own]
        for frame in range(len(tags)):
            tag = tags[frame]
            sf = sf_of(tag)
            level = (tag >> LEVEL_SHIFT) & LEVEL_MASK
            tally.payload_bytes[sf, outcomes[frame] & _OUTCOME_MASK] += tag & PAYLOAD_MASK
            tally.airtime_us[sf, level] += end_us[frame] - start_us[frame]
    if len(tally.gateway_captured) > 1:
        for heard in block.heard[own]:
            gateways = heard & _GATEWAY_COUNT_MASK
            tally.heard[gateways] += 1
            # In place of an erratic branch, any other frame adds 0 to gateway 0.
            is_alone = gateways == 1
            tally.gateway_alone[(heard >> _GATEWAY_SUM_SHIFT) * is_alone] += is_alone
    if len(tally.class_captured):
        for frame in range(len(tags)):
            tally.class_frames[tags[frame] >> CLASS_SHIFT, outcomes[frame]] += 1
            tally.class_captured[tags[frame] >> CLASS_SHIFT] += captured[frame]
    if len(tally.device_captured):
        device = block.device[own]
        for frame in range(len(tags)):
            tally.device_frames[device[frame], outcomes[frame]] += 1
            tally.device_captured[device[frame]] += captured[frame]


def has_details(tally: Tally, common_tag: int) -> bool:
    """Tell whether `tally_details` has anything to count."""
    return (
        common_tag == NO_COMMON_TAG
        or len(tally.gateway_captured) > 1
        or len(tally.class_captured) > 0
        or len(tally.device_captured) > 0
    )


@step
def finish_tally(receiver: Receiver, tally: Tally, common_tag: int) -> None:
    """Fill in the counters that follow from the fates, and clear the fates.

    `common_tag` holds the payload and the power level that all devices share, or is NO_COMMON_TAG.
    """
    payload_bytes = common_tag & PAYLOAD_MASK
    level = (common_tag >> LEVEL_SHIFT) & LEVEL_MASK
    for fate in range(len(tally.fates)):
        count = tally.fates[fate]
        if not count:
            continue
        tally.fates[fate] = 0
        band = fate >> FATE_BAND_SHIFT
        sf = (fate >> FATE_SF_SHIFT) & SF_MASK
        outcome = (fate >> FATE_OUTCOME_SHIFT) & _OUTCOME_MASK
        tally.frames[band, sf, outcome] += count
        if fate & FATE_CAPTURED:
            tally.captured[band, sf] += count
        if common_tag != NO_COMMON_TAG:
            airtime_us = receiver.airtime_us[(sf << SF_SHIFT) | payload_bytes]
            tally.payload_bytes[sf, outcome] += count * payload_bytes
            tally.airtime_us[sf, level] += count * airtime_us
        if len(tally.gateway_captured) == 1:
            tally.heard[int(outcome == DELIVERED)] += count
