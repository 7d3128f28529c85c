"""A policy's parameters: which it has, and which values each can take."""

import copy
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from .record import ChosenPolicy, Policy, PolicyKind

_LARGEST_WHOLE = 2**53  # a float holds each whole number up to this


def as_stored(value: Any) -> Any:
    """Return a parameter's value in Python's own types, with lists for all sequences."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [as_stored(entry) for entry in value]
    return value


def is_parameter_value(value: Any) -> bool:
    """Tell whether a value is a number, true or false, text, or a list of such. NaN is none."""
    if isinstance(value, list):
        return all(map(is_parameter_value, value))
    if isinstance(value, float):
        return not math.isnan(value)
    return isinstance(value, int | str)


def _checked_default(kind: PolicyKind, title: str, name: str, default: Any) -> Any:
    stored = as_stored(default)
    if kind.is_compiled:
        if isinstance(stored, int | float) and is_parameter_value(stored):
            return stored
        allowed = "a number other than NaN, True or False. A table can be a global NumPy array"
    else:
        if default is None or is_parameter_value(stored):
            return stored if isinstance(default, np.generic) else copy.deepcopy(default)
        allowed = "a number other than NaN, True, False, text, a list of those, or None"
    raise InputError(f"{title} has {name}={default!r}. A parameter's default must be {allowed}.")


def defaults_of(
    function: Callable[..., Any], keywords: Mapping[str, Any], kind: PolicyKind, title: str
) -> dict[str, Any]:
    """Return the defaults of the function's parameters, or refuse its signature.

    `keywords` are those of a `functools.partial`, which stand in for the function's own defaults.
    """
    arguments = list(inspect.signature(function).parameters.values())
    for argument in arguments:
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            stars = "*" if argument.kind == argument.VAR_POSITIONAL else "**"
            raise InputError(
                f"{title} takes {stars}{argument.name}. Name each parameter, with a default."
            )
    if not arguments or arguments[0].kind == inspect.Parameter.KEYWORD_ONLY:
        raise InputError(f"{title} must take the view of the simulation as its first argument.")

    defaults = {}
    for argument in arguments[1:]:
        name = argument.name
        default = keywords.get(name, argument.default)
        if argument.kind == argument.POSITIONAL_ONLY:
            raise InputError(f"{title} takes {name} only by position. Remove the / after it.")
        if default is argument.empty:
            raise InputError(
                f"{title} has no default for {name}. Each argument after the first is a "
                f"parameter, and needs one, as in {name}=1.0."
            )
        defaults[name] = _checked_default(kind, title, name, default)
    for name in keywords:
        if name not in defaults:
            raise InputError(f"{title} has no parameter {name}, which functools.partial gives it.")
    return defaults


def _as_number(value: int | float, default: int | float) -> int | float:
    """Return the value in the default's type where that holds it, so that 2 and 2.0 are one."""
    if isinstance(value, int) and abs(value) > _LARGEST_WHOLE:
        raise ValueError("a number of at most 2**53, or inf")
    if isinstance(default, float):
        return float(value)
    if float(value).is_integer() and abs(value) <= _LARGEST_WHOLE:
        return int(value)
    return value


def _like_default(value: Any, default: Any, kind: PolicyKind) -> Any:
    """Return the value in the form that the function expects, or raise what it must be."""
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise ValueError("true or false")
    elif isinstance(default, int | float):
        if isinstance(value, int | float) and not isinstance(value, bool):
            return _as_number(value, default)
        if kind.is_compiled or not isinstance(value, list):
            raise ValueError("a number")
    elif isinstance(default, str):
        if not isinstance(value, str):
            raise ValueError("text")
    elif default is not None and not isinstance(value, list):
        raise ValueError("a list")
    elif isinstance(default, tuple):
        return tuple(value)
    elif isinstance(default, np.ndarray):
        try:
            array = np.array(value)
            return array.astype(np.result_type(array, default))
        except (TypeError, ValueError):
            raise ValueError("a list that makes an array like its default") from None
    return value


def with_parameters(policy: Policy, given: Mapping[str, Any]) -> ChosenPolicy:
    """Return the policy with those of the given values that it takes, and else its defaults."""
    parameters = dict(policy.defaults)
    for name, default in policy.defaults.items():
        if name not in given:
            continue
        try:
            parameters[name] = _like_default(given[name], default, policy.kind)
        except ValueError as error:
            raise InputError(
                f"{policy.title} cannot take parameters.{name} = {given[name]!r}. "
                f"It must be {error}."
            ) from None
    return ChosenPolicy(policy, parameters)
