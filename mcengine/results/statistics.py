"""Pooled ratios and their 95% half-widths.

Frames of one seed share a placement and collide with each other, so the half-width comes from the
spread between seeds and not from a binomial formula.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# With no event in n independent trials, its probability is below 3 / n at 95% confidence.
RULE_OF_THREE = 3.0
_MOST_POOLED_ROWS = 10_000  # as many as there can be gateways; devices would take too much memory


class Estimate(NamedTuple):
    """NaN stands for a missing value."""

    value: Array
    half_width: Array


class Pooled(Estimate):
    """It keeps each seed's part of its error, so that it can be paired with another."""

    errors: Array  # by seed


def like(source: Estimate, value: Array, half_width: Array, slope: Any = 1) -> Estimate:
    """An estimate whose errors are those of the source, times the slope."""
    if not isinstance(source, Pooled):
        return Estimate(value, half_width)
    pooled = Pooled(value, half_width)
    pooled.errors = source.errors * slope
    return pooled


def divide(x: Any, y: Any) -> Array:
    return np.where(np.equal(y, 0), np.nan, np.divide(x, np.where(np.equal(y, 0), 1, y)))


def spread_half_width(seeds: int, squared_residuals: Any, total_y: Any) -> Array:
    """t(n − 1) · sd(x − q·y) / (mean(y) · √n), from the sum of (x − q·y)²."""
    from scipy.special import stdtrit

    if seeds < 2:
        return np.full(np.shape(total_y), np.nan)
    deviation = np.sqrt(squared_residuals * seeds / (seeds - 1))
    return divide(stdtrit(seeds - 1, 0.975) * deviation, total_y)


def certainty_bound(trials: Any) -> Array:
    bound: Array = np.minimum(divide(RULE_OF_THREE, trials), 1.0)
    return bound


def ratio(x: Array, y: Array) -> Estimate:
    """Σx / Σy over the first axis, the seeds."""
    x, y = np.broadcast_arrays(x.astype(float), y.astype(float))
    total_y = y.sum(axis=0)
    value = divide(x.sum(axis=0), total_y)
    residuals = x - value * y
    half_width = spread_half_width(len(x), (residuals**2).sum(axis=0), total_y)
    if value.size > _MOST_POOLED_ROWS:
        return Estimate(value, half_width)
    pooled = Pooled(value, half_width)
    pooled.errors = divide(residuals, total_y)
    return pooled


def probability(x: Array, y: Array, devices: Any = np.inf, trials: Array | None = None) -> Estimate:
    """As `ratio`, but exactly 0 or 1 gets a bound and not ± 0.

    A device's frames share what was drawn for it, so they are no more trials than there are
    `devices` over all placements. `trials` stands for `y` where that is not a count.
    """
    value, half_width = found = ratio(x, y)
    bound = certainty_bound(np.minimum((y if trials is None else trials).sum(axis=0), devices))
    return like(found, value, np.where((value == 0) | (value == 1), bound, half_width))


def design_effect(delivered: Array, sent: Array) -> float:
    """FSP's variance over what independent frames would give. NaN if unknown."""
    total = float(sent.sum())
    fsp = float(divide(delivered.sum(), total))
    squares = float(((delivered - fsp * sent) ** 2).sum())
    return float(divide(squares * len(sent), (len(sent) - 1) * total * fsp * (1 - fsp)))
