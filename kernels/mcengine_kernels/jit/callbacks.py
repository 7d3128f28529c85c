"""A way for a running kernel to call Python, for work that is rare enough to hold the GIL."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .decorators import inline
from .structs import WORD

_C_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class CallbackError(Exception):
    """A kernel ends with this when its callback has raised. `Callback.error` holds the cause."""


class CallbackAddress(NamedTuple):
    """This is a Callback as a step takes it."""

    address: int


class Callback:
    """A Callback wraps a Python function of two integers. Keep it while a kernel may call it."""

    def __init__(self, function: Callable[[int, int], None]) -> None:
        errors: list[BaseException] = []

        def call(first: int, second: int) -> int:
            try:
                function(first, second)
            except BaseException as error:  # ctypes would only print it
                errors.append(error)
                return 1
            return 0

        self._errors = errors
        self._c_function = _C_FUNCTION(call)
        self.address = CallbackAddress(ctypes.cast(self._c_function, ctypes.c_void_p).value or 0)

    @property
    def error(self) -> BaseException | None:
        """Return what the function raised last, if anything."""
        return self._errors[-1] if self._errors else None


def _define_call(_: Any, address: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = builder.inttoptr(values[0], ir.FunctionType(WORD, [WORD, WORD]).as_pointer())
        return builder.call(function, values[1:])

    return types.int64(types.int64, types.int64, types.int64), emit


_call_address = intrinsic(_define_call)


@inline
def call_python(callback: CallbackAddress, first: int, second: int) -> None:
    """Call the function, and end the kernel with a CallbackError if it raises."""
    if _call_address(callback.address, first, second):
        raise CallbackError
