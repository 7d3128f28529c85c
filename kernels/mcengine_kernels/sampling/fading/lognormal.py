"""Log-normal fading: the power in dB is normal about the link's mean."""

from ...codes import WIDTH, Floats, Ints
from ...jit import step
from ...lanes import vstore
from ...random import FADING, draw, normal
from ..link import from_db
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
    """Fill `factors`, with median 1. The shape is the standard deviation in dB."""
    for at in range(0, count, WIDTH):
        words = draw(key, FADING, first_frame + at, gateway)
        fading_db = normal(words[0], words[1]) * fading.shape
        vstore(factors, at, from_db(fading_db))
