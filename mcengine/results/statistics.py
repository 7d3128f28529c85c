"""Pool ratios over seeds, and give the half-widths of their 95% confidence intervals.

Frames of one seed share a placement and collide with each other, so the half-width comes from the
spread between seeds and not from a binomial formula.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# With no event in n independent trials, its probability is below 3 / n at 95% confidence.
RULE_OF_THREE = 3.0
_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval
_MOST_POOLED_ROWS = 10_000  # as many as there can be gateways; devices would take too much memory


class Estimate(NamedTuple):
    """An Estimate is a value and its 95% half-width, by row. NaN stands for a missing value."""

    value: Array
    half_width: Array


class Pooled(Estimate):
    """A Pooled estimate keeps each seed's part of its error, so that two can be paired."""

    errors: Array  # by seed


def like(source: Estimate, value: Array, half_width: Array, slope: Any = 1) -> Estimate:
    """Return an estimate that is a function of `source`, and can be paired if that can.

    `slope` is the function's derivative, by which each seed's error is multiplied.
    """
    if not isinstance(source, Pooled):
        return Estimate(value, half_width)
    pooled = Pooled(value, half_width)
    pooled.errors = source.errors * slope
    return pooled


def divide(x: Any, y: Any) -> Array:
    """Return x / y, with NaN and no warning where y is 0."""
    is_zero = np.equal(y, 0)
    quotient = np.divide(x, np.where(is_zero, 1, y))
    return np.where(is_zero, np.nan, quotient)


def spread_half_width(seeds: int, squared_residuals: Any, total_y: Any) -> Array:
    """Return the half-width of the ratio q = Σx / Σy over n seeds, or NaN for fewer than two.

    It is t(n − 1) · sd(x − q·y) / (mean(y) · √n), where t is the quantile of Student's
    distribution. `squared_residuals` is the sum of (x − q·y)², and `total_y` is Σy.
    """
    from scipy.special import stdtrit

    if seeds < 2:
        return np.full(np.shape(total_y), np.nan)
    deviation = np.sqrt(squared_residuals * seeds / (seeds - 1))
    student_t = stdtrit(seeds - 1, _UPPER_QUANTILE)
    return divide(student_t * deviation, total_y)


def certainty_bound(trials: Any) -> Array:
    """Return the half-width of a probability that came out as exactly 0 or 1 in so many trials."""
    bound: Array = np.minimum(divide(RULE_OF_THREE, trials), 1.0)
    return bound


def ratio(x: Array, y: Array) -> Estimate:
    """Return the estimate Σx / Σy, where the sums go over the first axis, the seeds."""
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
    """Return Σx / Σy as `ratio` does, but give exactly 0 or 1 a bound in place of ± 0.

    A device's frames share what was drawn for it, so they are no more independent trials than
    there are `devices` over all placements. `trials` stands for `y` where that is not a count.
    """
    estimate = ratio(x, y)
    if trials is None:
        trials = y
    independent_trials = np.minimum(trials.sum(axis=0), devices)
    is_certain = (estimate.value == 0) | (estimate.value == 1)
    half_width = np.where(is_certain, certainty_bound(independent_trials), estimate.half_width)
    return like(estimate, estimate.value, half_width)


def design_effect(delivered: Array, sent: Array) -> float:
    """Return how many frames are worth one independent frame, or NaN if that is unknown.

    That is the variance of the frame success probability, divided by the variance that independent
    frames would give. The arguments are counts by seed.
    """
    seeds = len(sent)
    total = float(sent.sum())
    fsp = float(divide(delivered.sum(), total))
    squared_residuals = float(((delivered - fsp * sent) ** 2).sum())
    return float(divide(squared_residuals * seeds, (seeds - 1) * total * fsp * (1 - fsp)))
