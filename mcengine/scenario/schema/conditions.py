"""The conditions under which a key is idle, which means that it has no effect.

A condition takes a `KeyContext`. It returns None if it does not hold, and else the reason, which
ends the sentence "KEY has no effect, because ...". Those that only one section needs stand in that
section's file.
"""

from collections.abc import Callable
from typing import Any, NamedTuple


class KeyContext(NamedTuple):
    """A KeyContext holds all that a condition may ask about a point."""

    get: Callable[[str], Any]  # returns the value of a dotted key
    # Tells whether this column of devices.file has a value for every device of the network.
    file_gives: Callable[[str], bool]
    has_downlinks: bool
    has_confirmed_devices: bool

    def describe(self, key: str) -> str:
        """Return a reason that states the key's value."""
        return f"{key} is {self.get(key)}"


Condition = Callable[[KeyContext], str | None]


def is_set(key: str) -> Condition:
    """Return the condition that another key has a value."""

    def condition(context: KeyContext) -> str | None:
        return f"{key} is set" if context.get(key) is not None else None

    return condition


def is_unset(key: str) -> Condition:
    """Return the condition that another key has no value."""

    def condition(context: KeyContext) -> str | None:
        return f"{key} is not set" if context.get(key) is None else None

    return condition


def is_equal(key: str, value: Any) -> Condition:
    """Return the condition that another key has this value."""

    def condition(context: KeyContext) -> str | None:
        return f"{key} is {value}" if context.get(key) == value else None

    return condition


def is_other_than(key: str, *values: Any) -> Condition:
    """Return the condition that another key has none of these values."""

    def condition(context: KeyContext) -> str | None:
        return context.describe(key) if context.get(key) not in values else None

    return condition


def file_gives(column: str) -> Condition:
    """Return the condition that every device has its own value in this column of devices.file."""

    def condition(context: KeyContext) -> str | None:
        return "devices.file gives it for every device" if context.file_gives(column) else None

    return condition


def no_device_is_generated(context: KeyContext) -> str | None:
    """Hold where all devices come from devices.file."""
    if context.get("devices.file") and not context.get("devices.added"):
        return "devices.file is set, and devices.added is 0"
    return None


def has_feedback(context: KeyContext) -> str | None:
    """Hold where devices listen for downlinks."""
    return "the network has feedback" if context.has_downlinks else None


def has_no_feedback(context: KeyContext) -> str | None:
    """Hold where no device listens for downlinks."""
    return None if context.has_downlinks else "nothing asks for a downlink or a repeat"
