"""Which points of two results belong together."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, warn
from ..scenario.sweep.subsets import values_text
from .simulated_rows import SimulatedRows


def _varying(result: SimulatedRows, indices: Sequence[int]) -> list[str]:
    return [
        key
        for key in result.keys
        if len({repr(result.points[at].resolved.get(key)) for at in indices}) > 1
    ]


def _pairs(
    a: SimulatedRows, b: SimulatedRows, where_a: Mapping[str, Any], where_b: Mapping[str, Any]
) -> list[tuple[int, int]]:
    ours, theirs = a.matching(where_a), b.matching(where_b)
    if a is b:
        if not a.keys:
            raise InputError("This archive has one point. Name a second archive.")
        if not (where_a or where_b):
            if len(ours) == 2:
                return [(0, 1)]
            raise InputError(
                f"Say which of the {len(ours):,} points to compare, with --a KEY=VALUE and --b "
                f"KEY=VALUE: {'; '.join(f'{k} is {values_text(a.points, k)}' for k in a.keys)}."
            )
        # A side that is not named is all the others.
        ours, theirs = (
            mine if where else [at for at in mine if at not in other]
            for mine, other, where in ((ours, theirs, where_a), (theirs, ours, where_b))
        )
        if not (ours and theirs) or set(ours) & set(theirs):
            raise InputError("--a and --b must name different points, with none on both sides.")
    keys_a, keys_b = _varying(a, ours), _varying(b, theirs)
    shared = [key for key in keys_a if key in keys_b]
    if set(keys_a) - set(shared) and set(keys_b) - set(shared):
        raise InputError(
            f"One side varies in {', '.join(keys_a)} and the other in "
            f"{', '.join(keys_b)}. Narrow them with --a and --b."
        )
    partners: dict[str, list[int]] = {}
    for at in theirs:
        partners.setdefault(repr(b.points[at].values(shared)), []).append(at)
    pairs = [
        (at, other) for at in ours for other in partners.get(repr(a.points[at].values(shared)), ())
    ]
    if not pairs:
        raise InputError(
            f"The two sides share no value of {', '.join(shared)}. Narrow them with --a and --b."
        )
    if alone := len(ours) + len(theirs) - sum(len(set(side)) for side in zip(*pairs, strict=True)):
        warn(
            f"Points that have no partner with the same {', '.join(shared)} are left out "
            f"({alone:,})."
        )
    return pairs
