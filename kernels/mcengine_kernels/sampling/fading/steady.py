"""No fading: every frame has its link's mean power."""

from ...codes import WIDTH, Floats, Ints
from ...jit import step
from ...lanes import vstore
from . import Fading


@step
def draw_fading(
    fading: Fading,
    key: int,
    first_frame: int,
    gateway: int,
    count: int,
    factors: Floats,
    scratch: Ints,
) -> None:
    """Fill `factors` with ones."""
    for at in range(0, count, WIDTH):
        vstore(factors, at, 1.0)
