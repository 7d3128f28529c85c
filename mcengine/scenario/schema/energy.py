"""The keys of [energy]: a device's currents and its battery.

The closed form gives no energy, so it holds whatever these keys are.
"""

from typing import Annotated

from ...radio.energy import TX_POWERS_DBM
from .conditions import has_feedback
from .field_types import between, list_or, numbers
from .section import Section, setting

_TX_CURRENT_MA = (0.001, 10_000)
_TxCurrents = Annotated[
    float | tuple[float, ...],
    list_or(numbers(len(TX_POWERS_DBM), *_TX_CURRENT_MA), between(*_TX_CURRENT_MA)),
]


class EnergySettings(Section):
    voltage_v: Annotated[float, between(0.1, 100)] = setting(
        3.3, "Supply voltage.", closed_form=True
    )
    tx_current_ma: _TxCurrents | None = setting(
        None,
        "While sending: one value, or 19 for 2 to 20 dBm. Unset: LoRaSim's table.",
        example=44,
        closed_form=True,
    )
    rx_current_ma: Annotated[float, between(0, 10_000)] = setting(
        11.0, "While listening.", closed_form=True
    )
    rx_time_s: Annotated[float, between(0, 100)] = setting(
        0.2,
        "Listening after each frame. An assumption; with feedback, the windows are simulated.",
        idle_if=[has_feedback],
        only_warn=True,
        closed_form=True,
    )
    sleep_current_ua: Annotated[float, between(0, 10**6)] = setting(
        1.5, "The rest of the time.", closed_form=True
    )
    battery_mah: Annotated[float, between(0.001, 10**7)] = setting(
        2400.0, "Usable capacity.", closed_form=True
    )
