"""The keys of [adr], for adaptive data rate. The allocations that read them list them."""

from typing import Annotated, Any

from ...policies.making import BUILT_IN_FUNCTIONS
from ...policies.record import ADR_RULE, ALLOCATION
from .conditions import file_gives
from .field_types import Flag, between
from .policy_values import policy_or
from .section import Section, setting

# The engine holds the first itself.
_RULES = ("chirpstack", *BUILT_IN_FUNCTIONS[ADR_RULE])


class AdrSettings(Section):
    margin_db: Annotated[float, between(-30, 60)] = setting(
        10.0,
        "SNR that ADR keeps in hand. 10 is ChirpStack's, and 15 The Things Stack's.",
        idle_if=[file_gives("sf")],
    )
    set_copies: Flag = setting(
        True, "Live ADR also sets a device's copies, by its losses.", only_warn=True
    )
    rule: Annotated[Any, policy_or(*_RULES)] = setting(
        _RULES[0],
        f'What the server commands under live ADR: {", ".join(_RULES)}, or "file.py:function".',
        idle_if=[file_gives("sf")],
        policy_kind=ADR_RULE,
        is_stored_at_default=False,
    )
    start: Annotated[Any, policy_or()] = setting(
        None,
        "Your own allocation, whose SFs and powers live ADR starts from. Unset: the highest.",
        example="mine.py:allocate",
        idle_if=[file_gives("sf")],
        policy_kind=ALLOCATION,
    )
