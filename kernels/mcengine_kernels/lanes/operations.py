"""What vectors can do beyond operators, each as a few LLVM instructions.

Memory access obeys NUMBA_BOUNDSCHECK, as Numba's own indexing does.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from ..codes import WIDTH
from .vector import FLOATS, INTS, LONGS, Vector, llvm_type, spread, vector_of

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class _Call(NamedTuple):
    """A _Call is a call of an operation, for which Numba now wants LLVM instructions."""

    context: Any
    builder: Any
    types: Any
    values: Any
    result: Any

    def vector(self, argument: int, vector: Vector) -> Any:
        """Return an argument as this type of vector."""
        value = self.values[argument]
        return spread(self.context, self.builder, value, self.types[argument], vector)

    def integer(self, argument: int) -> Any:
        """Return an argument as a 64-bit integer."""
        value = self.values[argument]
        return self.context.cast(self.builder, value, self.types[argument], types.intp)

    def pointer(self, index: Any, count: int) -> Any:
        """Return the address of `count` elements of the array that is the first argument."""
        array = self.context.make_array(self.types[0])(self.context, self.builder, self.values[0])
        if self.context.enable_boundscheck:
            for checked in (index, self.builder.add(index, _I64(count - 1))):
                cgutils.do_boundscheck(self.context, self.builder, checked, array.nitems)
        return self.builder.gep(array.data, [index])

    def vector_pointer(self) -> Any:
        """Return the address of the vector that the first two arguments, array and index, name."""
        vector = llvm_type(_held_in(self.types[0]))
        return self.builder.bitcast(self.pointer(self.integer(1), WIDTH), vector.as_pointer())

    def llvm(self, name: str, *arguments: Any) -> Any:
        """Call one of LLVM's own functions, which returns the type of its first argument."""
        kind = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)


def _operation(result: Any) -> Callable[[Callable[[_Call], Any]], Callable[..., Any]]:
    """Define an operation by its result type (or a function that gives it) and its lowering."""

    def define(emit: Callable[[_Call], Any]) -> Callable[..., Any]:
        def stub(*_: Any) -> Any:
            raise TypeError(f"{emit.__name__} exists in compiled code only")

        class Typing(AbstractTemplate):  # type: ignore[misc]
            key = stub

            def generic(self, operands: Any, _: Any) -> Any:
                returned = result if isinstance(result, types.Type) else result(*operands)
                return returned(*operands)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(_Call(context, builder, signature.args, values, signature.return_type))

        infer_global(stub, types.Function(Typing))
        lower_builtin(stub, types.VarArg(types.Any))(lower)
        return stub

    return define


def _constants(values: list[int]) -> Any:
    return ir.VectorType(_I32, len(values))(values)


def _held_in(array: Any, *_: Any) -> Vector:
    if array.ndim != 1 or array.layout != "C" or array.dtype.bitwidth != 32:
        raise TypeError(f"vectors need a contiguous row of 32-bit values, not {array}")
    return vector_of(array.dtype)


@_operation(vector_of)
def splat(call: _Call) -> Any:
    """splat(scalar): the scalar in every lane."""
    return call.vector(0, call.result)


@_operation(INTS)
def indices(call: _Call) -> Any:
    """indices(first): first, first + 1, and so on."""
    return call.builder.add(call.vector(0, INTS), llvm_type(INTS)(list(range(WIDTH))))


@_operation(lambda vector, _: vector.dtype)
def lane(call: _Call) -> Any:
    """lane(vector, index): one value."""
    return call.builder.extract_element(call.values[0], call.integer(1))


@_operation(vector_of)
def rotate(call: _Call) -> Any:
    """rotate(vector): each value one lane down, the first into the last."""
    order = llvm_type(INTS)([*range(1, WIDTH), 0])
    return call.builder.shuffle_vector(call.values[0], call.values[0], order)


@_operation(lambda _, *choices: vector_of(*choices))
def where(call: _Call) -> Any:
    """where(mask, yes, no): a choice for each lane, with no branch."""
    yes, no = call.vector(1, call.result), call.vector(2, call.result)
    return call.builder.select(call.values[0], yes, no)


@_operation(types.int64)
def bits(call: _Call) -> Any:
    """bits(mask): an integer with a bit for each true lane."""
    return call.builder.zext(call.builder.bitcast(call.values[0], ir.IntType(WIDTH)), _I64)


@_operation(types.int64)
def lowest_bit(call: _Call) -> Any:
    """lowest_bit(integer): the position of its lowest set bit."""
    return call.builder.cttz(call.integer(0), cgutils.false_bit)


@_operation(types.int64)
def count_bits(call: _Call) -> Any:
    """count_bits(integer): how many bits are set."""
    return call.builder.ctpop(call.integer(0))


@_operation(types.int32)
def largest(call: _Call) -> Any:
    """largest(integers): the greatest of the lanes."""
    signature = ir.FunctionType(_I32, [llvm_type(INTS)])
    name = f"llvm.vector.reduce.smax.v{WIDTH}i32"
    reduce = cgutils.get_or_insert_function(call.builder.module, signature, name)
    return call.builder.call(reduce, call.values)


