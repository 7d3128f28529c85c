"""Views: records that a kernel fills in, and that a user's function reads as an object.

The kernel sees a view as a NumPy record of 64-bit words. The user's function sees the same memory
with the fields' own types, and may set only the fields that are declared settable.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, lower_setattr_generic

from .structs import WORD, WordsType, pass_by_address

# The compiler puts this before the name of a field that is being set. Numba would otherwise let
# any field be set, and would cut 7.5 to the whole number 7 without a word.
SETTING = "setting "

_DOUBLE = ir.DoubleType()
_NUMBA_TYPES = {bool: types.boolean, int: types.int64, float: types.float64}


class ViewField(NamedTuple):
    """A ViewField declares a number or an array that a policy can read."""

    name: str
    kind: type  # bool, int or float
    is_array: bool = False
    is_settable: bool = False  # for an array: its entries are

    @property
    def is_stored_as_float(self) -> bool:
        """Tell whether its word is a float. A settable int's is, so that 7.5 can be refused."""
        return self.kind is float or (self.kind is int and self.is_settable)


def view_dtype(fields: Sequence[ViewField]) -> np.dtype[Any]:
    """Return the record as a kernel sees it. An array is its address and its length."""
    words = []
    for field in fields:
        if field.is_array:
            words += [(f"{field.name}_address", "i8"), (f"{field.name}_length", "i8")]
        else:
            words.append((field.name, "f8" if field.is_stored_as_float else "i8"))
    return np.dtype(words, align=True)


class ViewType(WordsType):
    """This is the Numba type of a view."""

    def __init__(self, name: str, fields: tuple[ViewField, ...]) -> None:
        self.fields = {field.name: field for field in fields}
        self.places = {word: place for place, word in enumerate(view_dtype(fields).names or ())}
        self.word_count = len(self.places)
        super().__init__(name=name)


def _type_of(field: ViewField) -> Any:
    kind = _NUMBA_TYPES[field.kind]
    return types.Array(kind, 1, "C", readonly=not field.is_settable) if field.is_array else kind


class _ViewTyping(AttributeTemplate):  # type: ignore[misc]
    key = ViewType

    def generic_resolve(self, view: ViewType, name: str) -> Any:
        field = view.fields.get(name.removeprefix(SETTING))
        if field is None:
            return None
        if not name.startswith(SETTING):
            return _type_of(field)
        if field.is_array or not field.is_settable:
            return None
        return types.float64 if field.is_stored_as_float else types.boolean


def _address(builder: Any, view: ViewType, words: Any, word: str, llvm_type: Any) -> Any:
    return builder.bitcast(builder.gep(words, [WORD(view.places[word])]), llvm_type.as_pointer())


def _read_array(context: Any, builder: Any, view: ViewType, words: Any, field: ViewField) -> Any:
    kind = _type_of(field)
    pointer = context.get_data_type(kind.dtype).as_pointer()
    length = builder.load(_address(builder, view, words, f"{field.name}_length", WORD))
    array = context.make_array(kind)(context, builder)
    array.data = builder.load(_address(builder, view, words, f"{field.name}_address", pointer))
    array.nitems = length
    array.itemsize = WORD(8)
    array.shape = cgutils.pack_array(builder, [length], WORD)
    array.strides = cgutils.pack_array(builder, [WORD(8)], WORD)
    return array._getvalue()


def _read(context: Any, builder: Any, view: ViewType, words: Any, name: str) -> Any:
    field = view.fields[name]
    if field.is_array:
        return _read_array(context, builder, view, words, field)
    if not field.is_stored_as_float:
        word = builder.load(_address(builder, view, words, name, WORD))
        return builder.icmp_signed("!=", word, WORD(0)) if field.kind is bool else word
    number = builder.load(_address(builder, view, words, name, _DOUBLE))
    if field.kind is float:
        return number
    # Unlike a plain conversion, this one is defined for NaN and infinity.
    convert = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(WORD, [_DOUBLE]), "llvm.fptosi.sat.i64.f64"
    )
    return builder.call(convert, [number])


def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    view = signature.args[0]
    words, value = values
    field = view.fields[name.removeprefix(SETTING)]
    if not field.is_stored_as_float:
        value = builder.zext(value, WORD)
    builder.store(value, _address(builder, view, words, field.name, value.type))


pass_by_address(ViewType)
infer_getattr(_ViewTyping)
lower_getattr_generic(ViewType)(_read)
lower_setattr_generic(ViewType)(_write)
