"""Read and make the parts of a device's tag. codes.py says how a tag is packed."""

from typing import Any

from .codes import SF_MASK, SF_SHIFT, power_level
from .jit import inline
from .lanes import Lanes, ceil, to_int, where

_power_level = inline(power_level)


@inline
def sf_of(tag: Any) -> Any:
    """Return the index of the SF, for one tag or a vector of them."""
    return (tag >> SF_SHIFT) & SF_MASK


@inline
def level_of(power_dbm: Lanes) -> Lanes:
    """Return the power level that a tag holds for this transmit power."""
    return to_int(_power_level(power_dbm, where, ceil))
