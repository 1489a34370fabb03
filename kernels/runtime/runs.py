"""Sixteen pixels in a row as one value of `lanes`, for arithmetic that looks things up in tables."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .jit import helper
from .lanes import Lanes, intrinsic, maximum, minimum, pointer_to, shuffle, sum_lanes

RUN = 16
_FLOATS = Lanes(types.float32, RUN)


def _loader(count: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(pointer_to(context, builder, array, args[0], args[1], count), align=1)

        return Lanes(array.dtype, count)(array, types.int64), emit

    return load


#: Read the elements from an index on.
load_run, load_eight, load_four = _loader(RUN), _loader(8), _loader(4)


@intrinsic
def store_run(_: Any, array: Any, index: Any, values: Any) -> Any:
    """Write them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], pointer_to(context, builder, array, args[0], args[1], RUN), align=1)

    return types.void(array, types.int64, values), emit


@intrinsic
def load_pairs(_: Any, array: Any, pixel: Any) -> Any:
    """Read the u and v of the pixels from `pixel` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(
            pointer_to(context, builder, array, args[0], builder.add(args[1], args[1]), 2 * RUN), align=1
        )
        axes = [shuffle(builder, values, values, range(axis, 2 * RUN, 2)) for axis in range(2)]
        return context.make_tuple(builder, signature.return_type, axes)

    return types.UniTuple(_FLOATS, 2)(array, types.int64), emit


@intrinsic
def load_vectors(_: Any, array: Any, pixel: Any) -> Any:
    """Read the x, y and z of the pixels from `pixel` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = builder.mul(args[1], args[1].type(3))
        values = builder.load(pointer_to(context, builder, array, args[0], index, 3 * RUN), align=1)
        axes = [shuffle(builder, values, values, range(axis, 3 * RUN, 3)) for axis in range(3)]
        return context.make_tuple(builder, signature.return_type, axes)

    return types.UniTuple(_FLOATS, 3)(array, types.int64), emit


@intrinsic
def store_vectors(_: Any, array: Any, pixel: Any, x: Any, y: Any, z: Any) -> Any:
    """Write them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first, second = (shuffle(builder, args[at], args[min(at + 1, 4)], range(2 * RUN)) for at in (2, 4))
        values = shuffle(builder, first, second, [axis * RUN + at for at in range(RUN) for axis in range(3)])
        index = builder.mul(args[1], args[1].type(3))
        builder.store(values, pointer_to(context, builder, array, args[0], index, 3 * RUN), align=1)

    return types.void(array, types.int64, x, y, z), emit


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """Read one element for each lane."""
    kind = Lanes(array.dtype, indices.count)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = ir.Constant(context.get_value_type(kind), ir.Undefined)
        for at in map(ir.IntType(32), range(indices.count)):
            index = builder.zext(builder.extract_element(args[1], at), ir.IntType(64))
            one = builder.load(pointer_to(context, builder, array, args[0], index, 1))
            values = builder.insert_element(values, builder.extract_element(one, at.type(0)), at)
        return values

    return kind(array, indices), emit


def _conversion(instruction: str, dtype: Any) -> Any:
    @intrinsic
    def convert(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], context.get_value_type(signature.return_type))

        return Lanes(dtype, vector.count)(vector), emit

    return convert


truncated, as_floats = _conversion("fptosi", types.int32), _conversion("sitofp", types.float32)
_bits_of, _from_bits = _conversion("bitcast", types.int32), _conversion("bitcast", types.float32)


def _spread(builder: Any, value: Any, like: Any) -> Any:
    """Emit a vector like another, with one value in every lane."""
    one = builder.insert_element(like, value, ir.IntType(32)(0))
    return shuffle(builder, one, one, [0] * like.type.count)


def _call(builder: Any, name: str, args: Any) -> Any:
    """Emit one of LLVM's functions of float vectors."""
    kind = ir.FunctionType(args[0].type, [each.type for each in args])
    name = f"llvm.{name}.v{args[0].type.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


@intrinsic
def root(_: Any, vector: Any) -> Any:
    """Return each lane's square root."""
    return vector(vector), lambda context, builder, signature, args: _call(builder, "sqrt", args)


@intrinsic
def add_product(_: Any, total: Any, vector: Any, factor: Any) -> Any:
    """Return `total + vector * factor`, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "fmuladd", [args[1], _spread(builder, args[2], args[1]), args[0]])

    return total(total, vector, types.float32), emit


@intrinsic
def store_shorts(_: Any, array: Any, index: Any, values: Any) -> Any:
    """Round a run of floats, and write it into an int16 array. What does not fit there is clamped."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        whole = builder.fptosi(_call(builder, "rint", args[2:]), ir.VectorType(ir.IntType(32), RUN))
        for symbol, end in (("<", 32767), (">", -32768)):
            limit = ir.Constant(whole.type, [end] * RUN)
            whole = builder.select(builder.icmp_signed(symbol, whole, limit), whole, limit)
        shorts = builder.trunc(whole, ir.VectorType(ir.IntType(16), RUN))
        builder.store(shorts, pointer_to(context, builder, array, args[0], args[1], RUN), align=1)

    return types.void(array, types.int64, values), emit


@intrinsic
def all_are(_: Any, vector: Any, value: Any) -> Any:
    """Whether each integer lane has one value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = _spread(builder, context.cast(builder, args[1], value, vector.dtype), args[0])
        differ = builder.icmp_signed("!=", args[0], wanted)
        return cgutils.is_null(builder, builder.bitcast(differ, ir.IntType(vector.count)))

    return types.boolean(vector, value), emit


@helper
def count_negative(vector: Any) -> float:
    """Return how many float lanes are below zero."""
    count: float = sum_lanes(as_floats(_bits_of(vector) >> 31))
    return count


@helper
def within(vector: Any, low: float, high: float) -> Any:
    """Clamp each lane. NaN becomes `low`."""
    return minimum(maximum(vector, low), high)


@helper
def floors(vector: Any) -> Any:
    """Round each lane down to an integer."""
    whole = truncated(vector)
    # The sign bit of the difference is set where truncating went up.
    return whole - (_bits_of(vector - as_floats(whole) + 0) >> 31)


@helper
def power(base: Any, exponent: float) -> Any:
    """Return positive lanes to a power, within a thousandth of it, by fitted logarithms and exponentials."""
    bits = _bits_of(base)
    rest = _from_bits(bits & 0x7FFFFF | 0x3F800000) - 1
    fraction = (((rest * -0.0791504 + 0.3122143) * rest - 0.6695152) * rest + 1.4360981) * rest + 0.0002037
    scaled = (as_floats(bits >> 23) - 127 + fraction) * exponent + 127
    whole = truncated(scaled)
    rest = scaled - as_floats(whole)
    return _from_bits(whole << 23) * (((rest * 0.0790204 + 0.2249467) * rest + 0.6958335) * rest + 0.9999252)
