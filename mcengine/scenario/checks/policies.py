"""Refusals that concern a scenario's policies and their parameters."""

import difflib
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...policies.making import is_built_in
from ..point import Point
from ..schema.parameters import parameter_key, parameter_keys, parameter_name


def taken_parameter_keys(points: Sequence[Point]) -> list[str]:
    """Return the dotted key of each parameter that a policy of any of these points takes."""
    names: list[str] = []
    for point in points:
        for chosen in point.policies_by_key.values():
            names += chosen.policy.defaults
    return [parameter_key(name) for name in dict.fromkeys(names)]


def _hint_for_untaken(key: str, taken: list[str]) -> str:
    if not taken:
        return " No policy of this scenario has parameters."
    keys_by_name = {parameter_name(known).lower(): known for known in taken}
    nearest = difflib.get_close_matches(parameter_name(key).lower(), keys_by_name, n=1)
    if nearest:
        return f" Did you mean {keys_by_name[nearest[0]]}?"
    return f" The policies take {', '.join(taken)}."


def check_parameters_are_taken(given_keys: Iterable[str], points: Sequence[Point]) -> None:
    """Refuse a parameter that no policy of any point takes."""
    taken = taken_parameter_keys(points)
    for key in parameter_keys(given_keys):
        if key not in taken:
            raise InputError(f"No policy takes {key}.{_hint_for_untaken(key, taken)}")


def check_functions_are_there(points: Sequence[Point]) -> None:
    """Refuse to run points that came from an archive, which holds no function."""
    for point in points:
        for key, chosen in point.policies_by_key.items():
            policy = chosen.policy
            if policy.frozen is not None:
                continue
            if is_built_in(policy):
                raise InputError(
                    f"{policy.title} has changed since the release that wrote this archive. To run "
                    f'the present one, use scenario.replace({{"{key}": "{policy.name}"}}).'
                )
            raise InputError(
                f"{policy.title} came from an archive, which never supplies code to run. Give the "
                f'function again: scenario.replace({{"{key}": FUNCTION}}), where FUNCTION is the '
                'function or "file.py:function".'
            )
