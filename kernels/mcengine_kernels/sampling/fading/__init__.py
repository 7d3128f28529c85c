"""The fading laws, one module each. `FADING_LAWS` in mcengine/radio/fading.py names the modules.

Each module has one step:

    draw_fading(fading, key, first_frame, gateway, count, factors, scratch)

It fills `factors` with what fading does to the power of `count` frames at one gateway: a ratio,
not dB. It works on 16 frames at a time, and the arrays have room for the last whole vector. A
frame's factor must depend only on `key`, the frame's number and `gateway`. The law may overwrite
`scratch`, which is as long as `factors`.
"""

from importlib import import_module
from typing import NamedTuple

from ...jit import Step


class Fading(NamedTuple):
    """This is what a scenario says of its fading."""

    shape: float  # the law's parameter, such as Rice's K as a ratio


def fading_step(module: str, shape: float) -> Step:
    """Return the step that draws the law of this module."""
    law = import_module(f".{module}", __package__)
    bound: Step = law.draw_fading.bind(Fading(float(shape)))
    return bound
