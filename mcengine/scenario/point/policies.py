"""A point's policies, and the values of their parameters."""

from collections.abc import Container, Mapping
from typing import Any

from ...policies.making import built_in_policy
from ...policies.parameters import as_stored, with_parameters
from ...policies.record import ACCESS, ADR_RULE, ALLOCATION, ChosenPolicy, PointPolicies, Policy
from ..keys import Flat
from ..schema import POLICY_KINDS, Settings
from ..schema.parameters import parameter_key
from ..schema.policy_values import PolicyName


def policies_by_key(settings: Settings, idle_keys: Container[str]) -> dict[str, ChosenPolicy]:
    """Return the policy of each key that has one, and that has an effect."""
    chosen = {}
    for key, kind in POLICY_KINDS.items():
        value = settings.get(key)
        if value is None or key in idle_keys:
            continue
        policy: Policy | None
        policy = value.policy if isinstance(value, PolicyName) else built_in_policy(kind, value)
        if policy:
            chosen[key] = with_parameters(policy, settings.parameters)
    return chosen


def by_kind(policies: Mapping[str, ChosenPolicy]) -> PointPolicies:
    """Return a point's policies as the engines take them."""
    of_kind = {chosen.policy.kind: chosen for chosen in policies.values()}
    return PointPolicies(of_kind.get(ALLOCATION), of_kind.get(ADR_RULE), of_kind.get(ACCESS))


def identity_of(policy: Policy) -> str:
    """Return what stands for a policy where points are told apart."""
    return f"function {policy.fingerprint}"


def _agreed(values_by_policy: list[Mapping[str, Any]]) -> Flat:
    """Return by dotted key each parameter that has one value in all the policies that take it."""
    values_by_name: dict[str, list[Any]] = {}
    for values in values_by_policy:
        for name, value in values.items():
            values_by_name.setdefault(name, []).append(as_stored(value))
    agreed = {}
    for name, (first, *others) in values_by_name.items():
        if first is not None and all(other == first for other in others):
            agreed[parameter_key(name)] = first
    return agreed


def parameter_values(policies: Mapping[str, ChosenPolicy]) -> Flat:
    """Return the value of each parameter, whether it is set or has its default.

    One that is not set is left out if its default is None, or if two policies differ in it.
    """
    return _agreed([chosen.parameters for chosen in policies.values()])


def parameter_defaults(policies: Mapping[str, ChosenPolicy]) -> Flat:
    """Return what `parameter_values` would return if no parameter were set."""
    return _agreed([chosen.policy.defaults for chosen in policies.values()])
