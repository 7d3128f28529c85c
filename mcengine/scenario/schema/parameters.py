"""The section [parameters]. It declares no keys: each policy's function names its own."""

from collections.abc import Iterable

PARAMETERS = "parameters"
_PREFIX = f"{PARAMETERS}."


def is_parameter(key: str) -> bool:
    """Tell whether a dotted key is of the section [parameters]."""
    return key.startswith(_PREFIX)


def parameter_key(name: str) -> str:
    """Return the dotted key of a function's parameter."""
    return _PREFIX + name


def parameter_name(key: str) -> str:
    """Return the function's own name for a dotted key of [parameters]."""
    return key.removeprefix(_PREFIX)


def parameter_keys(*key_lists: Iterable[str]) -> list[str]:
    """Return each of these dotted keys that is a parameter, once."""
    return list(dict.fromkeys(key for keys in key_lists for key in keys if is_parameter(key)))
