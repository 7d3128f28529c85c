"""The keys of [downlink]."""

from typing import Annotated

from .field_types import (
    Flag,
    SpreadingFactor,
    between,
    numbers,
    one_of,
    setting,
)
from .limits import (
    TX_POWER_DBM,
    _DutyCycle,
)
from .section import Section


class DownlinkSettings(Section):
    reply_share: Annotated[float, between(0, 1)] = setting(
        0.0, "The chance that a received message gets a reply."
    )
    reply_bytes: Annotated[int, between(0, 237, whole=True)] = setting(
        8, "A reply's application bytes."
    )
    answer: Annotated[str, one_of("every-frame", "first-frame")] = setting(
        "every-frame", "every-frame, or as ChirpStack does only a message's first-frame to arrive."
    )
    half_duplex: Flag = setting(True, "A gateway is deaf while it sends.")
    rx1_delay_s: Annotated[float, between(1, 60)] = setting(
        1.0, "From a frame's end to RX1. RX2 opens 1 s later."
    )
    rx2_sf: SpreadingFactor = setting(12, "The Things Network uses 9.")
    rx1_power_dbm: Annotated[float, between(*TX_POWER_DBM)] = setting(
        14.0, "The gateway's power in RX1, before antenna gains."
    )
    rx2_power_dbm: Annotated[float, between(*TX_POWER_DBM)] = setting(27.0, "Likewise in RX2.")
    rx1_duty_cycle: _DutyCycle = setting(0.01, "The gateway's in each sub-band, or none.")
    rx2_duty_cycle: _DutyCycle = setting(0.1, "The gateway's in RX2, or none.")
    sensitivity_dbm: Annotated[tuple[float, ...], numbers(6, -200, 0)] = setting(
        (-124.0, -127.0, -130.0, -133.0, -135.0, -137.0),
        "The device's, SF7 to SF12. A default rises with the bandwidth.",
    )
    window_symbols: Annotated[int, between(1, 255, whole=True)] = setting(
        8, "How long an empty window stays open."
    )
