"""Values in the types and lengths that the kernels take."""

from typing import Any

import numpy as np

from mcengine_kernels.codes import WIDTH, Floats


def floats(values: Any) -> Floats:
    """Return the values as a new float32 array."""
    return np.array(values, np.float32)


def padded(values: Any, dtype: Any) -> Any:
    """Return the values with a vector's spare slots. They repeat the last, to stay in range."""
    return np.pad(np.asarray(values, dtype), (0, WIDTH), mode="edge")


def device_column(values: Any, sizes: Any, dtype: Any) -> Any:
    """Return a value for each device, or a single one if all have the same.

    `values` are by run of alike devices, and `sizes` are the lengths of those runs.
    """
    if values.min() == values.max():
        return np.array(values[:1], dtype)
    return padded(np.repeat(values, sizes), dtype)
