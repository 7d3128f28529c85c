"""The difference between two points, with an interval that pairs their seeds where it can."""

from collections import Counter
from typing import Any

import numpy as np

from ..errors import warn
from ..readers.sheet import are_row_numbers
from ..scenario.checks.requirements import records_breakdown
from ..scenario.point import Point
from ..scenario.schema import EFFORT_KEYS, FIELDS
from ..scenario.sweep.subsets import listed
from .columns import Columns, Row, to_rows
from .rows import columns_of
from .statistics import Array, Estimate, Pooled, spread_half_width
from .store import PointCounters

COMPARED_BREAKDOWNS = (None, "sf", "class", "gateway")


def differing_keys(a: Point, b: Point) -> list[str]:
    """Without those that only follow from others, such as a preset's."""
    stated = a.stated.keys() | b.stated.keys()
    return [
        key
        for key in FIELDS
        if key in stated - {*EFFORT_KEYS, "run.placements"}
        and a.identity.get(key) != b.identity.get(key)
    ]


def _names(point: Point, columns: Columns, by: str, is_by_place: bool) -> dict[Any, int]:
    """What tells each row from the others, and its place among them."""
    if is_by_place:
        places = point.gateways.places.round(7).tolist()
        counts: Counter[str] = Counter()
        found = {}
        for at, place in enumerate(map(str, places)):
            counts[place] += 1
            found[place, counts[place]] = at
        return found
    return {name: at for at, name in enumerate(columns[by])}


def _matched_rows(points: list[Point], sides: list[Columns], by: str) -> list[list[int]]:
    """Gateways without names go by position, since a row's number moves when another is removed."""
    is_by_place = by == "gateway" and any(are_row_numbers(each.gateways.ids) for each in points)
    names = [_names(*each, by, is_by_place) for each in zip(points, sides, strict=True)]
    shared = dict.fromkeys(name for name in names[0] if name in names[1])
    for side, own, columns in zip("ab", names, sides, strict=True):
        if alone := [str(columns[by][at]) for name, at in own.items() if name not in shared]:
            warn(f"Only side {side} has {by} {listed(alone, 'and')}, which is left out.")
    return [[each[name] for each in names] for name in shared]


def _at(values: Array, row: int) -> Array:
    """A metric may have one value for all rows."""
    return (
        values if not np.ndim(values) else np.asarray(values[..., min(row, values.shape[-1] - 1)])
    )


def _errors(estimate: Estimate, row: int) -> Array | None:
    if not isinstance(estimate, Pooled):
        return None
    errors = estimate.errors if estimate.errors.ndim == 1 else estimate.errors[:, row]
    return errors if errors.any() else None  # at 0 or 1 it has a bound, and no spread


def _difference(
    estimates: list[Estimate], rows: list[int], seeds: list[Array], is_paired: bool
) -> Estimate:
    values, widths = (
        [_at(each[part], row) for each, row in zip(estimates, rows, strict=True)]
        for part in range(2)
    )
    errors = [_errors(each, row) for each, row in zip(estimates, rows, strict=True)]
    if not is_paired or errors[0] is None or errors[1] is None:
        return Estimate(values[1] - values[0], np.hypot(widths[0], widths[1]))
    # A seed that only one side has adds its whole error.
    together = np.bincount(np.concatenate(seeds), np.append(-errors[0], errors[1]))
    return Estimate(
        values[1] - values[0], spread_half_width(min(map(len, seeds)), together @ together, 1)
    )


def difference_rows(
    a: PointCounters, b: PointCounters, is_paired: bool, by: str | None, target: float | None
) -> list[Row]:
    """b − a, for the rows that both have."""
    if not all(records_breakdown(each.point, by) for each in (a, b)):
        return []
    sides, seeds = (
        [columns_of(each, by, target) for each in (a, b)],
        [a.seeds.numbers, b.seeds.numbers],
    )
    metrics = [name for name, column in sides[0].items() if isinstance(column, Estimate)]
    found = []
    for rows in _matched_rows([a.point, b.point], sides, by) if by else [[0, 0]]:
        columns = {by: sides[0][by][rows[0]]} if by else {}
        for name in metrics:
            estimates = [each[name] for each in sides]
            for side, estimate, row in zip("ab", estimates, rows, strict=True):
                columns[f"{name}_{side}"] = Estimate(
                    _at(estimate.value, row), _at(estimate.half_width, row)
                )
            columns[f"{name}_diff"] = _difference(estimates, rows, seeds, is_paired)
        found += to_rows(columns)
    return found
