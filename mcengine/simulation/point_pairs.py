"""Which points of two results belong together in a comparison. The sides are called a and b."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, warn
from ..scenario.sweep.subsets import values_text
from .simulated_rows import SimulatedRows

PointPair = tuple[int, int]  # a point's index on side a, and its partner's on side b


def _varying_keys(result: SimulatedRows, indices: Sequence[int]) -> list[str]:
    """Return the swept keys that have several values among these points."""
    varying = []
    for key in result.keys:
        values = {repr(result.points[index].resolved.get(key)) for index in indices}
        if len(values) > 1:
            varying.append(key)
    return varying


def _sides_of_one_result(
    result: SimulatedRows, where_a: Mapping[str, Any], where_b: Mapping[str, Any]
) -> tuple[list[int], list[int]]:
    """Return the points of each side, where both sides come from the same sweep."""
    indices_a = result.matching(where_a)
    indices_b = result.matching(where_b)
    if not result.keys:
        raise InputError("This archive has one point. Name a second archive.")
    if not (where_a or where_b):
        if len(result.points) == 2:
            return [0], [1]
        offered = "; ".join(f"{key} is {values_text(result.points, key)}" for key in result.keys)
        raise InputError(
            f"Say which of the {len(result.points):,} points to compare, with --a KEY=VALUE and "
            f"--b KEY=VALUE: {offered}."
        )
    # A side that is not named is all the other points.
    if not where_a:
        indices_a = [index for index in indices_a if index not in indices_b]
    if not where_b:
        indices_b = [index for index in indices_b if index not in indices_a]
    if not indices_a or not indices_b or set(indices_a) & set(indices_b):
        raise InputError("--a and --b must name different points, with none on both sides.")
    return indices_a, indices_b


def _shared_keys(keys_a: list[str], keys_b: list[str]) -> list[str]:
    """Return the keys that vary on both sides. Only one side may vary in more."""
    shared = [key for key in keys_a if key in keys_b]
    if len(keys_a) > len(shared) and len(keys_b) > len(shared):
        raise InputError(
            f"One side varies in {', '.join(keys_a)} and the other in "
            f"{', '.join(keys_b)}. Narrow them with --a and --b."
        )
    return shared


def point_pairs(
    a: SimulatedRows, b: SimulatedRows, where_a: Mapping[str, Any], where_b: Mapping[str, Any]
) -> list[PointPair]:
    """Return the pairs of points to compare.

    `where_a` and `where_b` keep the points with these swept values. Those that are left are
    partners if they agree in the keys that still vary on both sides.
    """
    if a is b:
        indices_a, indices_b = _sides_of_one_result(a, where_a, where_b)
    else:
        indices_a = a.matching(where_a)
        indices_b = b.matching(where_b)
    shared = _shared_keys(_varying_keys(a, indices_a), _varying_keys(b, indices_b))

    partners_by_values: dict[str, list[int]] = {}
    for index_b in indices_b:
        values = repr(b.points[index_b].values(shared))
        partners_by_values.setdefault(values, []).append(index_b)
    pairs = []
    for index_a in indices_a:
        values = repr(a.points[index_a].values(shared))
        pairs += [(index_a, index_b) for index_b in partners_by_values.get(values, [])]
    if not pairs:
        raise InputError(
            f"The two sides share no value of {', '.join(shared)}. Narrow them with --a and --b."
        )

    alone_a = set(indices_a) - {index_a for index_a, _ in pairs}
    alone_b = set(indices_b) - {index_b for _, index_b in pairs}
    if alone_a or alone_b:
        warn(
            f"Points that have no partner with the same {', '.join(shared)} are left out "
            f"({len(alone_a) + len(alone_b):,})."
        )
    return pairs
