"""The keys of [radio]: the region, the channels and the modulation."""

from typing import Annotated, Literal

from ...radio.regions import REGIONS
from .conditions import is_equal, is_other_than
from .field_types import Flag, between, counts, one_of
from .limits import MAX_SUB_BANDS
from .section import Section, setting

_MAX_CHANNELS = 1024
_DWELL_REGIONS = [name for name, region in REGIONS.items() if region.optional_dwell_limit]


class RadioSettings(Section):
    region: Annotated[str, one_of(*REGIONS, "none")] = setting(
        "none",
        f"{', '.join(REGIONS)} or none. Gives defaults and limits.",
        closed_form=True,
        is_indirect=True,
    )
    dwell_limit: Flag = setting(
        False,
        f"Apply the optional dwell limit of {' or '.join(_DWELL_REGIONS)}.",
        idle_if=[is_other_than("radio.region", *_DWELL_REGIONS)],
        closed_form=True,
        is_indirect=True,
    )
    channels: Annotated[int, between(1, _MAX_CHANNELS, whole=True)] = setting(
        8, "Uplink channels.", closed_form=True
    )
    sub_bands: Annotated[tuple[int, ...], counts(MAX_SUB_BANDS, _MAX_CHANNELS)] | None = setting(
        None,
        "Channels in each duty-cycle budget: [3, 5] for The Things Network. Unset: one.",
        example=[3, 5],
        idle_if=[is_equal("traffic.duty_cycle", "none")],
    )
    frequency_mhz: Annotated[float, between(100, 3000)] = setting(
        868.0,
        "Carrier frequency.",
        closed_form=True,
        is_indirect=True,
        pinned_by=("propagation.reference_loss_db",),
    )
    bandwidth_khz: Annotated[int, one_of(125, 250, 500)] = setting(
        125,
        "125, 250 or 500. Changes airtime, noise and the default sensitivities.",
        closed_form=True,
    )
    coding_rate: Annotated[str, one_of("4/5", "4/6", "4/7", "4/8")] = setting(
        "4/5", "4/5 to 4/8.", closed_form=True
    )
    preamble_symbols: Annotated[int, between(1, 1024, whole=True)] = setting(
        8, "Preamble length, without the 4.25 symbols of synchronisation.", closed_form=True
    )
    explicit_header: Flag = setting(True, "Whether frames carry a LoRa header.", closed_form=True)
    crc: Flag = setting(True, "Whether frames carry a payload CRC.", closed_form=True)
    low_data_rate: Annotated[bool | Literal["auto"], one_of("auto", True, False)] = setting(
        "auto",
        "Low data rate optimisation: true, false, or auto (symbols over 16 ms).",
        closed_form=True,
    )
