"""The difference between two points, with an interval that pairs their seeds where it can."""

from collections import Counter
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np

from ..errors import warn
from ..readers.sheet import are_row_numbers
from ..scenario.checks.requirements import records_breakdown
from ..scenario.files.sites import Sites
from ..scenario.point import Point
from ..scenario.schema import EFFORT_KEYS, FIELDS
from ..scenario.sweep.subsets import listed
from .columns import Columns, Row, estimated_metrics, to_rows
from .rows import columns_of
from .statistics import Array, Estimate, Pooled, spread_half_width
from .store import PointCounters

COMPARED_BREAKDOWNS = (None, "sf", "class", "gateway")


class _SideEstimate(NamedTuple):
    """A _SideEstimate is one metric in one row of one side."""

    value: Array
    half_width: Array
    seeds: Array  # their numbers
    errors: Array | None  # each seed's part of the error; None if there is nothing to pair


def differing_keys(a: Point, b: Point) -> list[str]:
    """Return the keys in which two points differ, except those that only follow from others.

    A preset's keys follow from the preset, for example. The keys of effort are left out too.
    """
    stated = a.stated.keys() | b.stated.keys()
    stated -= {*EFFORT_KEYS, "run.placements"}
    return [key for key in FIELDS if key in stated and a.identity.get(key) != b.identity.get(key)]


def _rows_by_position(gateways: Sites) -> dict[Any, int]:
    """Return each gateway's row by its position. Gateways at one position are numbered."""
    seen: Counter[str] = Counter()
    rows = {}
    for row, position in enumerate(map(str, gateways.places.round(7).tolist())):
        seen[position] += 1
        rows[position, seen[position]] = row
    return rows


def _warn_of_unmatched(
    side: str, by: str, names: list[Any], rows: dict[Any, int], other_side: Container[Any]
) -> None:
    unmatched = [str(names[row]) for identity, row in rows.items() if identity not in other_side]
    if unmatched:
        warn(f"Only side {side} has {by} {listed(unmatched, 'and')}, which is left out.")


def _matched_rows(
    a: Point, b: Point, names_a: list[Any], names_b: list[Any], by: str
) -> list[tuple[int, int]]:
    """Return the indices on both sides of each row that both have. `names_a` names a's rows."""
    # Gateways without names go by position, since a row's number moves when another is removed.
    if by == "gateway" and (are_row_numbers(a.gateways.ids) or are_row_numbers(b.gateways.ids)):
        rows_a = _rows_by_position(a.gateways)
        rows_b = _rows_by_position(b.gateways)
    else:
        rows_a = {name: row for row, name in enumerate(names_a)}
        rows_b = {name: row for row, name in enumerate(names_b)}
    _warn_of_unmatched("a", by, names_a, rows_a, rows_b)
    _warn_of_unmatched("b", by, names_b, rows_b, rows_a)
    return [(row, rows_b[identity]) for identity, row in rows_a.items() if identity in rows_b]


def _in_row(values: Array, row: int) -> Array:
    """Return a row's value. A metric may have a single value for all rows."""
    if not np.ndim(values):
        return values
    return np.asarray(values[..., min(row, values.shape[-1] - 1)])


def _errors_by_seed(estimate: Estimate, row: int) -> Array | None:
    if not isinstance(estimate, Pooled):
        return None
    errors = estimate.errors if estimate.errors.ndim == 1 else estimate.errors[:, row]
    return errors if errors.any() else None  # at 0 or 1 it has a bound, and no spread


def _side_estimate(estimate: Estimate, row: int, seeds: Array) -> _SideEstimate:
    value = _in_row(estimate.value, row)
    half_width = _in_row(estimate.half_width, row)
    return _SideEstimate(value, half_width, seeds, _errors_by_seed(estimate, row))


def _difference(a: _SideEstimate, b: _SideEstimate, is_paired: bool) -> Estimate:
    difference = b.value - a.value
    if not is_paired or a.errors is None or b.errors is None:
        return Estimate(difference, np.hypot(a.half_width, b.half_width))
    # The errors of a seed on both sides subtract. A seed that only one has adds its whole error.
    errors = np.bincount(np.append(a.seeds, b.seeds), np.append(-a.errors, b.errors))
    seed_count = min(len(a.seeds), len(b.seeds))
    return Estimate(difference, spread_half_width(seed_count, errors @ errors, 1))


def difference_rows(
    a: PointCounters, b: PointCounters, is_paired: bool, by: str | None, target: float | None
) -> list[Row]:
    """Return each metric on both sides, and b − a, for the rows that both sides have.

    `is_paired` tells that seeds of the same number drew the same random numbers.
    """
    if not (records_breakdown(a.point, by) and records_breakdown(b.point, by)):
        return []
    columns_a = columns_of(a, by, target)
    columns_b = columns_of(b, by, target)
    names = [metric.name for metric in estimated_metrics(columns_a)]
    matches = _matched_rows(a.point, b.point, columns_a[by], columns_b[by], by) if by else [(0, 0)]

    rows = []
    for row_a, row_b in matches:
        columns: Columns = {by: columns_a[by][row_a]} if by else {}
        for name in names:
            side_a = _side_estimate(columns_a[name], row_a, a.seeds.numbers)
            side_b = _side_estimate(columns_b[name], row_b, b.seeds.numbers)
            columns[f"{name}_a"] = Estimate(side_a.value, side_a.half_width)
            columns[f"{name}_b"] = Estimate(side_b.value, side_b.half_width)
            columns[f"{name}_diff"] = _difference(side_a, side_b, is_paired)
        rows += to_rows(columns)
    return rows
