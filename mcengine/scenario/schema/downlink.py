"""The keys of [downlink]: replies, the two receive windows, and the gateway's duty cycles."""

from typing import Annotated, Any

from .conditions import has_no_feedback, is_equal
from .field_types import Flag, SpreadingFactor, between, numbers, one_of
from .limits import DutyCycle, Share, TxPower
from .section import Section, setting


def _feedback_setting(default: Any, description: str) -> Any:
    """Declare a key that has an effect wherever the network has feedback."""
    return setting(default, description, idle_if=[has_no_feedback], only_warn=True)


class DownlinkSettings(Section):
    reply_share: Share = setting(0.0, "The chance that a received message gets a reply.")
    reply_bytes: Annotated[int, between(0, 237, whole=True)] = setting(
        8,
        "A reply's application bytes.",
        idle_if=[is_equal("downlink.reply_share", 0)],
        only_warn=True,
    )
    answer: Annotated[str, one_of("every-frame", "first-frame")] = _feedback_setting(
        "every-frame", "every-frame, or as ChirpStack does only a message's first-frame to arrive."
    )
    half_duplex: Flag = _feedback_setting(True, "A gateway is deaf while it sends.")
    rx1_delay_s: Annotated[float, between(1, 60)] = _feedback_setting(
        1.0, "From a frame's end to RX1. RX2 opens 1 s later."
    )
    rx2_sf: SpreadingFactor = _feedback_setting(12, "The Things Network uses 9.")
    rx1_power_dbm: TxPower = _feedback_setting(
        14.0, "The gateway's power in RX1, before antenna gains."
    )
    rx2_power_dbm: TxPower = _feedback_setting(27.0, "Likewise in RX2.")
    rx1_duty_cycle: DutyCycle = _feedback_setting(0.01, "The gateway's in each sub-band, or none.")
    rx2_duty_cycle: DutyCycle = _feedback_setting(0.1, "The gateway's in RX2, or none.")
    sensitivity_dbm: Annotated[tuple[float, ...], numbers(6, -200, 0)] = _feedback_setting(
        (-124.0, -127.0, -130.0, -133.0, -135.0, -137.0),
        "The device's, SF7 to SF12. A default rises with the bandwidth.",
    )
    window_symbols: Annotated[int, between(1, 255, whole=True)] = _feedback_setting(
        8, "How long an empty window stays open."
    )
