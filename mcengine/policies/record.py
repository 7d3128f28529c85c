"""The record of a policy: all that the rest of mcengine knows of a user's function."""

import pickle
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class PolicyKind(NamedTuple):
    """A PolicyKind is one of the three things that a policy can decide."""

    title: str  # as it stands after "The" in a sentence
    is_compiled: bool


ALLOCATION = PolicyKind("allocation", is_compiled=False)
ADR_RULE = PolicyKind("ADR rule", is_compiled=True)
ACCESS = PolicyKind("access policy", is_compiled=True)


class ThawedPolicy(NamedTuple):
    """This is a private copy of a policy's function, with its own globals and helpers."""

    function: Callable[..., Any]
    helpers: tuple[Callable[..., Any], ...]  # the user's plain functions that it can reach


@dataclass(eq=False)
class OriginalFunction:
    """This is an allocation as it was given in Python. It does not travel to another process."""

    given: Any = None
    is_in_use: bool = False  # see `calling_originals`

    def __reduce__(self) -> tuple[Any, ...]:
        return OriginalFunction, ()


@dataclass(frozen=True, eq=False)
class Policy:
    """A Policy is a function as it was when its scenario was made. Later edits do not reach it."""

    kind: PolicyKind
    name: str  # the value of its key, such as "csma", "mine.py:rule" or "rule"
    source: str
    fingerprint: str  # covers its code, and the helpers, globals and closure values that it reads
    defaults: Mapping[str, Any]  # of its parameters, in their order
    # Every attribute's name that it or a helper reads, and every one that they set.
    reads: frozenset[str]
    writes: frozenset[str]
    # How many floats it has of each. That is 0 where it never reads them.
    memory: int
    shared: int
    uniform: int
    # A pickled ThawedPolicy that needs none of the user's files. A policy from an archive has none.
    frozen: bytes | None = field(repr=False, default=None)
    # The text of the lines of it and its helpers, by the name of their code's file and the number.
    lines: Mapping[tuple[str, int], str] = field(repr=False, default_factory=dict)
    original: OriginalFunction = field(repr=False, default_factory=OriginalFunction)
    # The fingerprint of a user's function goes by its bytecode, which differs between these.
    python_version: str = f"{sys.version_info.major}.{sys.version_info.minor}"

    @property
    def title(self) -> str:
        """Return how a message names it, as in "The access policy mine.py:rule"."""
        return f"The {self.kind.title} {self.name}"

    def thaw(self) -> ThawedPolicy:
        """Return a new copy of the function. Only a run may call this."""
        if self.frozen is None:
            raise ValueError(f"{self.title} came from an archive, and has no function.")
        thawed: ThawedPolicy = pickle.loads(self.frozen)
        return thawed


class ChosenPolicy(NamedTuple):
    """A ChosenPolicy is a policy with one point's values for all its parameters."""

    policy: Policy
    parameters: Mapping[str, Any]  # in the order of the function's


class PointPolicies(NamedTuple):
    """Each is None where the kernels decide by themselves, or where its key has no effect."""

    allocation: ChosenPolicy | None = None  # devices.allocation, or adr.start under live ADR
    adr_rule: ChosenPolicy | None = None  # None for chirpstack
    access: ChosenPolicy | None = None  # None for aloha
