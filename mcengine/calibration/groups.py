"""NumPy helpers for rows that fall into groups."""

import numpy as np

from ..results.statistics import Array


def starts(*keys: Array) -> Array:
    """In sorted columns: whether each row begins a new combination."""
    changes: Array = np.append(True, np.any([key[1:] != key[:-1] for key in keys], axis=0))
    return changes[: len(keys[0])]


def pair_keys(first: Array, second: Array) -> Array:
    """One number for each pair, which sorts by the first and then by the second."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def split_pairs(keys: Array) -> tuple[Array, Array]:
    return keys >> 32, keys & 0xFFFFFFFF


def medians(groups: Array, values: Array, count: int) -> Array:
    """By group, leaving out NaN."""
    known = ~np.isnan(values)
    groups, values = groups[known], values[known].astype(float)
    ordered, sizes = (
        np.append(values[np.lexsort((values, groups))], np.nan),
        np.bincount(groups, minlength=count),
    )
    first = np.cumsum(sizes) - sizes
    return np.where(
        sizes > 0, (ordered[first + (sizes - 1) // 2] + ordered[first + sizes // 2]) / 2, np.nan
    )
