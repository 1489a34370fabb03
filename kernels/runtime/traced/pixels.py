"""Images in a traced kernel. Beyond its edges an image reads as at them, and is not written."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .control import only_if
from .maths import clip, lerp
from .memory import Memory, from_stored, to_stored, transposed
from .values import GROUP, INT, LANES, Number, Value, concatenated, groups, joined, maximum, minimum, shuffle

_BYTES = ir.IntType(8).as_pointer()


def _edge_copier(module: Any, size: int) -> Any:
    """Define the function that copies pixels of some size from a row, going no further than its ends."""
    kind = ir.FunctionType(ir.VoidType(), [_BYTES, _BYTES, INT, INT])
    function = cgutils.get_or_insert_function(module, kind, f"copy_at_edge_{size}")
    if function.is_declaration:
        function.linkage = "internal"
        for attribute in ("noinline", "cold"):
            function.attributes.add(attribute)
        builder = ir.IRBuilder(function.append_basic_block())
        spare, row, x, width = function.args
        with cgutils.for_range(builder, INT(LANES), intp=INT) as loop:
            column = clip(Value(builder, loop.index) + Value(builder, x), 0, Value(builder, width) - 1)
            source, target = (
                builder.gep(data, [builder.mul(at, INT(size))])
                for data, at in ((row, column.code), (spare, loop.index))
            )
            cgutils.raw_memcpy(builder, target, source, INT(size), 1)
        builder.ret_void()
    return function


def _source(image: Memory, y: Value, x: Value, count: int, channels: int) -> Any:
    """Return a pointer to pixels in a row. At an edge they are a copy."""
    builder = image.builder
    height, width = image.shape[:2]
    row = image.pointers(clip(y, 0, height - 1) * (width * channels), width * channels)[0]
    pointer = cgutils.alloca_once_value(builder, builder.gep(row, [(x * channels).code]))
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", x.code, maximum(width - (count - 1), 0).code)):
        spare = cgutils.alloca_once(builder, image.element, LANES * channels)
        copier = _edge_copier(builder.module, channels * image.context.get_abi_sizeof(image.element))
        builder.call(copier, [builder.bitcast(spare, _BYTES), builder.bitcast(row, _BYTES), x.code, width.code])
        builder.store(spare, pointer)
    return builder.load(pointer)


def _write(image: Memory, y: Value, x: Value, code: Any, channels: int) -> None:
    """Write pixels in a row, as far as the image goes."""
    builder = image.builder
    height, width = image.shape[:2]
    count = code.type.count // channels
    with only_if((y < height) & (x < width)):
        room = minimum(width - x, count) * channels
        pointer = image.pointers((y * width + x) * channels, room)[0]
        with builder.if_else((x + count <= width).code, likely=True) as (whole, part):
            with whole:
                image.store(pointer, code)
            with part:
                spare = cgutils.alloca_once_value(builder, code)
                size = image.context.get_abi_sizeof(image.element)
                cgutils.raw_memcpy(builder, pointer, spare, room.code, size)


class Pixels:
    """One pixel for each lane, in one or more equal runs along rows. Each starts at an (x, y)."""

    def __init__(self, frame: Memory, *starts: tuple[Value, Value]) -> None:
        self.frame = frame
        self.starts = starts
        self._count = LANES // len(starts)
        left, self.y = (joined(list(axis)) for axis in zip(*starts, strict=True))
        self.x = left + left.lane_numbers() % self._count

    def moved(self, right: Number, down: Number) -> "Pixels":
        """Return the pixels that lie so far to the right and down."""
        return Pixels(self.frame, *((x + right, y + down) for x, y in self.starts))

    def channels(self, image: Memory, count: int) -> list[Value]:
        """Read each channel of an image that has `count` of them."""
        builder = image.builder
        sources = [_source(image, y, x, self._count, count) for x, y in self.starts]
        if count == 4:
            return image.fours([builder.gep(row, [INT(4 * at)]) for row in sources for at in range(self._count)])
        code = concatenated(builder, [image.load(row, self._count * count) for row in sources])
        orders = (range(channel, LANES * count, count) for channel in range(count))
        return [from_stored(builder, shuffle(builder, code, code, order), image.dtype) for order in orders]

    def __getitem__(self, plane: Memory) -> Value:
        return self.channels(plane, 1)[0]

    def __setitem__(self, image: Memory, values: Number | Sequence[Number]) -> None:
        """Write a plane, or all channels of an image."""
        builder = image.builder
        each = values if isinstance(values, Sequence) else [values]
        parts = [Value(builder, to_stored(self.x.constant(value).broadcast(), image.element)) for value in each]
        code = parts[0].code
        size = self._count * len(parts)
        if len(parts) == 4:
            both = (transposed(builder, list(group)) for group in zip(*map(groups, parts), strict=True))
            fours = [shuffle(builder, two, two, range(at, at + 4)) for group in both for at in (0, 4) for two in group]
            code = concatenated(builder, fours)
        elif len(parts) > 1:
            code = concatenated(builder, [part.code for part in (parts * 2)[:4]])
            code = shuffle(
                builder, code, code, (at * LANES + lane for lane in range(LANES) for at in range(len(parts)))
            )
        for number, (x, y) in enumerate(self.starts):
            _write(image, y, x, shuffle(builder, code, code, range(number * size, (number + 1) * size)), len(parts))

    def enlarged(self, grid: Memory) -> Value:
        """For a single run, interpolate a plane that covers the frame with as many pixels or fewer."""
        (rows, columns), (height, width) = grid.shape[:2], self.frame.shape[:2]
        u, v = maximum((self.x + 0.5) * (columns / width) - 0.5, 0), maximum((self.y + 0.5) * (rows / height) - 0.5, 0)
        column, row = u.to(INT), v.to(INT)
        lefts = [column.lane(lane) for lane in range(0, LANES, GROUP)]
        first = Pixels(grid, *((left, row) for left in lefts))
        order = minimum(column - joined(lefts), GROUP - 1)
        sides = (lerp(first.moved(right, 0)[grid], first.moved(right, 1)[grid], v - row) for right in (0, 1))
        left, right = (side.permuted(order) for side in sides)
        return lerp(left, right, u - column)


def bilinear(image: Memory, x: Value, y: Value, channels: int = 4) -> list[Value]:
    """Interpolate an image of one channel or four, at a place for each lane."""
    rows, columns = image.shape[:2]
    right, down = minimum(columns - 1, 1), minimum(rows - 1, 1)
    x, y = clip(x, 0, columns - 1), clip(y, 0, rows - 1)
    column, row = minimum(x.to(INT), columns - 1 - right), minimum(y.to(INT), rows - 1 - down)
    first = image.pointers((row * columns + column) * channels, (down * columns + right + 1) * channels)

    def corner(step: Value) -> list[Value]:
        pointers = [image.builder.gep(pointer, [(step * channels).code]) for pointer in first]
        return image.fours(pointers) if channels == 4 else [image.singles(pointers)]

    upper, lower = (
        [lerp(*pair, x - column) for pair in zip(corner(step), corner(step + right), strict=True)]
        for step in (down * 0, down * columns)
    )
    return [lerp(first, second, y - row) for first, second in zip(upper, lower, strict=True)]
