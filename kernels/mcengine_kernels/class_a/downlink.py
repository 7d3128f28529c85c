"""Downlinks: which gateway can send one, and whether the device hears it."""

from typing import Any

from ..codes import DELIVERED, Floats
from ..jit import inline, stage
from ..lanes import lane
from ..receiver.capture.interference import Interferers, failing_symbols
from ..sampling.fading import draw_fading, faded_one
from ..sampling.link import Link
from .air import DOWNLINKS, RecentAir, one_frame, place_in, put_near, uplink
from .gateway import GatewayState
from .settings import Windows

_FADING_KEY = 0x5DEECE66D  # sets the downlinks' fading apart from the uplinks'


@inline
def free_gateway(
    windows: Windows, air: RecentAir, state: GatewayState, number: int, window: int, now_us: int
) -> int:
    """Of those that delivered the frame, the strongest that may send; -1 if there is none."""
    at, chosen, strongest = place_in(air.uplinks, number), -1, 0.0
    budget = windows.budget[window, air.uplinks[at].channel]
    for gateway in range(len(state.gateways)):
        free_us = max(
            state.gateways[gateway].sending_until_us, state.budget_free_us[gateway, budget]
        )
        delivered = air.verdicts[at, gateway] == DELIVERED + 1
        if delivered & (free_us <= now_us) & (air.powers[at, gateway] > strongest):
            chosen, strongest = gateway, air.powers[at, gateway]
    return chosen


@inline
def send_downlink(
    windows: Windows, air: RecentAir, state: GatewayState, device: Any, gateway: int, now_us: int
) -> int:
    """In the device's present window. Returns when it ends."""
    frame, window = uplink(air, device.frame), device.window
    device.downlink, sf = air.made[DOWNLINKS], windows.sf[window, frame.sf]
    air.made[DOWNLINKS] += 1
    end_us: int = now_us + windows.airtime_us[window, sf, device.contents]
    downlink = air.downlinks[place_in(air.downlinks, device.downlink)]
    downlink.start_us, downlink.end_us, downlink.gateway, downlink.sf = now_us, end_us, gateway, sf
    downlink.channel, downlink.power_mw = (
        windows.channel[window, frame.channel],
        windows.power_mw[window],
    )
    state.gateways[gateway].sending_until_us = end_us
    budget = windows.budget[window, frame.channel]
    state.budget_free_us[gateway, budget] = now_us + windows.barred_us[window, sf, device.contents]
    return end_us


@stage
def hears_downlink(
    windows: Windows, link: Link, key: int, air: RecentAir, gains: Floats, number: int, device: int
) -> bool:
    """At the downlink's end. `gains` are the device's, by gateway."""
    mask, near = len(air.downlinks) - 1, air.near
    own, slot, own_slot = air.downlinks[number & mask], mask + 1, 0
    for at in range(air.made[DOWNLINKS] - 1, max(air.made[DOWNLINKS] - mask - 1, 0) - 1, -1):
        other = air.downlinks[at & mask]
        if other.start_us <= own.start_us - windows.longest_us:
            break
        if other.channel == own.channel and other.end_us > own.start_us:
            slot -= 1
            put_near(near, slot, other, own.start_us)
            draw_fading(link, key ^ _FADING_KEY, at, device, 1, near.scratch, air.near_at)
            near.power[slot] = faded_one(gains[other.gateway] * other.power_mw, near.scratch[0])
            own_slot = slot if at == number else own_slot
    if near.power[own_slot] <= windows.sensitivity[own.sf]:
        return False
    others = Interferers(slot, mask + 1, windows.longest_us)
    return slot == mask or not lane(
        failing_symbols(windows.rule, near, others, one_frame(near, own_slot, 0))[0], 0
    )
