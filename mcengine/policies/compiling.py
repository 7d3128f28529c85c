"""Compile an ADR rule or an access policy, once for each version of it in a process."""

import dataclasses
import threading
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from mcengine_kernels.class_a.access_view import DEVICE_FIELDS
from mcengine_kernels.class_a.adr_policy import UPLINK_FIELDS
from mcengine_kernels.jit.user_code import UserCode, allow_helpers, compile_user_code
from mcengine_kernels.jit.views import ViewField, ViewType

from ..errors import InputError
from .faults import uncompilable_message
from .record import ACCESS, ADR_RULE, ChosenPolicy, Policy, PolicyKind
from .views import DeviceView, NetworkView, UplinkView


class CompiledView(NamedTuple):
    """A CompiledView is one view in both its forms: for Python, and for compiled code."""

    plain: type
    fields: tuple[ViewField, ...]
    kind: ViewType


VIEWS = {
    ADR_RULE: CompiledView(UplinkView, UPLINK_FIELDS, ViewType("UplinkView", UPLINK_FIELDS)),
    ACCESS: CompiledView(DeviceView, DEVICE_FIELDS, ViewType("DeviceView", DEVICE_FIELDS)),
}

_NETWORK_NAMES = frozenset(field.name for field in dataclasses.fields(NetworkView))

_LOCK = threading.Lock()
_COMPILED: dict[tuple[PolicyKind, str], list[UserCode]] = {}  # by kind and fingerprint


def _suits(code: UserCode, values: list[Any]) -> bool:
    """Tell whether the code's parameter types can hold these values exactly."""
    for kind, value in zip(code.parameter_kinds, values, strict=True):
        if kind is int and not float(value).is_integer():
            return False
        if kind is bool and not isinstance(value, bool):
            return False
    return True


def _kinds_to_try(policy: Policy, parameters: Mapping[str, Any]) -> list[tuple[type, ...]]:
    """Return the parameters' types: first as floats, and then with the whole numbers as ints.

    Floats come first so that `slot_s=0` can be swept to 0.5 with no further compiling. Only code
    that needs an int, such as `range(tries)`, gets one.
    """
    as_floats: list[type] = []
    as_ints: list[type] = []
    for name, value in parameters.items():
        is_flag = isinstance(value, bool)
        is_whole = isinstance(policy.defaults[name], int) and float(value).is_integer()
        as_floats.append(bool if is_flag else float)
        as_ints.append(int if is_whole and not is_flag else as_floats[-1])
    return list(dict.fromkeys([tuple(as_floats), tuple(as_ints)]))


def _compile(chosen: ChosenPolicy) -> UserCode:
    policy = chosen.policy
    view = VIEWS[policy.kind]
    only_of_network = sorted((policy.reads & _NETWORK_NAMES).difference(view.kind.fields))
    thawed = policy.thaw()
    allow_helpers(thawed.helpers)
    for kinds in _kinds_to_try(policy, chosen.parameters):
        try:
            with warnings.catch_warnings(action="ignore"):  # Numba's advice on speed
                code = compile_user_code(thawed.function, view.kind, kinds)
        except Exception as error:  # Numba raises many kinds
            failure = error
            continue
        if code.returns_a_value:
            settable = ", ".join(field.name for field in view.fields if field.is_settable)
            raise InputError(
                f"{policy.title} returns a value, which would have no effect. "
                f"It must set fields of its first argument: {settable}."
            )
        return code
    message = uncompilable_message(policy, failure, view.kind.fields)
    if only_of_network:
        message += f" It reads {only_of_network[0]}, so it may be meant for devices.allocation."
    raise InputError(message) from failure


def compiled_code(chosen: ChosenPolicy) -> UserCode:
    """Return the policy's machine code, or refuse a policy that cannot be compiled."""
    values = list(chosen.parameters.values())
    with _LOCK:
        versions = _COMPILED.setdefault((chosen.policy.kind, chosen.policy.fingerprint), [])
        for code in versions:
            if _suits(code, values):
                return code
        versions.append(_compile(chosen))
        return versions[-1]
