"""The keys of [adr], for adaptive data rate. The allocations that read them list them."""

from typing import Annotated

from .conditions import file_gives
from .field_types import Flag, between
from .section import Section, setting


class AdrSettings(Section):
    margin_db: Annotated[float, between(-30, 60)] = setting(
        10.0,
        "SNR that ADR keeps in hand. 10 is ChirpStack's, and 15 The Things Stack's.",
        idle_if=[file_gives("sf")],
    )
    set_copies: Flag = setting(
        True, "Live ADR also sets a device's copies, by its losses.", only_warn=True
    )
