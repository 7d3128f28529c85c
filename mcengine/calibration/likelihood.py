"""The likelihood of received powers and of losses, and its maximum. See docs/measurements.md."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..errors import InputError
from ..results.statistics import Array

SPREAD_DB, MOST_BLOCKED = (0.1, 30), 0.95


class Evidence(NamedTuple):
    """Alike observations may be pooled into one term. Each has a mean power, by its `link`."""

    # Terms for what arrived:
    link: Array
    frames: Array
    mean_dbm: Array
    squares_db: Array  # about that mean
    threshold_dbm: Array
    # For what did not:
    lost_link: Array
    lost_count: Array
    lost_threshold_dbm: Array
    lost_group: Array  # of frames that arrived nowhere, or -1 if they arrived elsewhere
    group_count: Array
    arrived: float  # frames that arrived anywhere
    is_truncated: bool  # nothing is known of losses, so each power is one that was high enough


class Slopes(NamedTuple):
    """The log likelihood, and its derivatives."""

    value: float
    by_mean: Array  # by link
    by_spread: Array  # likewise, by the logarithm of the spread
    by_blocked: float
    group_by_blocked: Array


def _hazard(z: Array, log_below: Array) -> Array:
    hazard: Array = np.exp(-z * z / 2 - math.log(math.tau) / 2 - log_below)
    return hazard


def slopes(evidence: Evidence, mean_dbm: Array, spread_db: float, blocked: float) -> Slopes:
    links, count = len(mean_dbm), evidence.frames
    z = (evidence.mean_dbm - mean_dbm[evidence.link]) / spread_db
    squares = count * z * z + evidence.squares_db / spread_db**2
    value = -float(squares.sum() / 2 + count.sum() * math.log(spread_db))
    by_mean, by_spread = count * z / spread_db, squares - count
    if evidence.is_truncated:
        z = (mean_dbm[evidence.link] - evidence.threshold_dbm) / spread_db
        log_above = special.log_ndtr(z)
        pull = count * _hazard(z, log_above)
        value, by_mean, by_spread = (
            value - float(count @ log_above),
            by_mean - pull / spread_db,
            by_spread + pull * z,
        )

    z = (evidence.lost_threshold_dbm - mean_dbm[evidence.lost_link]) / spread_db
    log_below, group = special.log_ndtr(z), evidence.lost_group
    log_all_below = np.bincount(group + 1, log_below, len(evidence.group_count) + 1)[1:]
    log_faded = math.log1p(-blocked) + log_all_below
    log_nowhere = np.logaddexp(log_faded, math.log(blocked) if blocked else -np.inf)
    value += float(
        evidence.lost_count @ (log_below * (group < 0)) + evidence.group_count @ log_nowhere
    )
    pull = (
        evidence.lost_count
        * np.append(np.exp(log_faded - log_nowhere), 1)[group]
        * _hazard(z, log_below)
    )
    by_group = (
        evidence.group_count * -np.expm1(log_all_below) * np.exp(np.minimum(-log_nowhere, 300))
    )
    return Slopes(
        value + evidence.arrived * math.log1p(-blocked),
        np.bincount(evidence.link, by_mean, links)
        - np.bincount(evidence.lost_link, pull / spread_db, links),
        np.bincount(evidence.link, by_spread, links)
        - np.bincount(evidence.lost_link, pull * z, links),
        float(by_group.sum() - evidence.arrived / (1 - blocked)),
        by_group,
    )


def maximise(
    evaluate: Callable[[Array], tuple[float, Array]],
    start: Array,
    steps: Array,
    low: Array,
    high: Array,
) -> Array:
    """`evaluate` gives the value and its gradient. `steps` are rough standard errors."""

    def cost(scaled: Array) -> tuple[float, Array]:
        value, gradient = evaluate(np.clip(start + scaled * steps, low, high))
        return -value, -gradient * steps

    bounds = optimize.Bounds((low - start) / steps, (high - start) / steps)
    found = optimize.minimize(
        cost,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": 3000, "ftol": 1e-13, "gtol": 1e-4},
    )
    is_free = (found.x > bounds.lb + 1e-6) & (found.x < bounds.ub - 1e-6)
    if not np.isfinite(found.fun) or np.abs(found.jac[is_free]).max(initial=0) > 0.5:
        raise InputError(
            "The fit does not converge on these data. Check the signal levels, and "
            "receiver.sensitivity_dbm."
        )
    return np.asarray(np.clip(start + found.x * steps, low, high))


def curvature(
    gradient: Callable[[Array], Array], at: Array, steps: Array, which: list[int]
) -> Array:
    """These rows of the negated Hessian, by forward differences, which stay within the bounds."""
    here, units = gradient(at), np.zeros((len(which), len(at)))
    units[range(len(which)), which] = 1e-3 * steps[which]
    return np.array([(here - gradient(at + unit)) / unit.sum() for unit in units])
