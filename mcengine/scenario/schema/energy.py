"""The keys of [energy]."""

from typing import Annotated

from .field_types import (
    between,
    list_or,
    numbers,
    setting,
)
from .section import Section


class EnergySettings(Section):
    voltage_v: Annotated[float, between(0.1, 100)] = setting(3.3, "Supply voltage.")
    tx_current_ma: (
        Annotated[
            float | tuple[float, ...], list_or(numbers(19, 0.001, 10_000), between(0.001, 10_000))
        ]
        | None
    ) = setting(None, "While sending: one value, or 19 for 2 to 20 dBm. Unset: LoRaSim's table.")
    rx_current_ma: Annotated[float, between(0, 10_000)] = setting(11.0, "While listening.")
    rx_time_s: Annotated[float, between(0, 100)] = setting(
        0.2, "Listening after each frame. An assumption; with feedback, the windows are simulated."
    )
    sleep_current_ua: Annotated[float, between(0, 10**6)] = setting(1.5, "The rest of the time.")
    battery_mah: Annotated[float, between(0.001, 10**7)] = setting(2400.0, "Usable capacity.")
