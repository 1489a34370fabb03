"""Short vectors for kernels: an 8x8 tile of pixels, or one RGBA colour, as a single value.

They lower to plain LLVM vectors, so they use whatever SIMD the processor has. Arithmetic and bit
operators work lane by lane and broadcast a scalar on the right. A comparison gives an int64
mask, whose bit `8 * row + column` stands for that pixel of the tile.
Indices count elements of the flattened array, and are checked under NUMBA_BOUNDSCHECK.
"""

import operator
from collections.abc import Callable
from typing import Any

from . import importing_numba

with importing_numba():
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils, config
    from numba.extending import intrinsic as _intrinsic
    from numba.extending import lower_builtin, models, register_model, type_callable

TILE = 8
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_MASK = ir.VectorType(ir.IntType(1), TILE * TILE)

intrinsic: Callable[[Any], Any] = _intrinsic


class Lanes(types.Type):
    """The Numba type of `count` numbers held in registers."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        # Another copy of the package in this process has its own class, so the name says whose.
        super().__init__(f"{__name__}.Lanes({dtype}, {count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    """Emit the picking of lanes from two vectors."""
    order = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_I32, len(order)), order))


def _broadcast(context: Any, builder: Any, value: Any, given: Any, wanted: Lanes) -> Any:
    if isinstance(given, Lanes):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _I32(0))
    return shuffle(builder, one, one, [0] * wanted.count)


def pointer_to(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    """Emit a pointer to `count` elements of an array."""
    view = context.make_array(kind)(context, builder, array)
    if config.BOUNDSCHECK:
        if kind.layout != "C":
            raise TypeError(f"Only a contiguous array has flat indices, not {kind}")
        for end in (index, builder.add(index, _I64(count - 1))):
            cgutils.do_boundscheck(context, builder, end, view.nitems)
    vector = ir.VectorType(context.get_data_type(kind.dtype), count)
    return builder.bitcast(builder.gep(view.data, [index]), vector.as_pointer())


def _check_lane(context: Any, builder: Any, index: Any, vector: Lanes) -> None:
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, index, _I64(vector.count))


def _row_pointers(context: Any, builder: Any, kind: Any, array: Any, index: Any, stride: Any) -> list[Any]:
    starts = [builder.add(index, builder.mul(stride, _I64(row))) for row in range(TILE)]
    return [pointer_to(context, builder, kind, array, start, TILE) for start in starts]


@intrinsic
def element(_: Any, array: Any, index: Any) -> Any:
    """Read one element, without the test for a negative index that indexing costs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = pointer_to(context, builder, array, args[0], args[1], 1)
        return builder.load(builder.bitcast(pointer, context.get_data_type(array.dtype).as_pointer()))

    return array.dtype(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write one element likewise."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = pointer_to(context, builder, array, args[0], args[1], 1)
        builder.store(args[2], builder.bitcast(pointer, args[2].type.as_pointer()))

    return types.void(array, types.int64, array.dtype), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an element to be brought into the cache. It may lie past the array's end."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data, pointer = context.make_array(array)(context, builder, args[0]).data, ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(builder.gep(data, [args[1]]), pointer), _I32(0), _I32(3), _I32(1)])

    return types.void(array, types.int64), emit


@intrinsic
def load_tile(_: Any, array: Any, index: Any, stride: Any) -> Any:
    """Read the tile whose top left element is at `index`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = [builder.load(row, align=1) for row in _row_pointers(context, builder, array, *args)]
        while len(rows) > 1:
            both = range(2 * rows[0].type.count)
            rows = [shuffle(builder, rows[i], rows[i + 1], both) for i in range(0, len(rows), 2)]
        return rows[0]

    return Lanes(array.dtype, TILE * TILE)(array, types.int64, types.int64), emit


@intrinsic
def store_tile(_: Any, array: Any, index: Any, stride: Any, tile: Any) -> Any:
    """Write a tile with its top left element at `index`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for row, pointer in enumerate(_row_pointers(context, builder, array, *args[:3])):
            columns = range(row * TILE, (row + 1) * TILE)
            builder.store(shuffle(builder, args[3], args[3], columns), pointer, align=1)

    return types.void(array, types.int64, types.int64, tile), emit


@intrinsic
def load_color(_: Any, array: Any, pixel: Any) -> Any:
    """Read a pixel of a four-channel float32 or signed integer array, as float32."""
    color = Lanes(types.float32, 4)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = pointer_to(context, builder, array, args[0], builder.mul(args[1], _I64(4)), 4)
        value = builder.load(pointer, align=1)
        return value if array.dtype == types.float32 else builder.sitofp(value, context.get_value_type(color))

    return color(array, types.int64), emit


@intrinsic
def load_four_colors(_: Any, array: Any, pixel: Any) -> Any:
    """Read four pixels in a row of a four-channel signed integer array, as float32."""
    colors = Lanes(types.float32, 16)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = pointer_to(context, builder, array, args[0], builder.mul(args[1], _I64(4)), 16)
        return builder.sitofp(builder.load(pointer, align=1), context.get_value_type(colors))

    return colors(array, types.int64), emit


def _fold(builder: Any, vector: Any, count: int) -> Any:
    """Add the halves of a float vector until `count` lanes are left."""
    while (half := vector.type.count // 2) >= count:
        vector = builder.fadd(*(shuffle(builder, vector, vector, range(at, at + half)) for at in (0, half)))
    return vector


@intrinsic
def weigh(_: Any, colors: Any, weights: Any) -> Any:
    """Return the sum of four colours, each times one lane of `weights`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        spread = shuffle(builder, args[1], args[1], [index // 4 for index in range(16)])
        return _fold(builder, builder.fmul(args[0], spread), 4)

    return weights(colors, weights), emit


@intrinsic
def sum_lanes(_: Any, vector: Any) -> Any:
    """Return the sum of all float lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(_fold(builder, args[0], 1), _I32(0))

    return vector.dtype(vector), emit


@intrinsic
def store_color(_: Any, array: Any, pixel: Any, color: Any) -> Any:
    """Write a pixel of a four-channel float32 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = pointer_to(context, builder, array, args[0], builder.mul(args[1], _I64(4)), 4)
        builder.store(args[2], pointer, align=1)

    return types.void(array, types.int64, color), emit


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """Return one lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _check_lane(context, builder, args[1], vector)
        return builder.extract_element(*args)

    return vector.dtype(vector, types.int64), emit


@intrinsic
def with_lane(_: Any, vector: Any, index: Any, value: Any) -> Any:
    """Return the vector with one lane replaced."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _check_lane(context, builder, args[1], vector)
        return builder.insert_element(args[0], args[2], args[1])

    return vector(vector, types.int64, vector.dtype), emit


@intrinsic
def absolute(_: Any, vector: Any) -> Any:
    """Return the size of each float lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = ir.VectorType(_I32, vector.count)
        bits = builder.and_(builder.bitcast(args[0], whole), ir.Constant(whole, [0x7FFFFFFF] * vector.count))
        return builder.bitcast(bits, args[0].type)

    return vector(vector), emit


@intrinsic
def rolled(_: Any, vector: Any) -> Any:
    """Return (x, y, z, w) as (y, z, x, w)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return shuffle(builder, args[0], args[0], (1, 2, 0, 3))

    return vector(vector), emit


@intrinsic
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Return `chosen`, a tile or a scalar, where the mask is set, and `otherwise` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _broadcast(context, builder, args[1], chosen, otherwise)
        return builder.select(builder.bitcast(args[0], _MASK), first, args[2])

    return otherwise(types.int64, chosen, otherwise), emit


@intrinsic
def first_set(_: Any, mask: Any) -> Any:
    """Return the number of the lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def byte_distance(_: Any, first: Any, second: Any, plus: Any, minus: Any) -> Any:
    """Return |first + plus - minus - second| for each byte of two int32 tiles. The sum stays in 0..255."""
    tile = ir.VectorType(ir.IntType(8), 4 * TILE * TILE)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def saturating(name: str, left: Any, right: Any) -> Any:
            kind = ir.FunctionType(tile, [tile, tile])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.sat.v{tile.count}i8")
            return builder.call(function, [left, right])

        ours, theirs, more, less = (
            builder.bitcast(_broadcast(context, builder, value, kind, first), tile)
            for value, kind in zip(args, signature.args, strict=True)
        )
        ours = saturating("usub", saturating("uadd", ours, more), less)
        distance = builder.or_(saturating("usub", ours, theirs), saturating("usub", theirs, ours))
        return builder.bitcast(distance, args[0].type)

    return first(first, second, types.int32, types.int32), emit


def _lanewise(integer: Callable[..., Any], real: Callable[..., Any] | None, *, mask: bool = False) -> Any:
    """Make a two-operand intrinsic from its instructions for integer and for float lanes."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        instruction = real if isinstance(left.dtype, types.Float) else integer
        if instruction is None:
            return None

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            result = instruction(builder, args[0], _broadcast(context, builder, args[1], right, left))
            return builder.bitcast(result, _I64) if mask else result

        return (types.int64 if mask else left)(left, right), emit

    return apply


def _compare(symbol: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return (lambda b, x, y: b.icmp_signed(symbol, x, y)), (lambda b, x, y: b.fcmp_ordered(symbol, x, y))


def _pick(symbol: str) -> Any:
    integer, real = _compare(symbol)
    return _lanewise(lambda b, x, y: b.select(integer(b, x, y), x, y), lambda b, x, y: b.select(real(b, x, y), x, y))


less = _lanewise(*_compare("<"), mask=True)
equal = _lanewise(*_compare("=="), mask=True)
minimum = _pick("<")
maximum = _pick(">")


def _define(symbol: Any, integer: Callable[..., Any], real: Callable[..., Any] | None = None) -> None:
    """Lower an operator straight to its instruction: an overload would compile a function for each use."""

    @type_callable(symbol)
    def typing(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        instruction: Any = real if isinstance(left.dtype, types.Float) else integer
        return instruction(builder, args[0], _broadcast(context, builder, args[1], right, left))

    for other in (Lanes, types.Number, types.Boolean):
        lower_builtin(symbol, Lanes, other)(emit)


_define(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.sdiv, ir.IRBuilder.fdiv)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.rshift, ir.IRBuilder.lshr)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.lshift, ir.IRBuilder.shl)
