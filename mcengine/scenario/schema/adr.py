"""The keys of [adr]."""

from typing import Annotated

from .field_types import (
    Flag,
    between,
    setting,
)
from .section import Section


class AdrSettings(Section):
    margin_db: Annotated[float, between(-30, 60)] = setting(
        10.0, "SNR that ADR keeps in hand. 10 is ChirpStack's, and 15 The Things Stack's."
    )
    set_copies: Flag = setting(True, "Live ADR also sets a device's copies, by its losses.")
