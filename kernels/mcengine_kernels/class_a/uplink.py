"""Receive an uplink at every gateway, and count it. A frame is judged late, as its RX1 opens.

By then every frame that can overlap it has started, and so has every downlink that can deafen a
gateway to it.
"""

from ..codes import BELOW_SENSITIVITY, CAPTURED, DELIVERED, LOCKED, NO_LOCK
from ..counting.tally import Tally
from ..jit import driver
from ..receiver.coverage import covers_one
from ..receiver.settings import Receiver
from .air import RecentAir, gather_uplinks, place_in
from .gateway import TURNED_AWAY, GatewayState
from .judge import Judge, clean_verdict, path_span_us, verdict_at
from .tally import (
    BUSY_RANK,
    FRAMES_DELIVERED,
    GATEWAY_BUSY,
    UNCOVERED_RANK,
    CounterAddress,
    ExchangeTally,
    add,
    add_frame,
)

DELIVERED_RANK = DELIVERED + 1


@driver
def receive_uplink(
    receiver: Receiver,
    judge: Judge,
    air: RecentAir,
    state: GatewayState,
    number: int,
    address: CounterAddress,
    tally: Tally,
    exchanges: ExchangeTally,
) -> float:
    """Return the frame's best SNR at a gateway that delivered it, or 0 if none did.

    Outcomes are erratic, so this loop adds and multiplies by conditions rather than branch on them.
    """
    at = place_in(air.uplinks, number)
    frame = air.uplinks[at]
    is_counted = address.is_counted
    best_snr = 0.0
    best_rank = UNCOVERED_RANK
    captured_anywhere = 0
    heard_by = 0
    last_hearer = 0
    first_slot = own_slot = -1  # the overlapping frames are gathered once, and only if needed
    for gateway in range(len(state.gateways)):
        power = air.powers[at, gateway]
        if not covers_one(receiver, power, frame.sf):
            rank = UNCOVERED_RANK
            tally.gateway_frames[gateway, BELOW_SENSITIVITY] += is_counted
        elif state.gateways[gateway].deaf_until_us > frame.start_us:
            rank = BUSY_RANK
            exchanges.gateway_busy[gateway] += is_counted
        else:
            verdict = clean_verdict(receiver)
            if frame.is_overlapped:
                if first_slot < 0:
                    first_slot, own_slot = gather_uplinks(air, number, receiver.longest_us)
                verdict = verdict_at(receiver, judge, air, first_slot, own_slot, gateway)
            is_locked = (verdict & LOCKED) != 0
            is_captured = (verdict & CAPTURED) != 0
            has_path = is_locked & (air.verdicts[at, gateway] != TURNED_AWAY)
            outcome = NO_LOCK + int(is_locked) + int(has_path) + int(has_path & is_captured)
            rank = outcome + 1

            lock_us, release_us = path_span_us(receiver, frame, verdict)
            tally.path_time_us[frame.sf] += (release_us - lock_us) * (is_locked & is_counted)
            tally.gateway_frames[gateway, outcome] += is_counted
            tally.gateway_captured[gateway] += is_captured & is_counted

            is_delivered = outcome == DELIVERED
            captured_anywhere |= int(is_captured)
            heard_by += is_delivered
            last_hearer = gateway if is_delivered else last_hearer
            best_snr = max(best_snr, power * is_delivered)
        air.verdicts[at, gateway] = rank  # for the server, which chooses among those that delivered
        best_rank = max(best_rank, rank)

    add(exchanges, address, FRAMES_DELIVERED, heard_by > 0)
    add(exchanges, address, GATEWAY_BUSY, best_rank == BUSY_RANK)
    if is_counted:
        add_frame(tally, exchanges, address, best_rank, captured_anywhere, heard_by)
        if len(tally.gateway_alone):
            tally.gateway_alone[last_hearer] += heard_by == 1
    return best_snr
