"""The words by which a message names some of a sweep's points."""

from collections.abc import Sequence
from typing import Any

from ..point import Point
from ..toml_text import toml_value

_MOST_LISTED = 4


def _spelt(value: Any) -> str:
    if value is None:
        return "unset"
    return value if isinstance(value, str) else toml_value(value)


def point_text(point: Point, keys: Sequence[str]) -> str:
    """Return the point's values of these keys, as in "devices.count = 10, case = today"."""
    return ", ".join(f"{key} = {_spelt(value)}" for key, value in point.values(keys).items())


def listed(texts: Sequence[str], last: str) -> str:
    """Return "a, b and c", where `last` is the word "and". A long list ends in "7 more"."""
    if len(texts) > _MOST_LISTED:
        named = texts[: _MOST_LISTED - 1]
        texts = [*named, f"{len(texts) - len(named):,} more"]
    parts = [", ".join(texts[:-1]), texts[-1]]
    return f" {last} ".join(part for part in parts if part)


def _spelt_values(points: Sequence[Point], key: str) -> list[str]:
    return list(dict.fromkeys(_spelt(point.resolved.get(key)) for point in points))


def values_text(points: Sequence[Point], key: str) -> str:
    """Return the values that the key has among the points, as in "10, 20 or 30"."""
    return listed(_spelt_values(points, key), "or")


def subset_text(some: Sequence[Point], points: Sequence[Point], keys: Sequence[str]) -> str:
    """Name some of the points by the swept values that single them out, or else one by one.

    The text is empty if they are all the points.
    """
    if len(some) == len(points):
        return ""
    telling = {}  # the keys of which they have only some values, with those values
    for key in keys:
        values = _spelt_values(some, key)
        if len(values) < len(_spelt_values(points, key)):
            telling[key] = values
    value_sets = {key: set(values) for key, values in telling.items()}

    def is_described(point: Point) -> bool:
        return all(_spelt(point.resolved.get(key)) in value_sets[key] for key in telling)

    if sum(map(is_described, points)) == len(some):
        return " and ".join(f"{key} = {listed(values, 'or')}" for key, values in telling.items())
    return listed([f"({point_text(point, keys)})" for point in some], "or")


def warning_for(
    messages: Sequence[str | None], points: Sequence[Point], keys: Sequence[str]
) -> list[str]:
    """Return at most one warning of a kind, which names where it holds.

    `messages` has each point's message or None, and `keys` are the swept keys.
    """
    some = [point for point, message in zip(points, messages, strict=True) if message]
    texts = [message for message in messages if message]
    if not texts:
        return []
    where = subset_text(some, points, keys)
    if len(set(texts)) > 1:
        elsewhere = f"where {where}" if where else "at every point"
        return [f"Where {point_text(some[0], keys)}: {texts[0]} The like holds {elsewhere}."]
    return [f"Where {where}: {texts[0]}" if where else texts[0]]
