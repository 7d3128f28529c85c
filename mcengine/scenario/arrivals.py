"""The table of arrival processes: the ways in which a device's messages come."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class ArrivalProcess(NamedTuple):
    """An ArrivalProcess declares all that the rest of mcengine knows of it."""

    kernel: str  # the module of mcengine_kernels/sampling/traffic/ that draws its messages
    # The mean time between a device's frames under a duty cycle, before its bar is taken as the
    # least. The arguments are those of `_poisson_gap_s`.
    frame_gap_s: Callable[[Array, Array, int, Array], Array]
    keys: tuple[str, ...] = ()  # these have an effect only under a process that lists them
    has_phase: bool = False  # a device's past tells when its next message comes
    in_closed_form: bool = False

    @property
    def needed_keys(self) -> tuple[str, ...]:
        """Return the keys that must have a value, by their default or from the user."""
        return self.keys


def _poisson_gap_s(
    interval_s: Array, barred_s: Array, sub_bands: int, discards_per_frame: Array
) -> Array:
    if sub_bands == 1:
        return np.asarray(barred_s + interval_s * np.exp(-barred_s / interval_s))
    # No formula is known, so the share of its messages that the device sent stands in.
    return np.asarray(interval_s * (1 + discards_per_frame))


def _periodic_gap_s(
    interval_s: Array, barred_s: Array, sub_bands: int, discards_per_frame: Array
) -> Array:
    return interval_s


ARRIVAL_PROCESSES = {
    "poisson": ArrivalProcess("poisson", _poisson_gap_s, in_closed_form=True),
    "periodic": ArrivalProcess(
        "periodic", _periodic_gap_s, keys=("traffic.jitter_s",), has_phase=True
    ),
}
