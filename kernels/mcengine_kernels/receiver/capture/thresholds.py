"""Capture thresholds in dB, and as the interference that they tolerate."""

from typing import NamedTuple

import numpy as np

from ...codes import TIE_DB, Doubles, Floats


class Thresholds(NamedTuple):
    """These are a scenario's thresholds. Each rule reads the ones that it needs."""

    co_sf_db: float
    inter_sf_db: Doubles  # by SF
    matrix_db: Doubles  # by the frame's SF and the interferer's


def tolerated(threshold_db: Doubles | float) -> Floats:
    """Return the interference that a threshold allows, as a multiple of the frame's power."""
    with np.errstate(over="ignore"):
        ratio = np.power(10.0, np.negative(threshold_db) / 10)
        return np.ascontiguousarray(ratio, np.float32)


def tolerated_by_interferer(matrix_db: Doubles) -> Floats:
    """Return `tolerated`, indexed by the interferer's SF and then the frame's. A tie passes."""
    return tolerated(matrix_db.T - TIE_DB)
