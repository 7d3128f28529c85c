"""The keys of [radio]."""

from typing import Annotated, Literal

from ...radio.regions import REGIONS
from .field_types import (
    Flag,
    between,
    counts,
    one_of,
    setting,
)
from .limits import (
    MAX_SUB_BANDS,
)
from .section import Section


class RadioSettings(Section):
    region: Annotated[str, one_of(*REGIONS, "none")] = setting(
        "none", f"{', '.join(REGIONS)} or none. Gives defaults and limits."
    )
    dwell_limit: Flag = setting(False, "Apply the optional dwell limit of AU915 or AS923.")
    channels: Annotated[int, between(1, 1024, whole=True)] = setting(8, "Uplink channels.")
    sub_bands: Annotated[tuple[int, ...], counts(MAX_SUB_BANDS, 1024)] | None = setting(
        None, "Channels in each duty-cycle budget: [3, 5] for The Things Network. Unset: one."
    )
    frequency_mhz: Annotated[float, between(100, 3000)] = setting(868.0, "Carrier frequency.")
    bandwidth_khz: Annotated[int, one_of(125, 250, 500)] = setting(
        125, "125, 250 or 500. Changes airtime, noise and the default sensitivities."
    )
    coding_rate: Annotated[str, one_of("4/5", "4/6", "4/7", "4/8")] = setting("4/5", "4/5 to 4/8.")
    preamble_symbols: Annotated[int, between(1, 1024, whole=True)] = setting(
        8, "Preamble length, without the 4.25 symbols of synchronisation."
    )
    explicit_header: Flag = setting(True, "Whether frames carry a LoRa header.")
    crc: Flag = setting(True, "Whether frames carry a payload CRC.")
    low_data_rate: Annotated[bool | Literal["auto"], one_of("auto", True, False)] = setting(
        "auto", "Low data rate optimisation: true, false, or auto (symbols over 16 ms)."
    )
