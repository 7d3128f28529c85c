"""One point of a sweep: its settings and files, and what follows from them."""

from collections.abc import Iterable
from typing import Any

from .geometry import PointGeometry


class Point(PointGeometry):
    """Its parts build on each other: inputs, then devices, then geometry."""


def values_of(points: Iterable[Point], key: str) -> list[Any]:
    """The different values that the key has, in the order in which they come."""
    found = {
        repr(point.resolved[key]): point.resolved[key] for point in points if key in point.resolved
    }
    return list(found.values())
