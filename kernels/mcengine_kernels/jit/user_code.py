"""Compile a user's function into a step.

Unlike a kernel it checks every index, may allocate, and raises on a division by zero, as Python
does. It is never cached on disk, so an edit cannot be served stale.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple

import numba
from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic, register_jitable

from .steps import StepType
from .structs import (
    Layout,
    Layouts,
    LaysItselfOut,
    WordsType,
    address_of,
    as_words,
    layout_of,
    pass_by_address,
    read_word,
)
from .views import SETTING, ViewType

_NUMBA_TYPES = {bool: types.boolean, int: types.int64, float: types.float64}
_STEP_TYPE = StepType(2, (), types.none)  # it binds the view and the parameters


@register_pass(mutates_CFG=False, analysis_only=False)
class _MarkSettings(FunctionPass):  # type: ignore[misc]
    _name = "mcengine_mark_settings"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.SetAttr):
                statement.attr = SETTING + statement.attr
        return True


@register_pass(mutates_CFG=False, analysis_only=True)
class _CheckSettings(FunctionPass):  # type: ignore[misc]
    """Numba would take an array's first entry for a number, and cannot print a view."""

    _name = "mcengine_check_settings"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.SetAttr):
                kind = state.typemap[statement.value.name]
                if not isinstance(kind, types.Integer | types.Float | types.Boolean):
                    name = statement.attr.removeprefix(SETTING)
                    shown = "an array" if isinstance(kind, types.Array) else types.unliteral(kind)
                    raise numba.TypingError(f"{name} takes one number, not {shown}.", statement.loc)
            for statement in block.find_insts(ir.Print):
                if any(isinstance(state.typemap[each.name], ViewType) for each in statement.args):
                    raise numba.TypingError(
                        "print takes a view's fields, not the view.", statement.loc
                    )
        return False


class _UserCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_MarkSettings, InlineClosureLikes)
        passes.add_pass_after(_CheckSettings, NopythonTypeInference)
        passes.finalize()
        return [passes]


_FLAGS = {
    "boundscheck": True,
    "error_model": "python",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "pipeline_class": _UserCompiler,
}


class _ParametersType(WordsType):
    """Its words are the values of a function's parameters."""

    def __init__(self, kinds: tuple[Any, ...]) -> None:
        self.kinds = kinds
        self.word_count = len(kinds)
        super().__init__(name=f"Parameters{kinds}")


def _define_unpacking(_: Any, parameters: _ParametersType) -> Any:
    result = types.Tuple(parameters.kinds)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for place, kind in enumerate(parameters.kinds):
            stored = read_word(builder, arguments[0], place, context.get_data_type(kind))
            values.append(context.data_model_manager[kind].from_data(builder, stored))
        return context.make_tuple(builder, result, values)

    return result(parameters), emit


_unpacked = intrinsic(_define_unpacking)
pass_by_address(_ParametersType)


class UserCode(NamedTuple):
    """This is a user's function, compiled for one view and one set of parameter types."""

    address: int
    parameter_kinds: tuple[type, ...]
    returns_a_value: bool
    owner: Any  # keeps the machine code alive


def allow_helpers(helpers: Sequence[Callable[..., Any]]) -> None:
    """Let compiled code call these plain functions."""
    for helper in helpers:
        register_jitable(**_FLAGS)(helper)


def _with_positional_parameters(function: Any) -> FunctionType:
    code = function.__code__
    count = code.co_argcount + code.co_kwonlyargcount
    code = code.replace(co_argcount=count, co_kwonlyargcount=0)
    return FunctionType(code, function.__globals__, function.__name__, None, function.__closure__)


def compile_user_code(
    function: Callable[..., Any], view: ViewType, parameter_kinds: tuple[type, ...]
) -> UserCode:
    """Compile `function(view, *parameters)`. Numba's errors are the caller's to explain."""
    kinds = tuple(_NUMBA_TYPES[kind] for kind in parameter_kinds)
    compiled = numba.njit((view, *kinds), **_FLAGS)(_with_positional_parameters(function))

    def enter(view: Any, parameters: Any) -> None:
        compiled(view, *_unpacked(parameters))

    entry = numba.njit(types.none(view, _ParametersType(kinds)), **_FLAGS)(enter)
    (result,) = entry.overloads.values()
    (signature,) = compiled.nopython_signatures
    return UserCode(
        address=result.library.get_pointer_to_function(result.fndesc.llvm_func_name),
        parameter_kinds=parameter_kinds,
        returns_a_value=signature.return_type != types.none,
        owner=entry,
    )


@dataclass(frozen=True, eq=False)
class UserStep(LaysItselfOut):
    """A UserStep is a user's code with its view and its parameters. It takes no arguments."""

    code: UserCode
    view: Any  # an array of one record
    parameters: tuple[bool | int | float, ...]

    def layout(self, known: Layouts) -> Layout:
        """Return the type and the words."""
        pairs = zip(self.code.parameter_kinds, self.parameters, strict=True)
        values = b"".join(layout_of(kind(value), known)[1] for kind, value in pairs)
        known[id(values)] = (None, values)  # keeps the words alive
        return _STEP_TYPE, as_words(self.code.address, self.view.ctypes.data, address_of(values))
