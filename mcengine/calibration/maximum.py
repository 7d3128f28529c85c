"""The maximum of a log likelihood, and its curvature there."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..results.statistics import Array


def maximise(
    evaluate: Callable[[Array], tuple[float, Array]],
    start: Array,
    steps: Array,
    low: Array,
    high: Array,
) -> Array:
    """`evaluate` gives the value and its gradient. `steps` are rough standard errors."""
    from scipy import optimize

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
