"""Numba's flags and its cache on disk, in one place."""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from platformdirs import user_cache_dir

from .structs import Struct, is_named_tuple

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: results must not depend on the processor. No runtime (_nrt): kernels allocate
# nothing, and each call would otherwise count references to every array in its tuples.
FLAGS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = {**FLAGS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _cache_folder() -> Path | None:
    """A writable folder named after all kernel sources, or None.

    Numba's own key misses an edit to a callee in another file, and the compiler's switches.
    """
    digest = hashlib.sha256(
        f"{numba.__version__} {numba.config.BOUNDSCHECK} {int(numba.config.OPT)}".encode()
    )
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    folder = Path(numba.config.CACHE_DIR or user_cache_dir("mcengine")) / digest.hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None


_FOLDER, IS_DISABLED = _cache_folder(), bool(numba.config.DISABLE_JIT)


class _Entries(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A file for each signature, named after it and replaced in one step: no index, and no lock.

    Numba numbers its files, and writes their index first. After a flush, which leaves the files,
    or between two processes, that index can point at the code of another signature.
    """

    def _name(self, key: Any) -> str:
        return str(
            self._data_name_pattern.format(
                number=int(hashlib.sha256(repr(key).encode()).hexdigest()[:16], 16)
            )
        )

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), data)

    def load(self, key: Any) -> Any:
        return self._load_data(self._name(key))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        # Numba reads the folder from its global settings, which belong to the user's program.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_FOLDER)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = theirs
        self._cache_file = _Entries(self.cache_path, self._impl.filename_base, None)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, which takes longer than a small run.
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # it is absent, or damaged, which can raise anything: compile instead
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith(__package__):
            self.said = True
            then = "later runs reuse them" if _FOLDER else "no cache folder is writable"
            logging.getLogger("mcengine").info("Compiling kernels (%s)...", then)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """An entry point: called from Python, cached on disk, run without the GIL.

    Named tuples go by reference. A caller that passes one often can make its `Struct` once.
    """
    dispatcher = numba.njit(**FLAGS, no_cfunc_wrapper=True)(function)
    if _FOLDER and not IS_DISABLED:
        with suppress(RuntimeError):  # Numba found no place for it after all
            dispatcher._cache = _Cache(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return dispatcher(*[Struct(each) if is_named_tuple(each) else each for each in arguments])

    return cast(Function, call)


def _inner(function: Function, **flags: Any) -> Function:
    """Numba would compile it anew for each constant that a caller passes."""
    dispatcher = numba.njit(**_INNER, **flags)(function)
    if not IS_DISABLED:
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: template(
            tuple(map(numba.types.unliteral, kinds)), named
        )
    return cast(Function, dispatcher)


def stage(function: Function) -> Function:
    """A step of a kernel. Only compiled code can call it."""
    return _inner(function)


def inline(function: Function) -> Function:
    """A small helper that must vanish into its caller's loop."""
    return _inner(function, forceinline=True)


def driver(function: Function) -> Function:
    """A part of a kernel that only calls stages. Numba pastes it into its caller.

    Compiled by itself, it would have LLVM optimise all those stages once more.
    """
    return cast(Function, numba.njit(**_INNER, inline="always")(function))


def implements(stub: Callable[..., Any], tuple_class: type) -> Callable[[Function], Function]:
    """Let a function stand for `stub` wherever the first argument is a `tuple_class`.

    The choice is made at compile time, so a run compiles only the variant that it uses.
    """

    def register(function: Function) -> Function:
        def choose(*arguments: Any) -> Function | None:
            matches = getattr(arguments[0], "instance_class", None) is tuple_class
            return function if matches else None

        options = {**FLAGS, "no_cfunc_wrapper": True, "forceinline": True}
        numba.extending.overload(stub, jit_options=options, strict=False)(choose)
        return function

    return register
