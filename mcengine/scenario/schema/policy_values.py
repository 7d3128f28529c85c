"""The value of a key that takes a policy: a built-in name, "file.py:function", or a function."""

import difflib
import re
from pathlib import Path
from typing import Any, Self

from pydantic import BeforeValidator

from ...policies.record import Policy
from .field_types import RowError, fold

_FILE_AND_FUNCTION = re.compile(r"(?P<file>.+\.py)\s*:\s*(?P<function>\w+)", re.IGNORECASE)


class PolicyName(str):
    """A PolicyName is the name of a policy, and carries the policy wherever the name goes."""

    policy: Policy
    path: Path | None  # of the file that it was loaded from

    @classmethod
    def of(cls, policy: Policy, path: Path | None = None) -> Self:
        """Return the name of this policy."""
        name = cls(policy.name)
        name.policy = policy
        name.path = path
        return name


def file_and_function(value: Any) -> tuple[str, str] | None:
    """Return the two parts of a text such as "mine.py:rule", or None for any other value."""
    found = _FILE_AND_FUNCTION.fullmatch(value.strip()) if isinstance(value, str) else None
    return (found["file"], found["function"]) if found else None


def policy_or(*names: str) -> Any:
    """Return the check of a value that is one of these built-in names, or a policy."""
    forms = '"file.py:function", or in Python a function'
    demand = f"must be one of {', '.join(names)}, or {forms}" if names else f"must be {forms}"

    def check(value: Any) -> Any:
        if isinstance(value, PolicyName) or file_and_function(value):
            return value
        if not isinstance(value, str):
            raise ValueError(demand)
        for name in names:
            if fold(value) == fold(name):
                return name
        if value.lower().endswith(".py"):
            raise RowError(f'name the function after the file, as in "{value}:my_policy"')
        nearest = difflib.get_close_matches(value.lower(), names, n=1)
        raise UnknownNameError(demand, nearest[0] if nearest else None)

    return BeforeValidator(check)


class UnknownNameError(ValueError):
    """It says what a value must be, and knows the built-in name that is nearest to it."""

    def __init__(self, demand: str, nearest: str | None) -> None:
        super().__init__(demand)
        self.nearest = nearest
