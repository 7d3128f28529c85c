"""Named tuples by reference: a kernel gets one address, and reads a field where it needs it.

Numba passes a tuple as all its values. For hundreds of them, compiling takes far longer, and
each call of a stage copies them. A struct is read-only, though its arrays' contents are not.
"""

import hashlib
import itertools
from collections.abc import Iterator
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

_WORD = ir.IntType(64)


def is_named_tuple(value: object) -> bool:
    return isinstance(value, tuple) and hasattr(value, "_fields")


def _word_count(kind: Any) -> int:
    if isinstance(kind, StructType):
        return kind.size
    return 2 + 2 * int(kind.ndim) if isinstance(kind, types.Array) else 1


class StructType(types.Type):  # type: ignore[misc]
    """The fields lie in 64-bit words, one after another, and so do those of a struct within."""

    def __init__(self, tuple_class: Any, kinds: tuple[Any, ...]) -> None:
        self.instance_class = tuple_class
        *places, self.size = itertools.accumulate(map(_word_count, kinds), initial=0)
        self.fields = dict(zip(tuple_class._fields, zip(kinds, places, strict=True), strict=True))
        # Numba tells types apart by their names, and repeats those in every symbol.
        digest = hashlib.sha256(f"{tuple_class.__module__} {self.fields}".encode()).hexdigest()
        super().__init__(name=f"{tuple_class.__name__}_{digest[:16]}")


@cache
def _struct_type(tuple_class: Any, kinds: tuple[Any, ...]) -> StructType:
    return StructType(tuple_class, kinds)


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int, is_contiguous: bool) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C" if is_contiguous else "A")


def _lay_out(value: Any, words: list[int]) -> Any:
    """Append a value's words, and return its type."""
    if is_named_tuple(value):
        return _struct_type(value.__class__, tuple([_lay_out(field, words) for field in value]))
    if isinstance(value, np.ndarray):
        words += value.ctypes.data, value.size, *value.shape, *value.strides
        return _array_type(value.dtype, value.ndim, value.flags.c_contiguous)
    scalar = np.array(value).reshape(())
    words += np.frombuffer(scalar.tobytes().ljust(8, b"\0"), np.int64).tolist()
    return numba.from_dtype(scalar.dtype)


class Struct:
    """A named tuple of numbers, arrays and further such tuples, ready for a kernel."""

    def __init__(self, value: Any) -> None:
        words: list[int] = []
        self._numba_type_ = _lay_out(value, words)
        self._words, self._arrays_owner = np.array(words, np.int64), value
        self.address = self._words.ctypes.data


@register_model(StructType)
class _StructModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


def _unbox(kind: StructType, given: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(given, "address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(context.builder.bitcast(pointer, _WORD.as_pointer()))


class _FieldTyping(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields[name][0] if name in struct.fields else None


def _read_field(context: Any, builder: Any, struct: StructType, words: Any, name: str) -> Any:
    kind, place = struct.fields[name]
    addresses: Iterator[Any] = (
        builder.gep(words, [_WORD(at)], inbounds=True) for at in itertools.count(place)
    )

    def read(llvm_type: Any = _WORD) -> Any:
        value = builder.load(builder.bitcast(next(addresses), llvm_type.as_pointer()))
        # No store can change it, so LLVM may keep it in a register or read it again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, StructType):
        return next(addresses)
    if not isinstance(kind, types.Array):
        return context.data_model_manager[kind].from_data(
            builder, read(context.get_data_type(kind))
        )
    array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    array.data, array.nitems = read(item.as_pointer()), read()
    array.itemsize = _WORD(context.get_abi_sizeof(item))
    array.shape = cgutils.pack_array(builder, [read() for _ in range(kind.ndim)], _WORD)
    array.strides = cgutils.pack_array(builder, [read() for _ in range(kind.ndim)], _WORD)
    return array._getvalue()


unbox(StructType)(_unbox)
infer_getattr(_FieldTyping)
lower_getattr_generic(StructType)(_read_field)
