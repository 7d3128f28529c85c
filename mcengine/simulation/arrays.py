"""Values in the types and lengths that the kernels take."""

from typing import Any

import numpy as np

from mcengine_kernels.codes import WIDTH, Floats


def floats(values: Any) -> Floats:
    return np.array(values, np.float32)


def padded(values: Any, dtype: Any) -> Any:
    """The padding repeats the last value, so that the spare lanes of a vector stay in range."""
    return np.pad(np.asarray(values, dtype), (0, WIDTH), mode="edge")


def device_column(values: Any, sizes: Any, dtype: Any) -> Any:
    """By device, or a single value where all have the same."""
    if values.min() == values.max():
        return np.array(values[:1], dtype)
    return padded(np.repeat(values, sizes), dtype)
