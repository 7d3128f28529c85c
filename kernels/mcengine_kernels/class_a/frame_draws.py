"""The random numbers of uplinks. They are drawn in vectors, ahead of the frames that use them."""

from typing import NamedTuple

import numpy as np

from ..codes import WIDTH, Floats, Ints
from ..jit import Step, step
from ..lanes import shift_right, splat, to_float, vstore, where
from ..random import SCHEDULE, draw, uniform
from ..sampling.frame_power import is_blocked
from ..sampling.link import Link

FRAMES_AT_ONCE = 8 * WIDTH


class FrameDraws(NamedTuple):
    """These serve the frames up to the next multiple of FRAMES_AT_ONCE."""

    channel_uniform: Floats
    wait_uniform: Floats
    reply_uniform: Floats
    unblocked: Floats  # 1 or 0
    fading: Floats  # by gateway and frame
    scratch: Ints


def new_frame_draws(gateways: int) -> FrameDraws:
    """Return the arrays for one round of draws."""
    rows = np.zeros((4 + gateways, FRAMES_AT_ONCE), np.float32)
    scratch = np.zeros(FRAMES_AT_ONCE, np.int32)
    return FrameDraws(rows[0], rows[1], rows[2], rows[3], rows[4:], scratch)


@step
def draw_for_frames(
    link: Link, draw_fading: Step, draws: FrameDraws, key: int, first_frame: int
) -> None:
    """Fill `draws` for the frames from this number on."""
    for at in range(0, FRAMES_AT_ONCE, WIDTH):
        words = draw(key, SCHEDULE, first_frame + at, 0)
        # Unlike `uniform`, this stays below 1, as the choice of a channel needs.
        vstore(draws.channel_uniform, at, to_float(shift_right(words[0], 8)) * 2.0**-24)
        vstore(draws.wait_uniform, at, uniform(words[1]))
        vstore(draws.reply_uniform, at, uniform(words[2]))
        blocked = splat(False)
        if link.blocked_share > 0:
            blocked = is_blocked(link, key, first_frame + at)
        vstore(draws.unblocked, at, where(blocked, 0.0, 1.0))
    for gateway in range(len(draws.fading)):
        draw_fading(key, first_frame, gateway, FRAMES_AT_ONCE, draws.fading[gateway], draws.scratch)
