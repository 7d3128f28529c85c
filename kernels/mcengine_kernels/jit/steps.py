"""Steps: functions that are compiled and cached alone, and that kernels call through a pointer.

A run compiles only the steps that it uses, and another fading law or capture rule recompiles only
its own. A call costs a few nanoseconds. An exception, such as a failed bounds check, still reaches
Python.

    @step
    def add_up(table: Table, first: int, stop: int) -> float: ...

    total = add_up.bind(table)     # in Python: as functools.partial, for the leading named tuples
    total(0, 10)                   # in a kernel that was handed `total`

The caller is compiled for the annotated types of the remaining parameters and for the number of
bound ones. So it is the same code for all steps that agree in those.
"""

import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, update_wrapper
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.extending import lower_builtin

from ..codes import Doubles, Floats, Indices, Ints, Longs
from ..numba_version import blaming_a_newer_numba
from .compiler import INNER_FLAGS, compiled
from .structs import (
    WORD,
    Layout,
    Layouts,
    LaysItselfOut,
    WordsType,
    address_of,
    as_words,
    goes_by_address,
    layout_of,
    pass_by_address,
    read_word,
)

# What an annotation means to Numba. An array is one contiguous row.
_TYPES: dict[Any, Any] = {
    None: types.none,
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    Ints: types.int32[::1],
    Indices: types.uint32[::1],
    Longs: types.int64[::1],
    Floats: types.float32[::1],
    Doubles: types.float64[::1],
}


def _numba_type(annotation: Any) -> Any:
    """Return the type of a parameter that is not bound. A tuple of such goes by value."""
    if annotation in _TYPES:
        return _TYPES[annotation]
    if typing.get_origin(annotation) is tuple:
        return types.Tuple([_numba_type(item) for item in typing.get_args(annotation)])
    if hasattr(annotation, "_fields"):
        kinds = [_numba_type(item) for item in annotation.__annotations__.values()]
        return types.BaseTuple.from_types(kinds, annotation)
    raise TypeError(f"A step cannot take or return {annotation}, unless it is bound.")


class StepType(WordsType, types.Callable):  # type: ignore[misc]
    """Its words are the address of the code, and then that of each bound argument."""

    def __init__(self, bound_count: int, parameters: tuple[Any, ...], result: Any) -> None:
        self.word_count = 1 + bound_count
        self.parameters = parameters
        self.result = result
        super().__init__(name=f"Step{bound_count}{parameters} -> {result}")

    def get_call_type(self, context: Any, given: Any, named: Any) -> Any:
        if named or len(given) != len(self.parameters):
            return None
        if not all(map(context.can_convert, given, self.parameters)):
            return None
        return signature(self.result, *self.parameters, recvr=self)

    def get_call_signatures(self) -> Any:
        return [signature(self.result, *self.parameters)], False

    def get_impl_key(self, _: Any) -> Any:
        return StepType


@cache
def _step_type(function: Callable[..., Any], bound_count: int) -> StepType:
    declared = inspect.signature(function)
    remaining = list(declared.parameters.values())[bound_count:]
    parameters = tuple(_numba_type(parameter.annotation) for parameter in remaining)
    return StepType(bound_count, parameters, _numba_type(declared.return_annotation))


@cache
def _code_address(function: Callable[..., Any], bound_kinds: tuple[Any, ...]) -> int:
    kind = _step_type(function, len(bound_kinds))
    result = compiled(function, kind.result(*bound_kinds, *kind.parameters), INNER_FLAGS)
    with blaming_a_newer_numba():
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


class StepFunction:
    """A StepFunction is what `@step` makes. It is pickled by its name, as a function is."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        update_wrapper(self, function)  # type: ignore[arg-type]

    def bind(self, *arguments: Any) -> "Step":
        """Fix the leading arguments. Each is a named tuple or another step."""
        if not all(map(goes_by_address, arguments)):
            raise TypeError(f"{self.function.__name__} can bind only named tuples and steps.")
        return Step(self, arguments)

    def __reduce__(self) -> str:
        return self.function.__qualname__


@dataclass(frozen=True, eq=False)
class Step(LaysItselfOut):
    """A Step is a function with its bound arguments. It holds no pointer, so it can be pickled."""

    code: StepFunction
    bound: tuple[Any, ...]
    is_wanted: bool = True

    def only_if(self, condition: object) -> "Step":
        """Return this step or, if the condition fails, one that does nothing and needs no code."""
        if _step_type(self.code.function, len(self.bound)).result != types.none:
            raise TypeError("A step that returns a value cannot be left out.")
        return Step(self.code, self.bound, is_wanted=bool(condition))

    def layout(self, known: Layouts) -> Layout:
        """Compile or load the code, and return the type and the words."""
        kind = _step_type(self.code.function, len(self.bound))
        if not self.is_wanted:
            return kind, as_words(0) * kind.word_count
        bound = [layout_of(argument, known) for argument in self.bound]
        code = _code_address(self.code.function, tuple([each for each, _ in bound]))
        return kind, as_words(code, *[address_of(words) for _, words in bound])

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError("Only compiled code can call a step.")


def step(function: Callable[..., Any]) -> StepFunction:
    """Make a function that is compiled and cached alone. See this module's docstring."""
    return StepFunction(function)


def _emit_call(context: Any, builder: Any, kind: StepType, words: Any, arguments: Any) -> Any:
    """Call by Numba's own convention, which hands an exception on to the caller."""
    convention = context.call_conv
    places = range(1, kind.word_count)
    bound = [read_word(builder, words, place, WORD.as_pointer()) for place in places]
    kinds = [types.CPointer(types.int64)] * len(bound) + list(kind.parameters)
    function_type = convention.get_function_type(kind.result, kinds)
    code = read_word(builder, words, 0, function_type.as_pointer())
    status, result = convention.call_function(
        builder, code, kind.result, kinds, [*bound, *arguments]
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


def _lower_call(context: Any, builder: Any, call: Any, values: Any) -> Any:
    kind = call.args[0]
    words, *arguments = values
    if kind.result != types.none:
        return _emit_call(context, builder, kind, words, arguments)
    is_wanted = builder.icmp_unsigned("!=", read_word(builder, words, 0), WORD(0))
    with builder.if_then(is_wanted):
        _emit_call(context, builder, kind, words, arguments)
    return context.get_dummy_value()


pass_by_address(StepType)
lower_builtin(StepType, StepType, types.VarArg(types.Any))(_lower_call)
