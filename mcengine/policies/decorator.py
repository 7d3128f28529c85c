"""The decorator `mcengine.policy`, which sets the sizes of a policy's arrays."""

import functools
from collections.abc import Callable
from numbers import Integral
from types import FunctionType
from typing import Any, NamedTuple, TypeVar, overload

from ..errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

SIZES_ATTRIBUTE = "_mcengine_sizes"


class ArraySizes(NamedTuple):
    """ArraySizes say how many floats a policy asks for in each of its arrays."""

    memory: int = 64
    shared: int = 1024
    uniform: int = 4


_LARGEST = ArraySizes(memory=1_000_000, shared=100_000_000, uniform=1024)


def plain_function(value: Any) -> Any:
    """Return the function inside a `numba.njit` or a `functools.cache`, and else the value."""
    wrapper_module = type(value).__module__
    if wrapper_module.startswith("numba.") and hasattr(value, "py_func"):
        return value.py_func
    if wrapper_module == "functools" and hasattr(value, "cache_info"):
        return plain_function(value.__wrapped__)
    return value


def sizes_of_arrays(function: Callable[..., Any]) -> ArraySizes:
    """Return the sizes that the decorator gave to a plain function, or the usual ones."""
    return ArraySizes(*getattr(function, SIZES_ATTRIBUTE, ()))


def _checked_size(name: str, size: Any) -> int:
    largest = getattr(_LARGEST, name)
    is_whole = isinstance(size, Integral) and not isinstance(size, bool)
    if not is_whole or not 1 <= size <= largest:
        raise InputError(
            f"mcengine.policy takes a whole number from 1 to {largest:,} as {name}, not {size!r}."
        )
    return int(size)


def _with_sizes(function: Any, sizes: tuple[int, ...]) -> Any:
    """Return a copy, so that one function can be decorated with several sizes."""
    if isinstance(function, functools.partial):
        inner = _with_sizes(function.func, sizes)
        return functools.partial(inner, *function.args, **function.keywords)
    plain = plain_function(function)
    if not isinstance(plain, FunctionType):
        raise InputError(
            f"mcengine.policy decorates a function, not {function!r}. Give sizes by name, as in "
            "@mcengine.policy(memory=8)."
        )
    copy = FunctionType(
        plain.__code__, plain.__globals__, plain.__name__, plain.__defaults__, plain.__closure__
    )
    copy.__kwdefaults__ = plain.__kwdefaults__
    for name in functools.WRAPPER_ASSIGNMENTS:
        setattr(copy, name, getattr(plain, name))
    vars(copy).update(vars(plain))
    setattr(copy, SIZES_ATTRIBUTE, sizes)
    return copy


@overload
def policy(
    function: Function, /, *, memory: int = 64, shared: int = 1024, uniform: int = 4
) -> Function: ...


@overload
def policy(
    *, memory: int = 64, shared: int = 1024, uniform: int = 4
) -> Callable[[Function], Function]: ...


def policy(
    function: Any = None, /, *, memory: int = 64, shared: int = 1024, uniform: int = 4
) -> Any:
    """Set the sizes of the arrays that an ADR rule or an access policy is given.

    A policy needs this decorator only if the usual sizes do not suit it.

    Parameters
    ----------
    function : function, optional
        The policy. Python passes it where the decorator stands without brackets.
    memory : int
        The floats that each device has of its own.
    shared : int
        The floats that the whole network has in common.
    uniform : int
        The fresh random numbers of each call.

    Returns
    -------
    function
        The policy, which can be called as before. Without `function`, the decorator.

    Raises
    ------
    InputError
        If a size is no whole number or is out of range, or if what is decorated is no function.

    Examples
    --------
    >>> @mcengine.policy(memory=1)
    ... def every_other(device):
    ...     device.memory[0] += 1
    ...     device.discard = device.memory[0] % 2 == 0
    >>> mcengine.Scenario(traffic={"access": every_other})["traffic.access"]
    'every_other'
    """
    sizes = (
        _checked_size("memory", memory),
        _checked_size("shared", shared),
        _checked_size("uniform", uniform),
    )
    if function is None:
        return functools.partial(_with_sizes, sizes=sizes)
    return _with_sizes(function, sizes)
