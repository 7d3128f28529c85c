"""Named tuples by address: a kernel gets one pointer, and reads a field where it needs it.

Numba passes a tuple as all its values. For hundreds of them, compiling takes far longer, and each
call copies them. A struct is read-only, though the contents of its arrays are not.
"""

import ctypes
import hashlib
import itertools
import struct
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

WORD = ir.IntType(64)
_WORD_BYTES = 8


class WordsType(types.Type):  # type: ignore[misc]
    """The Numba type of a value that compiled code knows by the address of its 64-bit words."""

    word_count: int


class StructType(WordsType):
    """The fields lie one after another, and so do those of a struct within."""

    def __init__(self, tuple_class: Any, kinds: tuple[Any, ...]) -> None:
        self.instance_class = tuple_class
        self.fields: dict[str, tuple[Any, int]] = {}  # by name: the type, and the first word
        self.word_count = 0
        for name, kind in zip(tuple_class._fields, kinds, strict=True):
            self.fields[name] = (kind, self.word_count)
            self.word_count += _word_count(kind)
        # Numba tells types apart by their names, and repeats those in every symbol.
        digest = hashlib.sha256(f"{tuple_class.__module__} {self.fields}".encode()).hexdigest()
        super().__init__(name=f"{tuple_class.__name__}_{digest[:16]}")


def _word_count(kind: Any) -> int:
    if isinstance(kind, WordsType):
        return kind.word_count
    if isinstance(kind, types.Array):
        return 2 + 2 * int(kind.ndim)  # the address, the size, the shape and the strides
    return 1


@cache
def _struct_type(tuple_class: Any, kinds: tuple[Any, ...]) -> StructType:
    return StructType(tuple_class, kinds)


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int, is_contiguous: bool) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C" if is_contiguous else "A")


def array_type(array: Any) -> Any:
    """Return an array's Numba type, many times sooner than `numba.typeof` does."""
    return _array_type(array.dtype, array.ndim, array.flags.c_contiguous)


def as_words(*integers: int) -> bytes:
    """Return the integers as 64-bit words."""
    return struct.pack(f"{len(integers)}q", *integers)


def address_of(words: bytes) -> int:
    """Return where these words lie in memory."""
    address: int = ctypes.c_void_p.from_buffer(ctypes.c_char_p(words)).value or 0
    return address


# A layout is a value as compiled code sees it: its Numba type, and its words.
Layout = tuple[Any, bytes]
# By the `id` of a value. It spares work on a tuple that is met twice, and keeps all words alive.
Layouts = dict[int, Layout]


class LaysItselfOut:
    """Such a value may stand in a struct, though it is no number, array or named tuple."""

    def layout(self, known: Layouts) -> Layout:
        """Return its type and its words."""
        raise NotImplementedError


def goes_by_address(value: object) -> bool:
    """Tell whether a kernel takes this value as a `Struct`."""
    is_named_tuple = isinstance(value, tuple) and hasattr(value, "_fields")
    return is_named_tuple or isinstance(value, LaysItselfOut)


# Python's numbers: the Numba type of each, and how to pack it into a word.
_PLAIN_NUMBERS = {
    bool: (types.boolean, struct.Struct("?7x").pack),
    int: (types.int64, struct.Struct("q").pack),
    float: (types.float64, struct.Struct("d").pack),
}


def _tuple_layout(value: Any, known: Layouts) -> Layout:
    fields = [layout_of(field, known) for field in value]
    kind = _struct_type(value.__class__, tuple([kind for kind, _ in fields]))
    return kind, b"".join([words for _, words in fields])


def layout_of(value: Any, known: Layouts) -> Layout:
    """Return the type and the words of a number, an array, a named tuple or a step."""
    if isinstance(value, np.ndarray):
        words = as_words(value.ctypes.data, value.size, *value.shape, *value.strides)
        return array_type(value), words
    if type(value) in _PLAIN_NUMBERS:
        kind, pack = _PLAIN_NUMBERS[type(value)]
        return kind, pack(value)
    if id(value) in known:
        return known[id(value)]
    if isinstance(value, np.generic):
        return numba.from_dtype(value.dtype), value.tobytes().ljust(_WORD_BYTES, b"\0")
    if not goes_by_address(value):
        raise TypeError(f"A kernel cannot take {value!r}.")
    is_tuple = isinstance(value, tuple)
    known[id(value)] = _tuple_layout(value, known) if is_tuple else value.layout(known)
    return known[id(value)]


class Struct:
    """A Struct is a named tuple or a step, ready for a kernel. Making it compiles its steps."""

    def __init__(self, value: Any) -> None:
        self._owner_of_arrays = value
        self._layouts: Layouts = {}
        self.kind, words = layout_of(value, self._layouts)
        self.address = address_of(words)


class _AddressModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: WordsType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


def _unbox(kind: WordsType, given: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(given, "address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(context.builder.bitcast(pointer, WORD.as_pointer()))


def pass_by_address(kind: type[WordsType]) -> None:
    """Tell Numba that a value of this type is the address of its words."""
    register_model(kind)(_AddressModel)
    unbox(kind)(_unbox)


def read_word(builder: Any, words: Any, place: int, llvm_type: Any = WORD) -> Any:
    """Emit the code that reads one word as this type."""
    address = builder.gep(words, [WORD(place)], inbounds=True)
    value = builder.load(builder.bitcast(address, llvm_type.as_pointer()))
    # No store can change it, so LLVM may keep it in a register or read it again.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _read_array(context: Any, builder: Any, kind: Any, words: Any, first: int) -> Any:
    places = itertools.count(first)

    def read(llvm_type: Any = WORD) -> Any:
        return read_word(builder, words, next(places), llvm_type)

    item = context.get_data_type(kind.dtype)
    array = context.make_array(kind)(context, builder)
    array.data = read(item.as_pointer())
    array.nitems = read()
    array.itemsize = WORD(context.get_abi_sizeof(item))
    array.shape = cgutils.pack_array(builder, [read() for _ in range(kind.ndim)], WORD)
    array.strides = cgutils.pack_array(builder, [read() for _ in range(kind.ndim)], WORD)
    return array._getvalue()


def _read_field(context: Any, builder: Any, owner: StructType, words: Any, name: str) -> Any:
    kind, place = owner.fields[name]
    if isinstance(kind, WordsType):
        return builder.gep(words, [WORD(place)], inbounds=True)
    if isinstance(kind, types.Array):
        return _read_array(context, builder, kind, words, place)
    stored = read_word(builder, words, place, context.get_data_type(kind))
    return context.data_model_manager[kind].from_data(builder, stored)


class _FieldTyping(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        return owner.fields[name][0] if name in owner.fields else None


pass_by_address(StructType)
infer_getattr(_FieldTyping)
lower_getattr_generic(StructType)(_read_field)
