"""How a running kernel learns that it must stop, and tells how far it has come."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from .codes import Doubles, Ints
from .jit import inline


class Signals(NamedTuple):
    """Each array has one element. Another thread sets `stop` and reads `progress`."""

    stop: Ints
    progress: Doubles  # in seeds


def new_signals(stop: Ints | None = None) -> Signals:
    """Return the signals for one task. Several tasks may share their `stop`."""
    if stop is None:
        stop = np.zeros(1, np.int32)
    return Signals(stop, progress=np.zeros(1))


def _load_anew(_: Any, flag: Any) -> Any:
    """Load the flag atomically, since LLVM may take a plain load out of its loop."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(flag)(context, builder, values[0]).data
        return builder.load_atomic(data, "monotonic", 4)

    return types.int32(flag), emit


_first_element = intrinsic(_load_anew)


@inline
def must_stop(signals: Signals) -> bool:
    """Tell whether another thread has asked the kernel to stop."""
    return bool(_first_element(signals.stop))
