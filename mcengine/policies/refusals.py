"""What a policy may not do, as far as its code shows it before any run."""

import importlib.util
import itertools
import random
import sys
from collections.abc import Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .bytecode import NameUse, all_steps, name_uses
from .decorator import plain_function
from .ownership import is_library_path, package_of
from .reach import CodePlace, Reach, short_path
from .record import PolicyKind

_GENERATOR_TYPES = (random.Random, np.random.RandomState, np.random.Generator)
_RANDOM_MODULES = ("random", "secrets", "numpy.random")
# An allocation may call these with a seed. Without one, they take it from the operating system.
_SEEDED_MAKERS = (np.random.default_rng, np.random.RandomState, random.Random)


class _CodeFault(NamedTuple):
    place: CodePlace
    what: str  # it goes on from the policy's title
    remedy: str


def _values_along(use: NameUse) -> list[Any]:
    """Return the values of np, np.random and np.random.rand for the last of these."""
    values = [plain_function(use.value)]
    for attribute in use.attributes:
        if not isinstance(values[-1], ModuleType):
            break
        values.append(plain_function(getattr(values[-1], attribute, None)))
    return values


def _is_random_module(name: Any) -> bool:
    return any(f"{name}.".startswith(f"{module}.") for module in _RANDOM_MODULES)


def _is_of_random_module(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return _is_random_module(value.__name__)
    return callable(value) and _is_random_module(getattr(value, "__module__", None))


def _is_generator(value: Any) -> bool:
    """Tell whether the value is a generator with a state, or a method of one."""
    owner = getattr(value, "__self__", None) if callable(value) else value
    return isinstance(owner, _GENERATOR_TYPES)


def _draws(use: NameUse, kind: PolicyKind) -> bool:
    values = _values_along(use)
    last = values[-1]
    if _is_generator(last):
        return True
    if kind.is_compiled:
        return any(map(_is_of_random_module, values))
    if any(last is maker for maker in _SEEDED_MAKERS):
        return use.has_no_arguments
    return _is_of_random_module(last) and not isinstance(last, type)


def _random_places(reach: Reach, kind: PolicyKind) -> Iterator[CodePlace]:
    for function in reach.functions:
        for use in name_uses(function):
            if _draws(use, kind):
                yield CodePlace(function, use.line)
        steps = all_steps(function)
        for before, step in itertools.pairwise(steps):
            if step.operation == "IMPORT_NAME" and _is_random_module(step.argument):
                yield CodePlace(function, step.line)
            if step.operation == "IMPORT_FROM" and step.argument == "random":
                yield CodePlace(function, step.line)
            # NumPy may stand under a local name, by an import or an assignment in the function.
            is_of_local = before.operation.startswith("LOAD_FAST") and step.operation == "LOAD_ATTR"
            may_be_numpy = kind.is_compiled or before.argument in ("np", "numpy")
            if is_of_local and may_be_numpy and step.argument == "random":
                yield CodePlace(function, step.line)
            # SciPy's distributions draw from NumPy's global generator, unless they are given one.
            if (step.operation, step.argument) == ("LOAD_ATTR", "rvs") and "rng" not in reach.reads:
                yield CodePlace(function, step.line)
    for value, place in reach.found.values():  # in a list, an object or a helper's default
        if _is_generator(value):
            yield place


def _randomness(reach: Reach, kind: PolicyKind) -> Iterator[_CodeFault]:
    if kind.is_compiled:
        view = reach.function.__code__.co_varnames[0]
        remedy = f"Use {view}.uniform[0], [1] and so on, which are fresh in each call."
    else:
        remedy = "Draw from network.rng, which is a NumPy generator."
    for place in _random_places(reach, kind):
        yield _CodeFault(place, "draws random numbers that run.seed does not decide", remedy)


def _recursion(reach: Reach, callers: list[FunctionType]) -> Iterator[_CodeFault]:
    """Follow the calls of the last of the `callers`, each of which calls the next."""
    for use in name_uses(callers[-1]):
        called = _values_along(use)[-1]
        if not isinstance(called, FunctionType) or called not in reach.functions:
            continue
        if called in callers:
            yield _CodeFault(
                CodePlace(callers[-1], use.line),
                f"is recursive: {called.__name__} leads back to itself",
                "A compiled policy cannot do that. Write a loop.",
            )
        else:
            yield from _recursion(reach, [*callers, called])


def _is_installed(module_name: str) -> bool:
    package = package_of(module_name)
    if package == "mcengine" or package in sys.stdlib_module_names:
        return True
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return False
    if spec is None:
        return False
    location = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
    return is_library_path(location)


def _late_imports(reach: Reach) -> Iterator[_CodeFault]:
    for function in reach.functions:
        for step in all_steps(function):
            if step.operation == "IMPORT_NAME" and not _is_installed(step.argument):
                yield _CodeFault(
                    CodePlace(function, step.line),
                    f"imports {step.argument or 'a module'} only when it is called",
                    "Import it at the top of the file, so that it is kept with the policy.",
                )


def check_code(
    reach: Reach, kind: PolicyKind, title: str, lines: Mapping[tuple[str, int], str]
) -> None:
    """Refuse a policy whose results could not be repeated, or that could not be compiled.

    `title` begins the message, and `lines` has the text of the user's lines.
    """
    searches = [_randomness(reach, kind), _late_imports(reach)]
    if kind.is_compiled:
        searches.append(_recursion(reach, [reach.function]))
    for search in searches:
        for place, what, remedy in search:
            file_name = place.function.__code__.co_filename
            where = f"{short_path(file_name)}, line {place.line}"
            if (file_name, place.line) in lines:
                where += f": {lines[file_name, place.line]}"
            raise InputError(f"{title} {what} ({where}). {remedy}")
