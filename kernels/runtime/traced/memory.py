"""Arrays in a traced kernel. Indices count elements of the flattened array, and are checked under NUMBA_BOUNDSCHECK."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config

from .values import BOOL, FLOAT, GROUP, INT, LANES, LONG, Number, Value, concatenated, groups, shuffle, vector_of

_HALF = GROUP // 2


def _like(code: Any, element: Any) -> Any:
    return ir.VectorType(element, code.type.count) if isinstance(code.type, ir.VectorType) else element


def from_stored(builder: Any, code: Any, dtype: Any) -> Value:
    """Return stored numbers of any type as a BOOL, an INT or a FLOAT."""
    if isinstance(dtype, types.Boolean):
        return Value(builder, builder.trunc(code, _like(code, BOOL)))
    if isinstance(dtype, types.Float):
        return Value(builder, builder.fptrunc(code, _like(code, FLOAT)))
    resize = builder.trunc if dtype.bitwidth > 32 else builder.sext if dtype.signed else builder.zext
    return Value(builder, resize(code, _like(code, INT)))


def to_stored(value: Value, element: Any) -> Any:
    """Return a value's code as it is stored in elements of some type."""
    if element in (FLOAT, LONG):
        return value.to(element).code
    return value.builder.trunc(value.to(INT).code, _like(value.code, element))


def transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose each half of four vectors, as processors do in eight steps."""

    def both(pair: list[Any], order: tuple[int, ...]) -> Any:
        return shuffle(builder, pair[0], pair[1], [*order, *(at + _HALF for at in order)])

    low, high = ([both(vectors[at : at + 2], (n, n + 8, n + 1, n + 9)) for at in (0, 2)] for n in (0, 2))
    return [both(pair, (n, n + 1, n + 8, n + 9)) for pair in (low, high) for n in (0, 2)]


def _gathered(values: list[Value]) -> Value:
    return vector_of(values) if len(values) > 1 else values[0]


class Memory:
    """A contiguous array."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any) -> None:
        if kind.layout != "C":
            raise TypeError(f"Only a contiguous array has flat indices, not {kind}")
        view = context.make_array(kind)(context, builder, array)
        self.context = context
        self.builder = builder
        self.dtype = kind.dtype
        self.element = context.get_data_type(kind.dtype)
        self.size = from_stored(builder, view.nitems, types.int64)
        self.shape = [from_stored(builder, side, types.int64) for side in cgutils.unpack_tuple(builder, view.shape)]
        self._data = view.data
        self._raising: Any = None

    def _failure(self) -> Any:
        """Return the block that raises. One for each check would take long to compile."""
        if self._raising is None:
            self._raising = self.builder.append_basic_block()
            self.context.call_conv.return_user_exc(ir.IRBuilder(self._raising), IndexError, ("index is out of bounds",))
        return self._raising

    def pointers(self, index: Number, count: Number = 1) -> list[Any]:
        """Return a pointer for each lane of an index, to so many elements."""
        builder = self.builder
        index = self.size.constant(index)
        if config.BOUNDSCHECK:
            within = builder.append_basic_block()
            builder.cbranch(((index < 0) | (index > self.size - count)).any().code, self._failure(), within)
            builder.position_at_end(within)
        lanes = (index.lane(number).code for number in range(index.lanes))
        return [builder.gep(self._data, [builder.zext(lane, ir.IntType(64))]) for lane in lanes]

    def load(self, pointer: Any, count: int) -> Any:
        """Emit the reading of a vector."""
        return self.builder.load(
            self.builder.bitcast(pointer, ir.VectorType(self.element, count).as_pointer()), align=1
        )

    def store(self, pointer: Any, code: Any) -> None:
        """Emit the writing of a number or a vector."""
        self.builder.store(code, self.builder.bitcast(pointer, code.type.as_pointer()), align=1)

    def singles(self, pointers: list[Any]) -> Value:
        """Read one element from each lane's pointer."""
        return _gathered([from_stored(self.builder, self.builder.load(pointer), self.dtype) for pointer in pointers])

    def __getitem__(self, index: Number) -> Value:
        return self.singles(self.pointers(index))

    def __setitem__(self, index: Number, value: Number) -> None:
        for number, pointer in enumerate(self.pointers(index)):
            self.store(pointer, to_stored(self.size.constant(value).lane(number), self.element))

    def vector(self, index: Number, lanes: int) -> Value:
        """Read so many elements in a row."""
        return from_stored(self.builder, self.load(self.pointers(index, lanes)[0], lanes), self.dtype)

    def put_vector(self, index: Number, vector: Value) -> None:
        """Write a vector's lanes in a row."""
        self.store(self.pointers(index, vector.lanes)[0], to_stored(vector, self.element))

    def color(self, pixel: Number) -> Value:
        """Read a pixel of four channels as four float lanes."""
        return self.vector(pixel * 4, 4).to(FLOAT)

    def put_color(self, pixel: Number, color: Value) -> None:
        """Write a pixel of four channels."""
        self.put_vector(pixel * 4, color.broadcast(4))

    def prefetch(self, index: Value) -> None:
        """Ask for an element to be brought into the cache. It may lie outside the array."""
        builder, bytes_pointer = self.builder, ir.IntType(8).as_pointer()
        signature = ir.FunctionType(ir.VoidType(), [bytes_pointer, INT, INT, INT])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        address = builder.bitcast(builder.gep(self._data, [index.code]), bytes_pointer)
        builder.call(function, [address, INT(0), INT(3), INT(1)])  # to read data, into all levels

    def _runs(self, starts: Sequence[Value], further: int) -> list[Any]:
        count = further + LANES // len(starts)
        return [self.builder.gep(self.pointers(start, count)[0], [INT(further)]) for start in starts]

    def run(self, *starts: Value, further: int = 0) -> Value:
        """Read elements in a row: for all lanes from one start, or for each group from its own.

        To add a constant to the starts costs more than to go `further`.
        """
        parts = [self.load(pointer, LANES // len(starts)) for pointer in self._runs(starts, further)]
        return from_stored(self.builder, concatenated(self.builder, parts), self.dtype)

    def put_run(self, value: Number, *starts: Value, further: int = 0) -> None:
        """Write elements where `run` reads them."""
        whole = Value(self.builder, to_stored(self.size.constant(value).broadcast(), self.element))
        for pointer, code in zip(
            self._runs(starts, further), groups(whole) if starts[1:] else [whole.code], strict=True
        ):
            self.store(pointer, code)

    def squares(self, index: Value, width: Value) -> list[Value]:
        """Read the 2x2 elements from each lane's index on, row by row."""
        builder = self.builder
        upper = self.pointers(index, width + 2)
        values = []
        # In this order, processors part the left ones from the right ones in one step.
        order = [first + at for first in range(0, LANES, GROUP) for at in (0, 1, 4, 5, 2, 3, 6, 7)]
        for pointers in (upper, [builder.gep(pointer, [width.code]) for pointer in upper]):
            pairs = concatenated(builder, [self.load(pointers[lane], 2) for lane in order])
            values += [shuffle(builder, pairs, pairs, (2 * lane + right for lane in order)) for right in (0, 1)]
        return [from_stored(builder, code, self.dtype) for code in values]

    def fours(self, pointers: list[Any]) -> list[Value]:
        """Read four elements from each lane's pointer."""
        builder = self.builder
        fours = [self.load(pointer, 4) for pointer in pointers]
        parts = (
            transposed(
                builder, [concatenated(builder, [fours[at], fours[at + _HALF]]) for at in range(first, first + _HALF)]
            )
            for first in range(0, LANES, GROUP)
        )
        return [
            from_stored(builder, concatenated(builder, list(codes)), self.dtype) for codes in zip(*parts, strict=True)
        ]


class Runs:
    """Named runs of floats in a row, from one start for all lanes or from one for each group."""

    def __init__(self, memory: Memory, starts: list[Value], names: tuple[str, ...]) -> None:
        self._memory = memory
        self._starts = starts
        self._names = names
        self._count = LANES // len(starts)

    def __getitem__(self, name: str) -> Value:
        return self._memory.run(*self._starts, further=self._names.index(name) * self._count)

    def __setitem__(self, name: str, value: Number) -> None:
        self._memory.put_run(value, *self._starts, further=self._names.index(name) * self._count)

    def several(self, name: str, count: int) -> list[Value]:
        """Read the runs whose names are `name` with a number."""
        return [self[f"{name}{number}"] for number in range(count)]


class Record:
    """One record of a structured array, or one for each lane. Its attributes read and write its fields."""

    _context: Any
    _builder: Any
    _dtype: Any
    _pointers: list[Any]
    _read: dict[str, Any]

    def __init__(self, records: Memory, index: Number) -> None:
        self._point(records.context, records.builder, records.dtype, records.pointers(index))

    @classmethod
    def at(cls, context: Any, builder: Any, dtype: Any, pointer: Any) -> "Record":
        """Return the record that Numba code holds."""
        record = cls.__new__(cls)
        record._point(context, builder, dtype, [pointer])
        return record

    def _point(self, context: Any, builder: Any, dtype: Any, pointers: list[Any]) -> None:
        vars(self).update(_context=context, _builder=builder, _dtype=dtype, _pointers=pointers, _read={})

    def _field(self, name: str) -> tuple[Any, Any, list[Any]]:
        builder = self._builder
        dtype = self._dtype.typeof(name)
        offset = [INT(0), INT(self._dtype.offset(name))]
        kind = self._context.get_data_type(dtype).as_pointer()
        return builder, dtype, [builder.bitcast(builder.gep(at, offset), kind) for at in self._pointers]

    def __getattr__(self, name: str) -> Value:
        block, value = self._read.get(name, (None, None))
        # To gather a field takes many steps, but a single one is better read again than kept in a register.
        if block is not self._builder.block or not value.varies:
            builder, dtype, pointers = self._field(name)
            value = _gathered([from_stored(builder, builder.load(at, align=1), dtype) for at in pointers])
            self._read[name] = builder.block, value
        return value

    def __setattr__(self, name: str, value: Number) -> None:
        builder, _, pointers = self._field(name)
        whole = Value(builder, to_stored(Value(builder, INT(0)).constant(value), pointers[0].type.pointee))
        for number, pointer in enumerate(pointers):
            builder.store(whole.lane(number).code, pointer, align=1)
        self._read.pop(name, None)
