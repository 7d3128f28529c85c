"""How a Python function becomes machine code. docs/contributing.md says which decorator to use."""

from ..numba_version import blaming_a_newer_numba

with blaming_a_newer_numba():
    from .callbacks import Callback, CallbackAddress, CallbackError, call_python
    from .decorators import IS_DISABLED, driver, implements, inline, kernel, stage
    from .steps import Step, step
    from .structs import Struct

__all__ = [
    "IS_DISABLED",
    "Callback",
    "CallbackAddress",
    "CallbackError",
    "Step",
    "Struct",
    "call_python",
    "driver",
    "implements",
    "inline",
    "kernel",
    "stage",
    "step",
]
