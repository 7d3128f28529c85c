"""These NumPy helpers work on rows that fall into groups, such as the messages of each device."""

import numpy as np

from ..results.statistics import Array

_PAIR_SHIFT = 32
_SECOND_MASK = (1 << _PAIR_SHIFT) - 1


def group_starts(*keys: Array) -> Array:
    """Return whether each row begins a new combination of the keys, by which rows are sorted."""
    changes = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    is_start: Array = np.append(True, changes)
    return is_start[: len(keys[0])]  # without rows there is no first row


def pair_keys(first: Array, second: Array) -> Array:
    """Return one number for each pair. The numbers sort by `first`, and then by `second`."""
    return np.asarray((first.astype(np.int64) << _PAIR_SHIFT) | second)


def split_pairs(keys: Array) -> tuple[Array, Array]:
    """Return the two arrays from which `pair_keys` made these keys."""
    return keys >> _PAIR_SHIFT, keys & _SECOND_MASK


def group_medians(groups: Array, values: Array, group_count: int) -> Array:
    """Return the median of each group's values, leaving out NaN. An empty group gets NaN."""
    is_known = ~np.isnan(values)
    groups = groups[is_known]
    values = values[is_known].astype(float)

    ordered = values[np.lexsort((values, groups))]
    ordered = np.append(ordered, np.nan)  # so that an empty group's indices are valid too
    sizes = np.bincount(groups, minlength=group_count)
    first = np.cumsum(sizes) - sizes
    lower_middle = ordered[first + (sizes - 1) // 2]
    upper_middle = ordered[first + sizes // 2]
    return np.where(sizes > 0, (lower_middle + upper_middle) / 2, np.nan)
