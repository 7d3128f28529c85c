"""All that a policy can reach: its helpers, and the values that they read."""

import copyreg
import functools
from collections.abc import Iterable
from pathlib import Path
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .bytecode import all_steps, closure_values, name_uses
from .decorator import plain_function
from .ownership import Ownership, package_of

SCALAR_TYPES = frozenset({type(None), bool, int, float, complex, str, bytes, range, type(...)})
_PICKLE_PROTOCOL = 4
# Python writes these into a class by itself. They say where it stands, or follow from the rest.
_CLASS_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__orig_bases__"),
    *("__dataclass_fields__", "__dataclass_params__", "_abc_impl", "_value2member_map_"),
}


def short_path(file_name: str) -> str:
    """Return a file's name as a message gives it: from the working folder, if it lies there."""
    path = Path(file_name)
    return str(path.relative_to(Path.cwd())) if Path.cwd() in path.parents else file_name


class CodePlace(NamedTuple):
    """A CodePlace is a line of one of the user's functions, and the name that is read there."""

    function: FunctionType
    line: int
    name: str = ""


class ValueParts(NamedTuple):
    """ValueParts describe a value: what it is in itself, and the values that it holds."""

    label: str | bytes
    held: Iterable[Any] = ()


def _library_name(value: Any) -> str:
    """Return a name without the inner modules, which a library may rename in any release."""
    return f"{package_of(getattr(value, '__module__', ''))} {value.__qualname__}"


def _array_parts(array: Any) -> ValueParts:
    form = f"array {array.dtype} {array.shape} "
    if array.dtype.hasobject:
        return ValueParts(form, [array.tolist()])
    return ValueParts(form.encode() + array.tobytes())


def _pandas_parts(table: Any) -> ValueParts:
    """Go by the cells, since the blocks in which pandas keeps them change by themselves."""
    columns = table.items() if hasattr(table, "columns") else [(table.name, table)]
    cells = [(name, column.to_numpy()) for name, column in columns]
    return ValueParts(type(table).__name__, [table.index.to_numpy(), cells])


def _pickled_parts(value: Any) -> ValueParts:
    """Describe any other object by what pickle would keep of it."""
    reducer = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
    if isinstance(reduced, str):
        return ValueParts(f"global {reduced}")
    # The fourth and fifth entries are iterators over a list's and a dictionary's items.
    items = [list(iterator or ()) for iterator in reduced[3:5]]
    return ValueParts("object", [*reduced[:3], *items])


