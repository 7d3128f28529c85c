"""How a key is declared. A section is a class, and each of its fields is a call of `setting`.

    window_symbols: Annotated[int, between(1, 255, whole=True)] = setting(
        8, "How long an empty window stays open.", idle_if=[has_no_feedback], only_warn=True
    )

Validation, `mcengine init`, the refusal of idle keys and the scope of the closed form all follow
from that one declaration.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from ...policies.record import PolicyKind
from .conditions import Condition
from .policy_values import PolicyName


class Section(BaseModel):
    """A Section is a table of a scenario. It refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class ChoiceRecord(Protocol):
    """This is what the schema reads of an allocation, a fading law or an arrival process."""

    @property
    def keys(self) -> tuple[str, ...]:
        """Return the keys that have an effect only under a record that lists them."""

    @property
    def needed_keys(self) -> tuple[str, ...]:
        """Return those of its keys that must have a value."""

    @property
    def in_closed_form(self) -> bool:
        """Tell whether the closed form covers this choice."""


class ClosedFormCase(NamedTuple):
    """A ClosedFormCase holds what decides whether the closed form covers a key's value."""

    value: Any
    gateway_count: int
    is_one_cell: bool  # all the devices fill a disc about a single gateway
    has_downlinks: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class KeyDeclaration:
    """A KeyDeclaration says what mcengine knows of a key beside its type, default and meaning."""

    # What `mcengine init` shows for a key that has no default.
    example: Any = None
    # What `mcengine init` sets, where that is better than a default which must stay.
    advised: Any = None

    # The key has no effect where one of these holds, and the first that holds gives the reason.
    # A key that a record lists is also idle under all other records, without a word here.
    idle_if: Sequence[Condition] = ()
    # A key that is set but idle is refused, unless this is true. The keys of Class A are only
    # warned of, so that one file serves with feedback and without.
    only_warn: bool = False

    # Whether the closed form covers values other than the default: always, never, or by the case.
    # It covers a key that it follows, and one that bears on none of its figures.
    closed_form: bool | Callable[[ClosedFormCase], bool] = False
    # Of several keys outside the closed form, a refusal names the one with the lowest rank.
    # A new key needs none: it is then named last.
    refusal_rank: float = math.inf

    # For a key that chooses a record by its name. The record then stands in for `closed_form`.
    records: Mapping[str, ChoiceRecord] | None = None
    # For a key that takes a policy: its kind, and the record that stands for any such function.
    policy_kind: PolicyKind | None = None
    policy_record: ChoiceRecord | None = None

    # An archive leaves it out at its default, so that a release from before the key can open it.
    is_stored_at_default: bool = True

    # It says how much to compute, or how, and changes no seed's counters.
    is_effort: bool = False
    # It acts only through other keys, so a sweep of it does nothing where the user pins those.
    is_indirect: bool = False
    # The keys that can pin it. If there are none, they are those to which it gives defaults.
    pinned_by: tuple[str, ...] = ()

    def record_of(self, value: str) -> ChoiceRecord:
        """Return the record that this value of the key chooses."""
        if self.policy_record and isinstance(value, PolicyName):
            return self.policy_record
        return (self.records or {})[value]

    def is_in_closed_form(self, case: ClosedFormCase) -> bool:
        """Tell whether the closed form covers this value of the key."""
        if self.records is not None:
            return self.record_of(case.value).in_closed_form
        if callable(self.closed_form):
            return self.closed_form(case)
        return self.closed_form


def setting(default: Any, description: str, **traits: Any) -> Any:
    """Declare a key. The traits are the fields of `KeyDeclaration`."""
    declaration = KeyDeclaration(**traits)
    if default is None and declaration.example is None:
        raise TypeError(f"A key without a default needs an example: {description}")
    field = Field(default=default, description=description)
    field.metadata.append(declaration)  # pydantic keeps metadata that it does not know
    return field


def declaration_of(field: FieldInfo) -> KeyDeclaration:
    """Return the declaration that `setting` gave to this field."""
    (declaration,) = (each for each in field.metadata if isinstance(each, KeyDeclaration))
    return declaration
