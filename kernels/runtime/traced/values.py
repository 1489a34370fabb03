"""Numbers of a kernel that is being traced. Arithmetic on them emits its instructions."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

#: Two groups, each as wide as most processors' registers. One alone would mostly wait for its own last result.
LANES, GROUP = 16, 8
BOOL, INT, LONG, FLOAT = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.FloatType()
#: Mixed operands take the later of their kinds.
_KINDS = [BOOL, INT, LONG, FLOAT]
_CONVERSIONS = {
    (BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, LONG): "sext", (LONG, INT): "trunc",
    (INT, FLOAT): "sitofp", (FLOAT, INT): "fptosi",
    (BOOL, LONG): "zext", (LONG, FLOAT): "sitofp", (FLOAT, LONG): "fptosi",
}  # fmt: skip
_Binary = Callable[["Value", "Number"], "Value"]


class _Splat(ir.Constant):
    """One constant in all lanes. Writing out each is slow."""

    def __init__(self, kind: Any, constant: Any) -> None:
        self.type, self.constant = kind, constant

    def _get_reference(self) -> str:
        return f"splat ({self.constant})"


def shuffle(builder: Any, first: Any, second: Any, order: Iterable[int]) -> Any:
    """Emit the picking of lanes from two vectors."""
    lanes = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INT, len(lanes)), lanes))


def _operator(integer: str, real: str | None = None, *, least: Any = INT, swapped: bool = False) -> _Binary:
    def apply(self: "Value", other: "Number") -> "Value":
        left, right = promoted(self, other, least=least)[:: -1 if swapped else 1]
        if left.kind == FLOAT:
            flags = getattr(self.builder, "float_flags", [])  # see `each_task`
            return Value(self.builder, getattr(self.builder, str(real))(left.code, right.code, flags=flags))
        return Value(self.builder, getattr(self.builder, integer)(left.code, right.code))

    return apply


def _comparison(symbol: str) -> _Binary:
    def apply(self: "Value", other: "Number") -> "Value":
        left, right = promoted(self, other, least=INT)
        compare = self.builder.fcmp_ordered if left.kind == FLOAT else self.builder.icmp_signed
        return Value(self.builder, compare(symbol, left.code, right.code))

    return apply


class Value:
    """A bool, integer or float32: one for each lane, or one for all. `>>`, `//` and `%` take integers as unsigned."""

    __array_ufunc__ = None  # so that a NumPy constant on the left defers to us

    def __init__(self, builder: Any, code: Any) -> None:
        self.builder = builder
        self.code = code
        self.varies = isinstance(code.type, ir.VectorType)
        self.kind = code.type.element if self.varies else code.type
        self.lanes: int = code.type.count if self.varies else 1

    __add__, __radd__ = _operator("add", "fadd"), _operator("add", "fadd", swapped=True)
    __sub__, __rsub__ = _operator("sub", "fsub"), _operator("sub", "fsub", swapped=True)
    __mul__, __rmul__ = _operator("mul", "fmul"), _operator("mul", "fmul", swapped=True)
    _divided, __rtruediv__ = _operator("", "fdiv", least=FLOAT), _operator("", "fdiv", least=FLOAT, swapped=True)
    __floordiv__, __mod__ = _operator("udiv"), _operator("urem")
    __and__, __or__, __xor__ = (_operator(name, least=BOOL) for name in ("and_", "or_", "xor"))
    __lshift__, __rlshift__, __rshift__ = _operator("shl"), _operator("shl", swapped=True), _operator("lshr")
    signed_shift = _operator("ashr")  # `>>` that keeps the sign
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    equals, differs = _comparison("=="), _comparison("!=")

    def __truediv__(self, other: "Number") -> "Value":
        return self._divided(other) if isinstance(other, Value) else self * (1 / other)

    def __pow__(self, times: int) -> "Value":
        return self if times == 1 else self * self ** (times - 1) if times % 2 else (self * self) ** (times // 2)

    def __neg__(self) -> "Value":
        return Value(self.builder, (self.builder.fneg if self.kind == FLOAT else self.builder.neg)(self.code))

    def __invert__(self) -> "Value":
        return self ^ (True if self.kind == BOOL else -1)

    def __abs__(self) -> "Value":
        return self.intrinsic("fabs") if self.kind == FLOAT else maximum(self, -self)

    def __bool__(self) -> bool:
        raise TypeError("A traced value is not known yet: use `where` or `only_if`")

    def _type(self, kind: Any) -> Any:
        return ir.VectorType(kind, self.lanes) if self.varies else kind

    def to(self, kind: Any) -> "Value":
        """Convert to another kind. Floats are rounded toward 0, and must fit."""
        if kind == self.kind:
            return self
        if kind == FLOAT and isinstance(self.code, ir.Constant) and isinstance(self.code.constant, int):
            return self.constant(float(self.code.constant))
        return Value(self.builder, getattr(self.builder, _CONVERSIONS[self.kind, kind])(self.code, self._type(kind)))

    def bits_as(self, kind: Any) -> "Value":
        """Take an integer's bits for a float's, or the other way round."""
        return Value(self.builder, self.builder.bitcast(self.code, self._type(kind)))

    def broadcast(self, lanes: int = LANES) -> "Value":
        """Return a single number in each of so many lanes. A vector stays as it is."""
        if self.varies:
            return self
        kind = ir.VectorType(self.kind, lanes)
        if isinstance(self.code, ir.Constant):
            return Value(self.builder, _Splat(kind, self.code))
        one = self.builder.insert_element(kind(ir.Undefined), self.code, INT(0))
        return Value(self.builder, self.builder.shuffle_vector(one, one, ir.VectorType(INT, lanes)(None)))

    def lane(self, number: "Number") -> "Value":
        """Return the number in one lane."""
        index = self.constant(number).code
        return Value(self.builder, self.builder.extract_element(self.code, index)) if self.varies else self

    def bytewise(self, name: str, other: "Number") -> "Value":
        """Apply one of LLVM's functions of two integers, such as `uadd.sat`, to each byte of two INT vectors."""
        kind = ir.VectorType(ir.IntType(8), 4 * self.lanes)
        operands = [self.builder.bitcast(each.code, kind) for each in promoted(self, other)]
        signature = ir.FunctionType(kind, [kind, kind])
        function = cgutils.get_or_insert_function(self.builder.module, signature, f"llvm.{name}.v{kind.count}i8")
        return Value(self.builder, self.builder.bitcast(self.builder.call(function, operands), self.code.type))

    def with_lane(self, number: "Number", value: "Number") -> "Value":
        """Return the vector with the number in one lane replaced."""
        element = self.constant(value).to(self.kind)
        return Value(self.builder, self.builder.insert_element(self.code, element.code, self.constant(number).code))

    def shuffled(self, order: Iterable[int]) -> "Value":
        """Return a vector of the lanes with these numbers."""
        return Value(self.builder, shuffle(self.builder, self.code, self.code, order))

    def folded(self, lanes: int) -> "Value":
        """Add the vector's upper half to its lower half, until so many lanes are left."""
        if self.lanes == lanes:
            return self
        half = self.lanes // 2
        return (self.shuffled(range(half)) + self.shuffled(range(half, self.lanes))).folded(lanes)

    def sum(self) -> "Value":
        """Return the sum of all lanes."""
        return self.folded(1).lane(0)

    def permuted(self, order: "Value") -> "Value":
        """Return for each lane the number in another of its group."""
        builder = self.builder
        parts = []
        for values, places in zip(groups(self.bits_as(INT)), groups(order), strict=True):
            if _has_avx2():  # for which LLVM would else go through memory
                kind = ir.FunctionType(values.type, [values.type] * 2)
                permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permd")
                parts.append(builder.call(permute, [values, places]))
            else:
                picks = (builder.extract_element(places, INT(lane)) for lane in range(GROUP))
                parts.append(_vector(builder, [builder.extract_element(values, pick) for pick in picks]))
        return Value(builder, concatenated(builder, parts)).bits_as(self.kind)

    def mask(self) -> "Value":
        """Return an integer with a bit for each lane in which a condition holds: a LONG for more than 32 lanes."""
        bits = self.builder.bitcast(self.code, ir.IntType(self.lanes))
        return Value(self.builder, self.builder.zext(bits, LONG if self.lanes > 32 else INT))

    def unmasked(self, lanes: int) -> "Value":
        """Return the condition that an integer is the `mask` of."""
        bits = self.builder.trunc(self.code, ir.IntType(lanes))
        return Value(self.builder, self.builder.bitcast(bits, ir.VectorType(BOOL, lanes)))

    def all(self) -> "Value":
        """Whether a condition holds in all lanes."""
        return ~(~self).any()

    def any(self) -> "Value":
        """Whether a condition holds in any lane."""
        return self.mask().differs(0) if self.varies else self

    def by_group(self) -> list["Value"]:
        """Return the `mask` for each group."""
        return [self.mask() >> first & 2**GROUP - 1 for first in range(0, LANES, GROUP)]

    def intrinsic(self, name: str, *others: "Number") -> "Value":
        """Apply one of LLVM's functions of floats, to this and any further operands."""
        operands = promoted(self, *others, least=FLOAT)
        kind = operands[0].code.type
        suffix = f"v{kind.count}f32" if operands[0].varies else "f32"
        signature = ir.FunctionType(kind, [kind] * len(operands))
        function = cgutils.get_or_insert_function(self.builder.module, signature, f"llvm.{name}.{suffix}")
        return Value(self.builder, self.builder.call(function, [operand.code for operand in operands]))

    def constant(self, number: "Number") -> "Value":
        """Return any number as a value of the same kernel."""
        if isinstance(number, Value):
            return number
        if isinstance(number, int):
            return Value(self.builder, (BOOL if isinstance(number, bool) else INT if number < 2**31 else LONG)(number))
        return Value(self.builder, FLOAT(float(number)))

    def constants(self, numbers: Iterable[float]) -> "Value":
        """Return Python's numbers, all ints or all floats, as a vector of the same kernel."""
        codes = [self.constant(number).code for number in numbers]
        return Value(self.builder, ir.Constant(ir.VectorType(codes[0].type, len(codes)), codes))

    def lane_numbers(self, lanes: int = LANES) -> "Value":
        """Return 0, 1, 2 and so on as a vector of the same kernel."""
        return self.constants(range(lanes))


