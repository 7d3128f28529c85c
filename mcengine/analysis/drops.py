"""The chance that all paths are busy, for an offered load in erlangs."""

import numpy as np
from scipy.special import gammainc


def fixed_point(load: float, paths: int) -> float:
    """The paper's FDP = P[Poisson(load · (1 − FDP)) ≥ paths].

    By bisection: importing scipy.optimize would take longer than a small run.
    """
    low, high = 0.0, float(gammainc(paths, load))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if gammainc(paths, load * (1 - middle)) > middle else (low, middle)
        )
    return high


def erlang_b(load: float, paths: int) -> float:
    """1 / B = Σ_k paths! / ((paths − k)! · load^k), summed as logarithms so that none overflows."""
    if load <= 0:
        return 0.0
    terms = np.cumsum(np.log(np.arange(paths, 0, -1)) - np.log(load))
    largest = max(terms.max(), 0.0)
    return float(np.exp(-largest) / (np.exp(-largest) + np.exp(terms - largest).sum()))
