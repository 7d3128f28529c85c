"""The difference between two points, with an interval that pairs their seeds where it can."""

import numpy as np

from ..scenario.requirements import records_breakdown
from ..scenario.schema import EFFORT_KEYS, FIELDS
from .columns import Row, to_rows
from .rows import columns_of
from .statistics import Array, Estimate, Pooled, spread_half_width
from .store import PointCounters

COMPARED_BREAKDOWNS = (None, "sf", "class", "gateway")


def differing_keys(a: PointCounters, b: PointCounters) -> list[str]:
    ours, theirs = a.point.identity, b.point.identity
    return [key for key in FIELDS if ours.get(key) != theirs.get(key) and key not in EFFORT_KEYS]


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
    labels = [{label: at for at, label in enumerate(each[by] if by else [None])} for each in sides]
    metrics = [name for name, column in sides[0].items() if isinstance(column, Estimate)]
    found = []
    for label in filter(labels[1].__contains__, labels[0]):
        rows, columns = [each[label] for each in labels], {by: label} if by else {}
        for name in metrics:
            estimates = [each[name] for each in sides]
            for side, estimate, row in zip("ab", estimates, rows, strict=True):
                columns[f"{name}_{side}"] = Estimate(
                    _at(estimate.value, row), _at(estimate.half_width, row)
                )
            columns[f"{name}_diff"] = _difference(estimates, rows, seeds, is_paired)
        found += to_rows(columns)
    return found
