"""Words for some of a sweep's points."""

from collections.abc import Sequence
from typing import Any

from ..point import Point
from ..toml_text import toml_value

_MOST_LISTED = 4


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else "unset" if value is None else toml_value(value)


def point_text(point: Point, keys: Sequence[str]) -> str:
    return ", ".join(f"{key} = {_spelt(value)}" for key, value in point.values(keys).items())


def listed(texts: Sequence[str], last: str) -> str:
    if len(texts) > _MOST_LISTED:
        texts = [*texts[: _MOST_LISTED - 1], f"{len(texts) - _MOST_LISTED + 1:,} more"]
    return f" {last} ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _values(points: Sequence[Point], key: str) -> list[str]:
    return list(dict.fromkeys(_spelt(point.resolved.get(key)) for point in points))


def values_text(points: Sequence[Point], key: str) -> str:
    return listed(_values(points, key), "or")


def subset_text(some: Sequence[Point], points: Sequence[Point], keys: Sequence[str]) -> str:
    """By the swept values that single them out, or else one by one. Empty if they are all."""
    if len(some) == len(points):
        return ""

    telling = {key: _values(some, key) for key in keys}
    telling = {
        key: found for key, found in telling.items() if len(found) < len(_values(points, key))
    }
    allowed = {key: set(found) for key, found in telling.items()}
    described = sum(
        all(_spelt(p.resolved.get(key)) in allowed[key] for key in allowed) for p in points
    )
    if described == len(some):
        return " and ".join(f"{key} = {listed(found, 'or')}" for key, found in telling.items())
    return listed([f"({point_text(point, keys)})" for point in some], "or")


def warning_for(
    messages: Sequence[str | None], points: Sequence[Point], keys: Sequence[str]
) -> list[str]:
    """One warning of a kind, from each point's message or None. It names where it holds."""
    found = [(point, text) for point, text in zip(points, messages, strict=True) if text]
    if not found:
        return []
    some, (first, text) = [point for point, _ in found], found[0]
    where = subset_text(some, points, keys)
    if any(other != text for _, other in found):
        rest = f"where {where}" if where else "at every point"
        return [f"Where {point_text(first, keys)}: {text} The like holds {rest}."]
    return [f"Where {where}: {text}" if where else text]