@_operation(types.none)
def prefetch(call: _Call) -> Any:
    """prefetch(array, at): a hint that array[at], a value or a row, will soon be needed."""
    builder = call.builder
    array_type = call.types[0]
    array = call.context.make_array(array_type)(call.context, builder, call.values[0])
    data = builder.bitcast(array.data, cgutils.voidptr_t)
    start = builder.mul(call.integer(1), builder.extract_value(array.strides, 0))
    signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
    hint = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    size = getattr(array_type.dtype, "size", 1)  # a record may lie in several cache lines
    for offset in {*range(0, size, 64), size - 1}:
        address = builder.gep(data, [builder.add(start, start.type(offset))])
        builder.call(hint, [address, _I32(0), _I32(3), _I32(1)])
    return call.context.get_dummy_value()


@_operation(_held_in)
def vload(call: _Call) -> Any:
    """vload(array, at): array[at : at + WIDTH]."""
    return call.builder.load(call.vector_pointer(), align=4)


@_operation(types.none)
def vstore(call: _Call) -> Any:
    """vstore(array, at, vector): array[at : at + WIDTH] = vector."""
    call.builder.store(call.vector(2, _held_in(call.types[0])), call.vector_pointer(), align=4)
    return call.context.get_dummy_value()


@_operation(types.none)
def vstore_rounded(call: _Call) -> Any:
    """vstore_rounded(int64 array, at, floats, scale): the products in float64, rounded half up."""
    builder = call.builder
    doubles = ir.VectorType(ir.DoubleType(), WIDTH)
    scale = builder.insert_element(doubles(ir.Undefined), call.values[3], _I32(0))
    scale = builder.shuffle_vector(scale, scale, llvm_type(INTS)(None))
    product = builder.fmul(builder.fpext(call.values[2], doubles), scale)
    whole = builder.fptosi(
        builder.fadd(product, doubles([0.5] * WIDTH)), ir.VectorType(_I64, WIDTH)
    )
    pointer = builder.bitcast(call.pointer(call.integer(1), WIDTH), whole.type.as_pointer())
    builder.store(whole, pointer, align=8)
    return call.context.get_dummy_value()


@_operation(_held_in)
def gather(call: _Call) -> Any:
    """gather(array, indices): array[index] for each lane."""
    builder = call.builder
    result = llvm_type(call.result)(ir.Undefined)
    for position in map(_I32, range(WIDTH)):
        index = builder.zext(builder.extract_element(call.values[1], position), _I64)
        result = builder.insert_element(result, builder.load(call.pointer(index, 1)), position)
    return result


@_operation(types.none)
def pack(call: _Call) -> Any:
    """pack(array, at, vector, mask): store the chosen values in a row. Spoils the rest of WIDTH."""
    builder = call.builder
    _, _, vector, mask = call.values
    if "+avx512f" in call.context.codegen().magic_tuple()[2]:
        name = f"llvm.x86.avx512.mask.compress.v16{'f' if call.types[2] == FLOATS else 'i'}32"
        builder.store(call.llvm(name, vector, vector, mask), call.vector_pointer(), align=4)
    else:  # store every value, and move on after a chosen one: no branch to mispredict
        pointer = call.pointer(call.integer(1), WIDTH)
        chosen = builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), _I64)
        for position in range(WIDTH):
            builder.store(builder.extract_element(vector, _I32(position)), pointer)
            step = builder.and_(builder.lshr(chosen, _I64(position)), _I64(1))
            pointer = builder.gep(pointer, [step])
    return call.context.get_dummy_value()


@_operation(LONGS)
def widen(call: _Call) -> Any:
    """widen(ints): each in the low half of 64 bits, for `narrow` to give back.

    The lanes change their order meanwhile, and the high halves are arbitrary: both spare shuffles.
    """
    order = [at ^ odd for odd in (0, 1) for at in range(WIDTH)]
    ints = call.builder.shuffle_vector(call.values[0], call.values[0], _constants(order))
    return call.builder.bitcast(ints, llvm_type(LONGS))


@_operation(INTS)
def narrow(call: _Call) -> Any:
    """narrow(longs): the low halves."""
    ints = call.builder.bitcast(call.values[0], ir.VectorType(_I32, 2 * WIDTH))
    order = [at - at % 2 + at % 2 * WIDTH for at in range(WIDTH)]
    return call.builder.shuffle_vector(ints, ints, _constants(order))


@_operation(INTS)
def high_product(call: _Call) -> Any:
    """high_product(a, b): the upper half of the unsigned 64-bit product."""
    builder = call.builder
    wide = ir.VectorType(_I64, WIDTH)
    product = builder.mul(*(builder.zext(call.vector(side, INTS), wide) for side in (0, 1)))
    return builder.trunc(builder.lshr(product, wide([32] * WIDTH)), llvm_type(INTS))


@_operation(INTS)
def shift_right(call: _Call) -> Any:
    """shift_right(vector, count): as >>, but unsigned."""
    return call.builder.lshr(call.values[0], call.vector(1, INTS))


@_operation(FLOATS)
def sqrt(call: _Call) -> Any:
    """sqrt(floats): the square roots."""
    return call.llvm(f"llvm.sqrt.v{WIDTH}f32", call.values[0])


@_operation(FLOATS)
def ceil(call: _Call) -> Any:
    """ceil(floats): each rounded up, but still a float."""
    return call.llvm(f"llvm.ceil.v{WIDTH}f32", call.values[0])


def _conversion(instruction: str, result: Vector) -> Callable[..., Any]:
    return _operation(result)(
        lambda call: getattr(call.builder, instruction)(call.values[0], llvm_type(result))
    )


to_float = _conversion("sitofp", FLOATS)
to_int = _conversion("fptosi", INTS)  # cuts toward 0
as_float = _conversion("bitcast", FLOATS)  # these two keep the bits
as_int = _conversion("bitcast", INTS)