Number = Value | float


def promoted(*numbers: Number, least: Any = BOOL, lanes: int = 1) -> list[Value]:
    """Return numbers, of which one must be traced, as values of one kind and width.

    A single LONG does not widen a vector: it counts as an INT there.
    """
    traced = next(number for number in numbers if isinstance(number, Value))
    values = [traced.constant(number) for number in numbers]
    lanes = max(lanes, *(value.lanes for value in values))
    kinds = [INT if value.kind == LONG and value.lanes < lanes else value.kind for value in values]
    kind = max(least, *kinds, key=_KINDS.index)
    return [value.to(kind).broadcast(lanes) if lanes > 1 else value.to(kind) for value in values]


def _has_avx2() -> bool:
    return "+avx2" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _vector(builder: Any, codes: list[Any]) -> Any:
    vector = ir.VectorType(codes[0].type, len(codes))(ir.Undefined)
    for number, code in enumerate(codes):
        vector = builder.insert_element(vector, code, INT(number))
    return vector


def vector_of(values: Sequence[Number]) -> Value:
    """Return a vector with a lane for each of some single numbers, of which one must be traced."""
    singles = promoted(*values)
    return Value(singles[0].builder, _vector(singles[0].builder, [single.code for single in singles]))


def joined(values: list[Value]) -> Value:
    """Give each of some single numbers an equal part of the lanes. One alone stays single."""
    if len(values) == 1:
        return values[0]
    builder = values[0].builder
    vector = _vector(builder, [value.code for value in values])
    if len(values) == LANES:
        return Value(builder, vector)
    return Value(builder, shuffle(builder, vector, vector, (lane * len(values) // LANES for lane in range(LANES))))


def groups(value: Value) -> list[Any]:
    """Return the code of each group of lanes."""
    code = value.broadcast().code
    return [shuffle(value.builder, code, code, range(first, first + GROUP)) for first in range(0, LANES, GROUP)]


def concatenated(builder: Any, codes: list[Any]) -> Any:
    """Emit one vector of several."""
    while len(codes) > 1:
        codes = [
            shuffle(builder, codes[at], codes[at + 1], range(2 * codes[0].type.count)) for at in range(0, len(codes), 2)
        ]
    return codes[0]


def where(condition: Value, chosen: Number, otherwise: Number) -> Value:
    """Choose lane by lane."""
    first, second = promoted(condition.constant(chosen), otherwise, lanes=condition.lanes)
    return Value(condition.builder, condition.builder.select(condition.code, first.code, second.code))


def minimum(value: Value, *others: Number) -> Value:
    """Return the least. If the first is NaN, it is passed over."""
    for other in others:
        value, other = promoted(value, other)
        value = where(value < other, value, other)
    return value


def maximum(value: Value, *others: Number) -> Value:
    """Return the greatest. If the first is NaN, it is passed over."""
    for other in others:
        value, other = promoted(value, other)
        value = where(value > other, value, other)
    return value
