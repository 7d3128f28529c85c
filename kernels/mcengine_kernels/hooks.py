"""Hooks: places in the engines where a step may be put in. An empty one costs a single test.

To fill a hook, replace it by a step that binds one argument and has the same other parameters. The
engine then needs no compiling.
"""

from typing import NamedTuple

from .jit import CallbackAddress, call_python, step


class Nothing(NamedTuple):
    """An empty hook binds this."""


@step
def _at_placement(nothing: Nothing, seed_key: int, placement: int) -> None:
    """Stand for a step that runs as a placement begins."""


@step
def _for_device(nothing: Nothing, device: int) -> None:
    """Stand for a step that is given a device's number."""


@step
def call_at_placement(callback: CallbackAddress, seed_key: int, placement: int) -> None:
    """Call Python as a placement begins."""
    call_python(callback, seed_key, placement)


NO_PLACEMENT_HOOK = _at_placement.bind(Nothing()).only_if(False)
NO_DEVICE_HOOK = _for_device.bind(Nothing()).only_if(False)
