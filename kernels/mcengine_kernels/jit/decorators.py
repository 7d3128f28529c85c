"""The decorators for entry points, and for functions that become a part of their caller's code."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .compiler import FLAGS, INNER_FLAGS, compiled
from .structs import Struct, array_type, goes_by_address

Function = TypeVar("Function", bound=Callable[..., Any])

IS_DISABLED = bool(numba.config.DISABLE_JIT)


def _type_of(argument: Any) -> Any:
    if isinstance(argument, Struct):
        return argument.kind
    return array_type(argument) if isinstance(argument, np.ndarray) else numba.typeof(argument)


def kernel(function: Function) -> Function:
    """Make an entry point: it is called from Python, cached on disk, and run without the GIL.

    Named tuples and steps go by address. A caller that passes one often can make its `Struct` once.
    """

    @wraps(function)
    def call(*given: Any) -> Any:
        arguments = [Struct(each) if goes_by_address(each) else each for each in given]
        return compiled(function, tuple(map(_type_of, arguments)), FLAGS).entry_point(*arguments)

    return cast(Function, call)


def _inner(function: Function, **flags: Any) -> Function:
    dispatcher = numba.njit(**INNER_FLAGS, **flags)(function)
    # Numba would compile the function anew for each constant that a caller passes. If this method
    # is ever gone, that costs only time.
    if template := getattr(dispatcher, "get_call_template", None):

        def template_without_constants(kinds: Any, *others: Any) -> Any:
            return template(tuple(map(numba.types.unliteral, kinds)), *others)

        dispatcher.get_call_template = template_without_constants
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Make a small helper, which vanishes into its caller's loop."""
    return _inner(function, forceinline=True)


def stage(function: Function) -> Function:
    """Make a larger helper, which its caller's loop seldom needs. It may stay a call."""
    return _inner(function)


def driver(function: Function) -> Function:
    """Make a large part of one caller. Numba pastes it in before it compiles that caller.

    Compiled by itself first, it would have LLVM optimise all that it calls once more.
    """
    return cast(Function, numba.njit(**INNER_FLAGS, inline="always")(function))


def implements(stub: Callable[..., Any], tuple_class: type) -> Callable[[Function], Function]:
    """Let a function stand for `stub` wherever the first argument is a `tuple_class`.

    The choice is made at compile time, so a run compiles only the variant that it uses. A tuple
    that has no implementation is a compile error.
    """

    def register(function: Function) -> Function:
        def choose(*arguments: Any) -> Function | None:
            matches = getattr(arguments[0], "instance_class", None) is tuple_class
            return function if matches else None

        options = {**FLAGS, "forceinline": True}
        numba.extending.overload(stub, jit_options=options, strict=False)(choose)
        return function

    return register