class Reach:
    """A Reach finds all that a function can reach through globals, closures and attributes."""

    def __init__(self, function: FunctionType, title: str) -> None:
        self.function = function
        self.ownership = Ownership(function)
        self.functions: list[FunctionType] = []  # the user's own, in the order of discovery
        self.modules: list[ModuleType] = []  # the user's own
        self.reads: set[str] = set()  # the names of attributes
        self.writes: set[str] = set()
        # Each value with the first place that leads to it. This also keeps its id from reuse.
        self.found: dict[int, tuple[Any, CodePlace]] = {}
        self._title = title
        self._computes_names = False

        self._walk([function], CodePlace(function, function.__code__.co_firstlineno))
        # A helper in a module may read further attributes of any module.
        known_count = 0
        while known_count < len(self.found):
            known_count = len(self.found)
            for module in list(self.modules):
                _, place = self.found[id(module)]
                self._walk(self.attributes_of(module).values(), place)

    @property
    def helpers(self) -> list[FunctionType]:
        """Return the user's plain functions that the policy can reach."""
        return [function for function in self.functions if function is not self.function]

    def attributes_of(self, module: ModuleType) -> dict[str, Any]:
        """Return those attributes of one of the user's modules that the policy may read."""
        names = {name for name in self.reads if name == "__file__" or not name.startswith("__")}
        if self._computes_names:
            names |= {name for name in vars(module) if not name.startswith("__")}
        return {name: getattr(module, name) for name in sorted(names) if hasattr(module, name)}

    def _walk(self, values: Iterable[Any], start: CodePlace) -> None:
        waiting = [(value, start) for value in values]
        waiting.reverse()
        while waiting:
            value, place = waiting.pop()
            value = plain_function(value)
            if type(value) in SCALAR_TYPES or id(value) in self.found:
                continue
            self.found[id(value)] = value, place
            if isinstance(value, ModuleType):
                if self.ownership.owns(value):
                    self.modules.append(value)
                continue
            waiting += [(held, place) for held in self._held_by(value, place)]
            if isinstance(value, FunctionType) and self.ownership.owns(value):
                self._read_code(value)
                for use in reversed(name_uses(value)):
                    waiting.append((use.value, CodePlace(value, use.line, use.name)))

    def _held_by(self, value: Any, place: CodePlace) -> Iterable[Any]:
        try:
            return self.parts_of(value).held
        except Exception as error:  # an object's own way of pickling may raise anything
            file_name = short_path(place.function.__code__.co_filename)
            raise InputError(
                f"{self._title} reads {place.name or 'a value'} ({file_name}, line {place.line}), "
                f"which cannot be copied: {error}. Keep numbers, arrays, lists or tables there."
            ) from None

    def _read_code(self, function: FunctionType) -> None:
        self.functions.append(function)
        steps = all_steps(function)
        for step in steps:
            if step.operation == "LOAD_ATTR":
                self.reads.add(step.argument)
            elif step.operation == "STORE_ATTR":
                self.writes.add(step.argument)
        if ("LOAD_GLOBAL", "getattr") in [(step.operation, step.argument) for step in steps]:
            self._computes_names = True
            constants = [step.argument for step in steps if step.operation == "LOAD_CONST"]
            self.reads.update(constant for constant in constants if isinstance(constant, str))

    def parts_of(self, value: Any) -> ValueParts:
        """Describe a value. The label of one of the user's functions leaves out its code."""
        kind = type(value)
        if kind in SCALAR_TYPES:
            return ValueParts(repr(value))
        if kind in (list, tuple):
            if set(map(type, value)) <= SCALAR_TYPES:
                return ValueParts(repr(value))
            return ValueParts(kind.__name__, value)
        if kind in (set, frozenset):
            return ValueParts("set", value)
        if kind in (dict, MappingProxyType):
            return ValueParts("dict", [list(value), list(value.values())])
        if kind in (np.ndarray, np.memmap) or isinstance(value, np.generic):
            return _array_parts(value)
        if package_of(kind.__module__) == "pandas" and kind.__name__ in ("DataFrame", "Series"):
            return _pandas_parts(value)
        if isinstance(value, ModuleType | FunctionType | type):
            return self._parts_of_code(value)
        if isinstance(value, property):
            return ValueParts("property", [value.fget, value.fset])
        if isinstance(value, functools.cached_property):
            return ValueParts("property", [value.func])
        if isinstance(value, staticmethod | classmethod):
            return ValueParts(kind.__name__, [value.__func__])
        if package_of(kind.__module__) == "numba" and hasattr(value, "__wrapped__"):
            return ValueParts(kind.__name__, [value.__wrapped__])  # its pickle holds a random id
        return _pickled_parts(value)

    def _parts_of_code(self, value: ModuleType | FunctionType | type) -> ValueParts:
        is_own = self.ownership.owns(value)
        if isinstance(value, ModuleType):
            if is_own:
                return ValueParts("module", [self.attributes_of(value)])
            return ValueParts(f"module {value.__name__}")
        if isinstance(value, type):
            if not is_own:
                return ValueParts(_library_name(value))
            members = vars(value)
            kept = {name: members[name] for name in members if name not in _CLASS_BOOKKEEPING}
            return ValueParts(f"class {value.__name__}", [value.__bases__, kept])
        if is_own:
            read = {use.name: use.value for use in name_uses(value)}
            attributes = {name: each for name, each in vars(value).items() if name in self.reads}
            return ValueParts(
                "function", [read, value.__defaults__, value.__kwdefaults__, attributes]
            )
        # A library's decorator keeps the user's function in a closure.
        is_made_at_run_time = "<locals>" in value.__code__.co_qualname
        wraps_a_library = hasattr(value, "__wrapped__") and not self.ownership.owns(
            value.__wrapped__
        )
        if is_made_at_run_time and not wraps_a_library:
            return ValueParts(value.__code__.co_qualname, [closure_values(value)])
        return ValueParts(_library_name(value))
