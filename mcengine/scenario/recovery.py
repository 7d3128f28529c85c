"""The way back from stored points to the shortest settings that would make them again."""

from collections import defaultdict
from collections.abc import Sequence

from .files.input_files import SiteFile, site_file
from .keys import Flat
from .point import FileContent, Point, values_of
from .schema import CASE
from .sweep.given import GivenSettings

_PLACEMENTS = "run.placements"


def stored_files(points: Sequence[Point]) -> dict[SiteFile, FileContent]:
    """Return what the points' files held, so that the files themselves are not needed again."""
    contents = {}
    for point in points:
        for key, content in point.files.items():
            contents[site_file(point.settings, key)] = content
    return contents


def _placements_value(points: Sequence[Point]) -> int | str:
    """Return the value of run.placements that stands for these points."""
    counts = {point.placements for point in points}
    return counts.pop() if len(counts) == 1 else "auto"


def _placements_axis(points: Sequence[Point], swept_keys: Sequence[str]) -> list[int | str]:
    """Return the values of a sweep over run.placements that stand for these points.

    A number that was swept stands beside all values of the other keys. Any other came from "auto".
    """
    other_keys = [key for key in swept_keys if key != _PLACEMENTS]
    counts_by_label = defaultdict(set)
    for point in points:
        counts_by_label[point.label(other_keys)].add(point.placements)
    swept_counts = set.intersection(*counts_by_label.values())
    values: list[int | str] = [
        point.placements if point.placements in swept_counts else "auto" for point in points
    ]
    return list(dict.fromkeys(values))


def _single_values(points: Sequence[Point], swept_keys: Sequence[str]) -> Flat:
    """Return the keys that are not swept, and that differ from the defaults at some point."""
    stated: Flat = {}
    for point in points:
        stated |= point.with_policies(point.stated)
    if _PLACEMENTS in stated:
        stated[_PLACEMENTS] = _placements_value(points)
    return {key: value for key, value in stated.items() if key not in (*swept_keys, CASE)}


def recovered_settings(points: Sequence[Point], swept_keys: Sequence[str]) -> GivenSettings:
    """Return the shortest settings for these points."""
    axes = {key: values_of(points, key) for key in swept_keys}
    if _PLACEMENTS in axes:
        axes[_PLACEMENTS] = _placements_axis(points, swept_keys)
    if not axes.get(CASE):
        return GivenSettings(_single_values(points, swept_keys), axes, {})

    by_case = {}
    for name in axes[CASE]:
        of_case = [point for point in points if point.case == name]
        by_case[name] = _single_values(of_case, swept_keys)
    first, *others = by_case.values()
    shared = {}
    for key, value in first.items():
        if all(other.get(key) == value for other in others):
            shared[key] = value
    cases = {}
    for name, values in by_case.items():
        cases[name] = {key: value for key, value in values.items() if key not in shared}
    return GivenSettings(shared, axes, cases)
