"""This module finds the maximum of a log likelihood, and its curvature there."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..results.statistics import Array

# These are in units of each parameter's scale.
_AT_BOUND = 1e-6
_STEEPEST_AT_MAXIMUM = 0.5
_DIFFERENCE_STEP = 1e-3


def maximise(
    evaluate: Callable[[Array], tuple[float, Array]],
    start: Array,
    scales: Array,
    low: Array,
    high: Array,
) -> Array:
    """Return the parameters between `low` and `high` at which a function is highest.

    `evaluate` returns the function's value and gradient. `scales` are rough standard errors of the
    parameters; the search works in these units, so that it is equally sensitive to each.
    """
    from scipy import optimize

    def unscaled(scaled: Array) -> Array:
        return np.asarray(np.clip(start + scaled * scales, low, high))

    def cost(scaled: Array) -> tuple[float, Array]:
        value, gradient = evaluate(unscaled(scaled))
        return -value, -gradient * scales

    bounds = optimize.Bounds((low - start) / scales, (high - start) / scales)
    found = optimize.minimize(
        cost,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": 3000, "ftol": 1e-13, "gtol": 1e-4},
    )
    is_free = (found.x > bounds.lb + _AT_BOUND) & (found.x < bounds.ub - _AT_BOUND)
    steepest = np.abs(found.jac[is_free]).max(initial=0)
    if not np.isfinite(found.fun) or steepest > _STEEPEST_AT_MAXIMUM:
        raise InputError(
            "The fit does not converge on these data. Check the signal levels, and "
            "receiver.sensitivity_dbm."
        )
    return unscaled(found.x)


def curvature(
    gradient: Callable[[Array], Array], parameters: Array, scales: Array, rows: list[int]
) -> Array:
    """Return these rows of the negated Hessian.

    They come from forward differences, which do not cross a parameter's lower bound.
    """
    gradient_here = gradient(parameters)
    found = []
    for row in rows:
        step = _DIFFERENCE_STEP * scales[row]
        moved = parameters.copy()
        moved[row] += step
        found.append((gradient_here - gradient(moved)) / step)
    return np.array(found)
