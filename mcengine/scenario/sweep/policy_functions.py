"""Put a policy in place of each function and each "file.py:function" that the user has given."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import InputError
from ...policies.loading import function_in, run_file
from ...policies.making import BUILT_IN_FUNCTIONS, function_name, policy_of
from ..keys import Flat, validate
from ..point.policies import identity_of
from ..schema import POLICY_KINDS
from ..schema.policy_values import PolicyName, file_and_function
from .given import GivenSettings

_FINGERPRINT_CHARACTERS = 6  # that stand after the names of two functions of one name


def _mapped(given: GivenSettings, change: Callable[[str, Any], Any]) -> GivenSettings:
    """Return the settings with `change` applied to each value of each key that takes a policy."""

    def changed(values: Flat) -> Flat:
        return values | {key: change(key, values[key]) for key in POLICY_KINDS if key in values}

    axes = dict(given.axes)
    for key in POLICY_KINDS:
        if key in axes:
            axes[key] = [change(key, value) for value in axes[key]]
    cases = {name: changed(values) for name, values in given.cases.items()}
    return replace(given, values=changed(given.values), axes=axes, cases=cases)


def _usual_spelling(key: str, name: Any) -> Any:
    """Return a built-in name as mcengine spells it, or None if the key takes no such value."""
    try:
        return validate({key: name}).get(key)
    except InputError:
        return None


def _named_function(key: str, function: Any) -> str:
    """Return the value that stands for a function which is given in Python."""
    kind = POLICY_KINDS[key]
    for name, built_in in BUILT_IN_FUNCTIONS[kind].items():
        if function is built_in:
            return name
    name = function_name(function)
    if _usual_spelling(key, name):
        name += " (function)"
    return PolicyName.of(policy_of(function, kind, name))


def policy_identity(key: str, value: Any) -> Any:
    """Return the resolved value or the identity of a point with this policy. No file is run."""
    if not callable(value):
        return _usual_spelling(key, value) or value
    name = _named_function(key, value)
    return identity_of(name.policy) if isinstance(name, PolicyName) else name


def with_loaded_policies(given: GivenSettings, folder: Path) -> GivenSettings:
    """Return the settings with a PolicyName for each of the user's policies.

    Paths begin at the `folder`. Each file is run once. A policy that is loaded stays as it is.
    """
    modules: dict[Path, ModuleType] = {}

    def loaded(key: str, value: Any) -> Any:
        if callable(value):
            return _named_function(key, value)
        parts = file_and_function(value)
        if isinstance(value, PolicyName) or not parts:
            return value
        file_name, name = parts
        path = folder / Path(file_name).expanduser()
        try:
            if path not in modules:
                modules[path] = run_file(path)
            function = function_in(modules[path], name)
        except InputError as error:
            raise InputError(f"{key}: {error}") from error.__cause__
        return PolicyName.of(policy_of(function, POLICY_KINDS[key], f"{file_name}:{name}"), path)

    return _mapped(given, loaded)


def with_distinct_policy_names(given: GivenSettings) -> GivenSettings:
    """Return the settings with a hash after each name that stands for several functions."""
    fingerprints = defaultdict(set)

    def collected(key: str, value: Any) -> Any:
        if isinstance(value, PolicyName):
            fingerprints[key, value].add(value.policy.fingerprint)
        return value

    def renamed(key: str, value: Any) -> Any:
        if not isinstance(value, PolicyName) or len(fingerprints[key, value]) == 1:
            return value
        name = f"{value} ({value.policy.fingerprint[:_FINGERPRINT_CHARACTERS]})"
        return PolicyName.of(replace(value.policy, name=name), value.path)

    return _mapped(_mapped(given, collected), renamed)
