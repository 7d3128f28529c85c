"""The built-in access policies. They are written as a user's are, so copy one to begin."""

import math

from .views import DeviceView


def slotted(
    device: DeviceView, slot_s: float = 0.0, guard_s: float = 0.0, error_s: float = 0.0
) -> None:
    """Slotted ALOHA: start each frame at the next multiple of the slot and its guard time.

    Parameters
    ----------
    device : DeviceView
        The device that is about to send.
    slot_s : float
        The length of a slot. 0 stands for the frame's own airtime.
    guard_s : float
        The gap between two slots.
    error_s : float
        The most that a device's clock is late. Each start is late by an even draw up to this.
    """
    if slot_s < 0 or guard_s < 0 or error_s < 0:
        raise ValueError("slot_s, guard_s and error_s must not be negative")
    if slot_s == 0:
        slot_s = device.airtime_s[device.sf - 7]
    period_s = slot_s + guard_s
    # Half a microsecond keeps a rounding error from passing over a slot that begins just now.
    slot = math.ceil((device.time_s - 0.5e-6) / period_s)
    device.send_at_s = slot * period_s + error_s * device.uniform[0]


def csma(
    device: DeviceView, range_m: float = math.inf, backoff_s: float = 1.0, tries: int = 8
) -> None:
    """Carrier sense: listen first, and back off while another device is heard on the channel.

    Parameters
    ----------
    device : DeviceView
        The device that is about to send.
    range_m : float
        How far away a sender is still heard. With an infinite range, no device is hidden.
    backoff_s : float
        The longest wait after hearing a sender. Each wait is an even draw up to this.
    tries : int
        On this call, the device sends whatever it hears.
    """
    device.listen_s = 2 * device.symbol_s[device.sf - 7]
    is_last_try = device.calls + 1 >= tries
    if device.nearest_sender_m[device.channel] < range_m and not is_last_try:
        device.wait_s = backoff_s * device.uniform[0]
