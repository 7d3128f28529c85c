"""The vector types and their operators. A scalar beside a vector is spread over its lanes."""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from ..codes import WIDTH

Lanes: TypeAlias = Any  # vectors exist in compiled code only


class Vector(types.Type):  # type: ignore[misc]
    """A Vector is the Numba type of 16 values."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


INTS = Vector(types.int32)
FLOATS = Vector(types.float32)
MASK = Vector(types.boolean)
LONGS = Vector(types.int64)  # see `widen`
_ELEMENTS = {
    INTS: ir.IntType(32),
    LONGS: ir.IntType(64),
    FLOATS: ir.FloatType(),
    MASK: ir.IntType(1),
}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}


def llvm_type(vector: Vector) -> Any:
    """Return LLVM's type for a vector."""
    return ir.VectorType(_ELEMENTS[vector], WIDTH)


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, llvm_type(vector))


def vector_of(*operands: Any) -> Vector:
    """Return the type of the vectors among the operands, or else one to hold these scalars."""
    vectors = {operand for operand in operands if isinstance(operand, Vector)}
    if len(vectors) > 1:
        raise TypeError(f"{operands} do not mix: convert with to_float or to_int")
    if vectors:
        return vectors.pop()
    if isinstance(operands[0], types.Boolean):
        return MASK
    return FLOATS if isinstance(operands[0], types.Float) else INTS


def spread(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """Emit the code that puts a scalar in every lane. A vector stays as it is."""
    if isinstance(given, Vector):
        return value
    index = ir.IntType(32)
    scalar = context.cast(builder, value, given, vector.dtype)
    first = builder.insert_element(llvm_type(vector)(ir.Undefined), scalar, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None))


def _define(function: Any, for_ints: str, for_floats: str = "") -> None:
    """Define an operator by its LLVM instructions, or by the symbol of its comparison."""
    compares = for_ints in _COMPARISONS.values()

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, operands: Any, _: Any) -> Any:
            if not any(isinstance(operand, Vector) for operand in operands):
                return None
            result = MASK if compares else vector_of(*operands)
            return result(*operands)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = vector_of(*signature.args)
        left, right = (
            spread(context, builder, value, given, vector)
            for value, given in zip(values, signature.args, strict=True)
        )
        if compares:
            compare = builder.fcmp_ordered if vector == FLOATS else builder.icmp_signed
            return compare(for_ints, left, right)
        return getattr(builder, for_floats if vector == FLOATS else for_ints)(left, right)

    infer_global(function)(Typing)
    for scalar in (Vector, types.Number, types.Boolean):
        lower_builtin(function, Vector, scalar)(lower)
    lower_builtin(function, types.Number, Vector)(lower)


for _name, _instructions in {
    "add": ("add", "fadd"),
    "sub": ("sub", "fsub"),
    "mul": ("mul", "fmul"),
    "truediv": ("sdiv", "fdiv"),
    "and": ("and_",),
    "or": ("or_",),
    "xor": ("xor",),
    "lshift": ("shl",),
    "rshift": ("ashr",),
}.items():
    _define(getattr(operator, f"__{_name}__"), *_instructions)
    _define(getattr(operator, f"__i{_name}__"), *_instructions)

for _name, _symbol in _COMPARISONS.items():
    _define(getattr(operator, _name), _symbol)


@infer_global(operator.invert)
class _Invert(AbstractTemplate):  # type: ignore[misc]
    def generic(self, operands: Any, _: Any) -> Any:
        return operands[0](*operands) if operands[0] in (INTS, MASK) else None


lower_builtin(operator.invert, Vector)(lambda _, builder, __, values: builder.not_(values[0]))
