"""The chance that fading takes a frame below its threshold."""

from typing import Any

import numpy as np


def miss_chance(fading: str, shape: float, margin_db: Any) -> Any:
    """`shape` is Rice's K as a ratio, Nakagami's m, or the log-normal's spread in dB."""
    from scipy import special

    if fading == "lognormal" and shape:
        return special.ndtr(-margin_db / shape)
    fade = 10 ** (-margin_db / 10)
    if fading == "rayleigh":
        return -np.expm1(-fade)
    if fading == "nakagami":
        return special.gammainc(shape, shape * fade)
    if fading == "rician":
        return special.chndtr(2 * (shape + 1) * np.minimum(fade, 1e3), 2, 2 * shape)
    return (margin_db < 0).astype(float)
