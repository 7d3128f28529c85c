"""Keep two versions of one policy out of an archive, and give one version a single name there."""

from collections.abc import Sequence

from ..policies.record import Policy
from ..scenario.point import Point
from ..scenario.schema.policy_values import PolicyName

_SHOWN_CHARACTERS = 8  # of a fingerprint


def _change_text(stored: Policy, wanted: Policy) -> str:
    text = (
        f"the {stored.kind.title} {stored.name}: its function has changed, or a helper or a value "
        f"that it reads (fingerprint {stored.fingerprint[:_SHOWN_CHARACTERS]} against "
        f"{wanted.fingerprint[:_SHOWN_CHARACTERS]})"
    )
    if stored.python_version != wanted.python_version:
        text += (
            f". The cause may also be Python {stored.python_version} against "
            f"{wanted.python_version}, since each gives your functions other fingerprints"
        )
    return text


def changed_policy_text(stored: Sequence[Point], wanted: Sequence[Point]) -> str | None:
    """Return a phrase for a policy that both sides have under one name, but in two versions."""
    wanted_policies = {}
    for point in wanted:
        for key, chosen in point.policies_by_key.items():
            wanted_policies[key, chosen.policy.name] = chosen.policy
    for point in stored:
        for key, chosen in point.policies_by_key.items():
            namesake = wanted_policies.get((key, chosen.policy.name))
            if namesake and namesake.fingerprint != chosen.policy.fingerprint:
                return _change_text(chosen.policy, namesake)
    return None


def with_newest_policy_names(points: Sequence[Point], newest: Sequence[Point]) -> list[Point]:
    """Return the points, with each policy under the name that it has in the `newest` points.

    A function keeps its fingerprint where its file is moved, or where it is passed in Python.
    """
    names = {}
    for point in newest:
        for key, chosen in point.policies_by_key.items():
            names[key, chosen.policy.fingerprint] = point.settings.get(key)
    renamed = []
    for point in points:
        for key, chosen in point.policies_by_key.items():
            name = names.get((key, chosen.policy.fingerprint))
            if isinstance(name, PolicyName) and name != chosen.policy.name:
                point = point.with_setting(key, name)
        renamed.append(point)
    return renamed
