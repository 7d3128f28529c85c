"""Whether a network has feedback. This alone decides it, and it goes by the devices.

A key alone cannot tell: a share or a class may come to no device, and a column of devices.file may
override a key for all of them.
"""

from typing import NamedTuple

from ..schema.traffic import NO_ACCESS_POLICY
from .devices import PointDevices


class PointFeedback(NamedTuple):
    """PointFeedback tells what the devices do, and what the scenario had asked for."""

    cause: str | None  # the first key that gives some device a downlink, a repeat or a policy
    has_confirmed_devices: bool
    # These two hold even where the request comes to no device. They never choose the engine.
    is_requested: bool
    confirmation_is_requested: bool

    @property
    def has_downlinks(self) -> bool:
        """Tell whether devices listen for an answer."""
        return self.cause is not None


def feedback_of(devices: PointDevices) -> PointFeedback:
    """Decide whether these devices form a loop with the network server."""
    requests_confirmation = devices.highest_given("traffic.confirmed") > 0
    requests_copies = devices.highest_given("traffic.copies") > 1
    requests_live_adr = devices.allocation.is_live

    # The requests come first only to save time: most scenarios make none.
    has_confirmed_devices = requests_confirmation and devices.confirmed_count > 0
    has_copies = requests_copies and devices.any_sends_copies
    has_replies = devices.settings.downlink.reply_share > 0
    has_live_adr = requests_live_adr and devices.are_allocated
    has_access_policy = devices.settings.traffic.access != NO_ACCESS_POLICY

    cause = None
    if has_confirmed_devices:
        cause = "traffic.confirmed"
    elif has_copies:
        cause = "traffic.copies"
    elif has_replies:
        cause = "downlink.reply_share"
    elif has_live_adr:
        cause = "devices.allocation"
    elif has_access_policy:
        cause = "traffic.access"
    has_request = requests_confirmation or requests_copies or requests_live_adr
    return PointFeedback(
        cause=cause,
        has_confirmed_devices=has_confirmed_devices,
        is_requested=has_request or cause is not None,
        confirmation_is_requested=requests_confirmation,
    )
