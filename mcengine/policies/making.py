"""Make the record of a policy from a function: check it, take its fingerprint, and freeze it."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any

from ..errors import InputError
from . import access, adr_rules
from .decorator import plain_function, sizes_of_arrays
from .fingerprint import fingerprint_of
from .freezing import frozen
from .parameters import defaults_of
from .reach import Reach
from .record import ACCESS, ADR_RULE, ALLOCATION, OriginalFunction, Policy, PolicyKind
from .refusals import check_code
from .sources import source_of

# The built-in policies that are functions, by their names. The kernels hold the others.
BUILT_IN_FUNCTIONS: dict[PolicyKind, dict[str, Callable[..., Any]]] = {
    ALLOCATION: {},
    ADR_RULE: {"things-stack": adr_rules.things_stack, "mean-snr": adr_rules.mean_snr},
    ACCESS: {"slotted": access.slotted, "csma": access.csma},
}


def _unwrapped(given: Any, title: str) -> tuple[FunctionType, dict[str, Any]]:
    """Return the plain function, and the keywords that a `functools.partial` gives it."""
    keywords: dict[str, Any] = {}
    while isinstance(given, functools.partial):
        if given.args:
            raise InputError(f"{title} is a functools.partial that gives a value without its name.")
        keywords = given.keywords | keywords
        given = given.func
    function = plain_function(given)
    if not isinstance(function, FunctionType):
        what = "a class" if isinstance(given, type) else f"of the type {type(given).__name__}"
        raise InputError(
            f"{title} is {what}. A policy must be a plain function, made by def or lambda. "
            "It may read globals, and the values of a closure."
        )
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"{title} has yield or async, so a call would not run it. Remove that.")
    return function, keywords


def function_name(given: Any) -> str:
    """Return what a function that is given in Python is called."""
    while isinstance(given, functools.partial):
        given = given.func
    return str(getattr(given, "__name__", type(given).__name__)).strip("<>")


def policy_of(given: Any, kind: PolicyKind, name: str) -> Policy:
    """Return the record of a function as it is now, or refuse the function."""
    title = f"The {kind.title} {name}"
    function, keywords = _unwrapped(given, title)
    defaults = defaults_of(function, keywords, kind, title)
    reach = Reach(function, title)
    source = source_of(reach)
    check_code(reach, kind, title, source.lines)

    sizes = {}
    for array, size in sizes_of_arrays(function)._asdict().items():
        sizes[array] = size if kind.is_compiled and array in reach.reads else 0
    try:
        fingerprint = fingerprint_of(reach, function.__name__, defaults, sizes)
        pickled = frozen(reach)
    except Exception as error:  # an object's own way of pickling may raise anything
        raise InputError(
            f"{title} reads a value that cannot be copied: {error}. Let it read only numbers, "
            "arrays, lists, tables and simple objects."
        ) from error
    return Policy(
        kind=kind,
        name=name,
        source=source.text,
        fingerprint=fingerprint,
        defaults=defaults,
        reads=frozenset(reach.reads),
        writes=frozenset(reach.writes),
        memory=sizes["memory"],
        shared=sizes["shared"],
        uniform=sizes["uniform"],
        frozen=pickled,
        lines=source.lines,
        original=OriginalFunction(given if kind is ALLOCATION and ".py:" not in name else None),
    )


def _is_unchanged(policy: Policy) -> bool:
    try:
        return (
            policy_of(policy.original.given, policy.kind, policy.name).fingerprint
            == policy.fingerprint
        )
    except InputError:
        return False


@contextmanager
def calling_originals(policies: Iterable[Policy]) -> Iterator[None]:
    """Let this process call allocations themselves, and not their copies, if they are unchanged.

    What one keeps in a global or a closure, such as its view, then reaches the user's script.
    """
    given = {policy for policy in policies if policy.original.given is not None}
    originals = [policy.original for policy in given if _is_unchanged(policy)]
    for original in originals:
        original.is_in_use = True
    try:
        yield
    finally:
        for original in originals:
            original.is_in_use = False


def is_built_in(policy: Policy) -> bool:
    """Tell whether a policy comes with mcengine. No function of a user's gets such a name."""
    return policy.name in BUILT_IN_FUNCTIONS[policy.kind]


@functools.cache
def built_in_policy(kind: PolicyKind, name: str) -> Policy | None:
    """Return the record of a built-in policy, or None if the kernels hold it themselves."""
    function = BUILT_IN_FUNCTIONS[kind].get(name)
    return policy_of(function, kind, name) if function else None
