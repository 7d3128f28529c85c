"""A frame's power at a gateway: its mean times its fading, or nothing if it is blocked."""

from ..codes import MAX_SNR, MIN_SNR
from ..jit import inline
from ..lanes import Lanes, clamp, where
from ..random import BLOCKING, draw, uniform
from .link import Link


@inline
def faded(mean_snr: Lanes, factor: Lanes) -> Lanes:
    """Return the power over the noise. A link without signal stays at exactly 0."""
    return where(mean_snr > 0.0, clamp(mean_snr * factor, MIN_SNR, MAX_SNR), 0.0)


@inline
def faded_one(mean_snr: float, factor: float) -> float:
    """Do as `faded` does, for one frame."""
    has_signal = mean_snr > 0
    return min(max(mean_snr * factor, MIN_SNR), MAX_SNR) * has_signal  # a product, not a branch


@inline
def is_blocked(link: Link, key: int, first_frame: int) -> Lanes:
    """Tell for each frame from this number on whether it has no power at any gateway."""
    words = draw(key, BLOCKING, first_frame, 0)
    return uniform(words[0]) <= link.blocked_share
