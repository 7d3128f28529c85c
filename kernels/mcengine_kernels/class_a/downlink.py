"""Downlinks: which gateway can send one, and whether the device hears it."""

from typing import Any

from ..codes import Floats
from ..jit import Step, inline, step
from ..lanes import lane
from ..receiver.capture.interference import Interferers, failing_symbols
from ..sampling.frame_power import faded_one
from .air import DOWNLINKS, RecentAir, one_frame, place_in, put_near, uplink
from .gateway import GatewayState
from .settings import Windows
from .uplink import DELIVERED_RANK

NO_GATEWAY = -1
_FADING_KEY = 0x5DEECE66D  # sets the downlinks' fading apart from the uplinks'


@inline
def free_gateway(
    windows: Windows, air: RecentAir, state: GatewayState, number: int, window: int, now_us: int
) -> int:
    """Return the strongest gateway that delivered this uplink and may send now, or NO_GATEWAY."""
    at = place_in(air.uplinks, number)
    budget = windows.budget[window, air.uplinks[at].channel]
    chosen = NO_GATEWAY
    strongest = 0.0
    for gateway in range(len(state.gateways)):
        idle_us = state.gateways[gateway].sending_until_us
        may_send = max(idle_us, state.budget_free_us[gateway, budget]) <= now_us
        has_delivered = air.verdicts[at, gateway] == DELIVERED_RANK
        if has_delivered & may_send & (air.powers[at, gateway] > strongest):
            chosen = gateway
            strongest = air.powers[at, gateway]
    return chosen


@inline
def send_downlink(
    windows: Windows, air: RecentAir, state: GatewayState, device: Any, gateway: int, now_us: int
) -> int:
    """Send a downlink in the device's present window, and return when it ends."""
    frame = uplink(air, device.frame)
    window = device.window
    sf = windows.sf[window, frame.sf]
    end_us: int = now_us + windows.airtime_us[window, sf, device.contents]
    device.downlink = air.made[DOWNLINKS]
    air.made[DOWNLINKS] += 1

    downlink = air.downlinks[place_in(air.downlinks, device.downlink)]
    downlink.start_us = now_us
    downlink.end_us = end_us
    downlink.gateway = gateway
    downlink.sf = sf
    downlink.channel = windows.channel[window, frame.channel]
    downlink.power_mw = windows.power_mw[window]

    state.gateways[gateway].sending_until_us = end_us
    budget = windows.budget[window, frame.channel]
    state.budget_free_us[gateway, budget] = now_us + windows.barred_us[window, sf, device.contents]
    return end_us


@step
def hears_downlink(
    windows: Windows,
    draw_fading: Step,
    air: RecentAir,
    key: int,
    number: int,
    device: int,
    gains: Floats,
) -> bool:
    """Tell, at its end, whether a device has received the downlink with this number.

    `gains` are the device's, by gateway.
    """
    near = air.near
    room = len(air.downlinks)
    own = air.downlinks[place_in(air.downlinks, number)]
    newest = air.made[DOWNLINKS] - 1
    oldest = max(air.made[DOWNLINKS] - room, 0)

    # List it and the downlinks that overlap it at the end of `near`, by their starts.
    first_slot = room
    own_slot = 0
    for other_number in range(newest, oldest - 1, -1):
        other = air.downlinks[place_in(air.downlinks, other_number)]
        if other.start_us <= own.start_us - windows.longest_us:
            break
        if other.channel == own.channel and other.end_us > own.start_us:
            first_slot -= 1
            put_near(near, first_slot, other, own.start_us)
            draw_fading(key ^ _FADING_KEY, other_number, device, 1, near.scratch, air.near_at)
            mean_snr = gains[other.gateway] * other.power_mw
            near.power[first_slot] = faded_one(mean_snr, near.scratch[0])
            if other_number == number:
                own_slot = first_slot

    if near.power[own_slot] <= windows.sensitivity[own.sf]:
        return False
    is_alone = first_slot == room - 1
    if is_alone:
        return True
    others = Interferers(first_slot, room, windows.longest_us)
    failing, _ = failing_symbols(windows.rule, near, others, one_frame(near, own_slot, 0))
    return not lane(failing, 0)
