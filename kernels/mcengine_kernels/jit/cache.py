"""Compiled code on disk: one file for each function and signature, with a checksum.

Numba's own cache does not do here. It misses an edit to a callee in another file, its index can
point at the wrong code when two processes write at once, and it runs damaged code unchecked.

Saving and loading need private parts of Numba. If one of them is missing or has changed, the
cache turns itself off with one note, and everything is compiled anew.
"""

import hashlib
import inspect
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding
import numba
from platformdirs import user_cache_dir

_PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# These settings of Numba change the machine code.
_SWITCHES = ("BOUNDSCHECK", "OPT", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "LOOP_VECTORIZE")
# All that the cache needs of Numba's private parts, by what it is for.
PRIVATE_NAMES = {
    "reduce": "core.compiler.CompileResult._reduce",
    "rebuild": "core.compiler.CompileResult._rebuild",
    "dumps": "core.serialize.dumps",
    "context": "core.registry.cpu_target.target_context",
    "lock": "core.compiler_lock.global_compiler_lock",
}

_is_off = False


def _private(purpose: str) -> Any:
    return attrgetter(PRIVATE_NAMES[purpose])(numba)


def _describe_compiler() -> str:
    """Return all but the sources that the machine code depends on."""
    versions = (sys.version, numba.__version__, llvmlite.__version__)
    switches = [getattr(numba.config, name, None) for name in _SWITCHES]
    try:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems, and then uses none
        features = ""
    processor = (llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name())
    return f"{versions} {switches} {processor} {features}"


@cache
def _folder() -> Path:
    """Return the folder for this compiler, this processor and these kernel sources."""
    digest = hashlib.sha256(_describe_compiler().encode())
    for source in sorted(_PACKAGE.rglob("*.py")):
        digest.update(source.read_bytes())
    root = Path(numba.config.CACHE_DIR or user_cache_dir("mcengine"))
    folder = root.absolute() / digest.hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def is_writable() -> bool:
    """Tell whether compiled code can be kept for later runs."""
    return not _is_off and os.access(_folder(), os.W_OK)


def _path_of(function: Callable[..., Any], signature: Any) -> Path:
    """Return the entry's file. Raise OSError for a function that has no source file."""
    digest = hashlib.sha256(f"{function.__qualname__} {signature}".encode())
    source = Path(inspect.getfile(function))
    if not source.is_relative_to(_PACKAGE):  # the folder's name does not cover this source
        digest.update(source.read_bytes())
    return _folder() / f"{function.__module__}.{function.__name__}-{digest.hexdigest()[:16]}.nbc"


def _turn_off(error: Exception) -> None:
    global _is_off
    _is_off = True
    logging.getLogger("mcengine").warning(
        "Compiled kernels cannot be cached with Numba %s (%s: %s), so each run compiles them. "
        "The results are the same.",
        numba.__version__,
        type(error).__name__,
        error,
    )


def _read_checked(function: Callable[..., Any], signature: Any) -> bytes | None:
    """Return the entry's content, or None if it is absent or damaged."""
    try:
        stored = _path_of(function, signature).read_bytes()
    except OSError:
        return None
    checksum = stored[:_CHECKSUM_BYTES]
    content = stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def load(function: Callable[..., Any], signature: Any) -> Any:
    """Return Numba's CompileResult for this function and signature, or None if it is not here."""
    if _is_off:
        return None
    content = _read_checked(function, signature)
    try:
        rebuild = _private("rebuild")
        if content is None:
            return None
        # Numba's own cache would first import the whole compiler, which outlasts a small run.
        with _private("lock"):
            return rebuild(_private("context"), *pickle.loads(content))
    except Exception as error:  # a changed private name can raise anything
        _turn_off(error)
        return None


def save(function: Callable[..., Any], signature: Any, compiled: Any) -> None:
    """Keep a CompileResult if that is possible. Its file appears whole, or not at all."""
    if not is_writable():
        return
    try:
        with _private("lock"):
            content = _private("dumps")(_private("reduce")(compiled))
    except Exception as error:  # a changed private name can raise anything
        _turn_off(error)
        return
    unfinished = _folder() / f"{uuid.uuid4().hex}.tmp"
    with suppress(OSError):  # a full disk costs only the cache
        try:
            unfinished.write_bytes(hashlib.sha256(content).digest() + content)
            unfinished.replace(_path_of(function, signature))
        finally:
            unfinished.unlink(missing_ok=True)
