"""The rings about a gateway, one for each SF."""

import numpy as np
from numpy.typing import NDArray


def ring_bounds_m(edges_m: NDArray[np.float64], radius_m: float, top: int) -> NDArray[np.float64]:
    """Return seven radii, from 0 to the cell's.

    The highest usable SF, whose index is `top`, takes all that lies beyond its inner edge.
    """
    bounds_m = np.concatenate([[0.0], np.minimum(edges_m, radius_m), [radius_m]])
    bounds_m[top + 1 :] = radius_m
    return bounds_m
