"""The table of fading laws. Fading multiplies a frame's power by a random factor.

To add a law, write the kernel that draws it and give it a record here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class FadingLaw(NamedTuple):
    """A FadingLaw declares all that the rest of mcengine knows of it."""

    title: str  # as it stands before "fading" in a sentence
    kernel: str  # the module of mcengine_kernels/sampling/fading/ that draws it
    # Takes the shape and the mean power's margins over a threshold in dB, and returns the chances
    # that a frame fades below that threshold.
    miss_chance: Callable[[float, Any], Any]
    key: str | None = None  # the scenario key of its parameter, if it has one
    shape_of: Callable[[float], float] = float  # from that key's value to the shape
    fades: bool = True
    in_closed_form: bool = False

    @property
    def keys(self) -> tuple[str, ...]:
        """Return the keys that it gives an effect to."""
        return (self.key,) if self.key else ()

    @property
    def needed_keys(self) -> tuple[str, ...]:
        """Return the keys that must have a value, by their default or from the user."""
        return self.keys


def _ratio(level_db: Any) -> Any:
    return 10 ** (level_db / 10)


def _steady_miss(_: float, margin_db: Any) -> Any:
    return np.less(margin_db, 0).astype(float)


def _rayleigh_miss(_: float, margin_db: Any) -> Any:
    return -np.expm1(-_ratio(-margin_db))


def _rician_miss(k: float, margin_db: Any) -> Any:
    from scipy import special

    threshold = np.minimum(_ratio(-margin_db), 1e3)  # beyond this, every frame misses
    return special.chndtr(2 * (k + 1) * threshold, 2, 2 * k)


def _nakagami_miss(m: float, margin_db: Any) -> Any:
    from scipy import special

    return special.gammainc(m, m * _ratio(-margin_db))


def lognormal_miss(spread_db: float, margin_db: Any) -> Any:
    """Return the chance that a normal variate in dB falls further than the margin."""
    from scipy import special

    if spread_db == 0:
        return _steady_miss(spread_db, margin_db)
    return special.ndtr(-margin_db / spread_db)


FADING_LAWS = {
    "none": FadingLaw("no", "steady", _steady_miss, fades=False),
    "rayleigh": FadingLaw("Rayleigh", "rayleigh", _rayleigh_miss, in_closed_form=True),
    "rician": FadingLaw(
        "Rician", "rician", _rician_miss, key="propagation.rician_k_db", shape_of=_ratio
    ),
    "nakagami": FadingLaw("Nakagami", "nakagami", _nakagami_miss, key="propagation.nakagami_m"),
    "lognormal": FadingLaw("log-normal", "lognormal", lognormal_miss, key="propagation.fading_db"),
}
