"""Compile a function for a signature at most once: look in memory, then on disk, then ask Numba."""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any

import numba

from ..numba_version import blaming_a_newer_numba
from . import cache

FLAGS: dict[str, Any] = {
    # There is no fastmath here, because results must not depend on the processor.
    "nogil": True,
    "error_model": "numpy",
    # Kernels allocate nothing. Numba's runtime would count references to every array in each call.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
# For a function that only compiled code calls.
INNER_FLAGS: dict[str, Any] = {**FLAGS, "no_cpython_wrapper": True}

_LOCK = threading.RLock()
_COMPILED: dict[tuple[Callable[..., Any], Any], Any] = {}


@functools.cache
def _announce_once() -> None:
    remark = "later runs reuse them" if cache.is_writable() else "they cannot be cached"
    logging.getLogger("mcengine").info("Compiling kernels (%s)...", remark)


def _compile(function: Callable[..., Any], signature: Any, flags: dict[str, Any]) -> Any:
    _announce_once()
    with blaming_a_newer_numba():
        dispatcher = numba.njit(signature, **flags)(function)
        (result,) = dispatcher.overloads.values()
    cache.save(function, signature, result)
    return result


def compiled(function: Callable[..., Any], signature: Any, flags: dict[str, Any]) -> Any:
    """Return Numba's CompileResult. A signature is Numba's, or a tuple of the arguments' types."""
    key = (function, signature)
    if key not in _COMPILED:
        with _LOCK:
            if key not in _COMPILED:  # another thread may have been first
                loaded = cache.load(function, signature)
                _COMPILED[key] = loaded or _compile(function, signature, flags)
    return _COMPILED[key]
