"""This module gives the chance that all demodulation paths are busy, for a load in erlangs."""

import numpy as np

_BISECTIONS = 60


def fixed_point(erlangs: float, paths: int) -> float:
    """Return the paper's frame drop probability: FDP = P[Poisson(erlangs · (1 − FDP)) ≥ paths].

    It is found by bisection, since importing scipy.optimize would take longer than a small run.
    """
    from scipy.special import gammainc

    low = 0.0
    high = float(gammainc(paths, erlangs))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        all_busy = gammainc(paths, erlangs * (1 - middle))
        if all_busy > middle:
            low = middle
        else:
            high = middle
    return high


def erlang_b(erlangs: float, paths: int) -> float:
    """Return Erlang's B, from 1 / B = Σ_k paths! / ((paths − k)! · erlangs^k).

    The terms are taken in logarithms, so that none overflows.
    """
    if erlangs <= 0:
        return 0.0
    log_terms = np.cumsum(np.log(np.arange(paths, 0, -1)) - np.log(erlangs))  # from k = 1
    log_largest = max(log_terms.max(), 0.0)
    first_term = np.exp(-log_largest)  # k = 0; all are divided by the largest
    other_terms = np.exp(log_terms - log_largest)
    return float(first_term / (first_term + other_terms.sum()))
