"""Numbers of a kernel that is being traced. Arithmetic on them emits its instructions."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from ..lanes import shuffle

#: Two groups, each as wide as most processors' registers. One alone would mostly wait for its own last result.
LANES, GROUP = 16, 8
BOOL, INT, LONG, FLOAT = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.FloatType()
#: Mixed operands take the later of their kinds.
_KINDS = [BOOL, INT, LONG, FLOAT]
_CONVERSIONS = {
    (BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, LONG): "sext", (LONG, INT): "trunc",
    (INT, FLOAT): "sitofp", (FLOAT, INT): "fptosi",
}  # fmt: skip
_FIRST_LANE = ir.Constant(ir.VectorType(INT, LANES), [0] * LANES)
_Binary = Callable[["Value", "Number"], "Value"]


class _Splat(ir.Constant):
    """One constant in all lanes. Writing out each is slow."""

    def __init__(self, kind: Any, constant: Any) -> None:
        self.type, self.constant = kind, constant

    def _get_reference(self) -> str:
        return f"splat ({self.constant})"


def _operator(integer: str, real: str | None = None, *, least: Any = INT, swapped: bool = False) -> _Binary:
    def apply(self: "Value", other: "Number") -> "Value":
        left, right = alike(self, other, least=least)[:: -1 if swapped else 1]
        if left.kind == FLOAT:
            return Value(self.builder, getattr(self.builder, str(real))(left.code, right.code, flags=["contract"]))
        return Value(self.builder, getattr(self.builder, integer)(left.code, right.code))

    return apply


def _comparison(symbol: str) -> _Binary:
    def apply(self: "Value", other: "Number") -> "Value":
        left, right = alike(self, other, least=INT)
        compare = self.builder.fcmp_ordered if left.kind == FLOAT else self.builder.icmp_signed
        return Value(self.builder, compare(symbol, left.code, right.code))

    return apply


class Value:
    """A bool, integer or float32: one for each lane, or one for all. `>>`, `//` and `%` take integers as unsigned."""

    __array_ufunc__ = None  # so that a NumPy constant on the left defers to us

    def __init__(self, builder: Any, code: Any) -> None:
        self.builder, self.code, self.varies = builder, code, isinstance(code.type, ir.VectorType)
        self.kind = code.type.element if self.varies else code.type

    __add__, __radd__ = _operator("add", "fadd"), _operator("add", "fadd", swapped=True)
    __sub__, __rsub__ = _operator("sub", "fsub"), _operator("sub", "fsub", swapped=True)
    __mul__, __rmul__ = _operator("mul", "fmul"), _operator("mul", "fmul", swapped=True)
    _divided, __rtruediv__ = _operator("", "fdiv", least=FLOAT), _operator("", "fdiv", least=FLOAT, swapped=True)
    __floordiv__, __mod__ = _operator("udiv"), _operator("urem")
    __and__, __or__, __xor__ = (_operator(name, least=BOOL) for name in ("and_", "or_", "xor"))
    __lshift__, __rlshift__, __rshift__ = _operator("shl"), _operator("shl", swapped=True), _operator("lshr")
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
        return self.through("fabs") if self.kind == FLOAT else maximum(self, -self)

    def __bool__(self) -> bool:
        raise TypeError("A traced value is not known yet: use `where` or `only_if`")

    def _type(self, kind: Any) -> Any:
        return ir.VectorType(kind, LANES) if self.varies else kind

    def to(self, kind: Any) -> "Value":
        """Convert to another kind. Floats are rounded toward 0, and must fit."""
        if kind == self.kind:
            return self
        if kind == FLOAT and isinstance(self.code, ir.Constant) and isinstance(self.code.constant, int):
            return self.beside(float(self.code.constant))
        return Value(self.builder, getattr(self.builder, _CONVERSIONS[self.kind, kind])(self.code, self._type(kind)))

    def bits_as(self, kind: Any) -> "Value":
        """Take an integer's bits for a float's, or the other way round."""
        return Value(self.builder, self.builder.bitcast(self.code, self._type(kind)))

    def spread(self) -> "Value":
        """Return it with a number in each lane."""
        if self.varies:
            return self
        kind = ir.VectorType(self.kind, LANES)
        if isinstance(self.code, ir.Constant):
            return Value(self.builder, _Splat(kind, self.code))
        one = self.builder.insert_element(kind(ir.Undefined), self.code, INT(0))
        return Value(self.builder, self.builder.shuffle_vector(one, one, _FIRST_LANE))

    def lane(self, number: "Number") -> "Value":
        """Return the number in one lane."""
        index = self.beside(number).code
        return Value(self.builder, self.builder.extract_element(self.code, index)) if self.varies else self

    def picked(self, order: "Value") -> "Value":
        """Return for each lane the number in another of its group."""
        builder, parts = self.builder, []
        for values, places in zip(groups(self.bits_as(INT)), groups(order), strict=True):
            if _has_avx2():  # for which LLVM would else go through memory
                kind = ir.FunctionType(values.type, [values.type] * 2)
                permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permd")
                parts.append(builder.call(permute, [values, places]))
            else:
                picks = (builder.extract_element(places, INT(lane)) for lane in range(GROUP))
                parts.append(_vector(builder, [builder.extract_element(values, pick) for pick in picks]))
        return Value(builder, chained(builder, parts)).bits_as(self.kind)

    def mask(self) -> "Value":
        """Return an integer with a bit for each lane in which a condition holds."""
        return Value(self.builder, self.builder.zext(self.builder.bitcast(self.code, ir.IntType(LANES)), INT))

    def any(self) -> "Value":
        """Whether it holds in any."""
        return self.mask().differs(0) if self.varies else self

    def by_group(self) -> list["Value"]:
        """Return the `mask` for each group."""
        return [self.mask() >> first & 2**GROUP - 1 for first in range(0, LANES, GROUP)]

    def through(self, intrinsic: str) -> "Value":
        """Apply one of LLVM's functions of a float."""
        name, kind = f"llvm.{intrinsic}.{f'v{LANES}' * self.varies}f32", self._type(FLOAT)
        function = cgutils.get_or_insert_function(self.builder.module, ir.FunctionType(kind, [kind]), name)
        return Value(self.builder, self.builder.call(function, [self.to(FLOAT).code]))

    def beside(self, number: "Number") -> "Value":
        """Return any number as a value of the same kernel."""
        if isinstance(number, Value):
            return number
        if isinstance(number, int):
            return Value(self.builder, (BOOL if isinstance(number, bool) else INT if number < 2**31 else LONG)(number))
        return Value(self.builder, FLOAT(float(number)))

    def lane_numbers(self) -> "Value":
        """Likewise, for the number of each lane."""
        return Value(self.builder, ir.Constant(ir.VectorType(INT, LANES), list(range(LANES))))


Number = Value | float


def alike(*numbers: Number, least: Any = BOOL) -> list[Value]:
    """Return numbers, of which one must be traced, as values of one kind and width."""
    values = list(map(next(number for number in numbers if isinstance(number, Value)).beside, numbers))
    kind, varies = max(least, *(value.kind for value in values), key=_KINDS.index), any(v.varies for v in values)
    return [value.to(kind).spread() if varies else value.to(kind) for value in values]


def _has_avx2() -> bool:
    return "+avx2" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _vector(builder: Any, codes: list[Any]) -> Any:
    vector = ir.VectorType(codes[0].type, len(codes))(ir.Undefined)
    for number, code in enumerate(codes):
        vector = builder.insert_element(vector, code, INT(number))
    return vector


def joined(values: list[Value]) -> Value:
    """Give each of some single numbers an equal part of the lanes. One alone stays single."""
    if len(values) == 1:
        return values[0]
    builder, vector = values[0].builder, _vector(values[0].builder, [value.code for value in values])
    if len(values) == LANES:
        return Value(builder, vector)
    return Value(builder, shuffle(builder, vector, vector, (lane * len(values) // LANES for lane in range(LANES))))


def groups(value: Value) -> list[Any]:
    """Return the code of each group of lanes."""
    code = value.spread().code
    return [shuffle(value.builder, code, code, range(first, first + GROUP)) for first in range(0, LANES, GROUP)]


def chained(builder: Any, codes: list[Any]) -> Any:
    """Emit one vector of several."""
    while len(codes) > 1:
        codes = [
            shuffle(builder, codes[at], codes[at + 1], range(2 * codes[0].type.count)) for at in range(0, len(codes), 2)
        ]
    return codes[0]


def where(condition: Value, chosen: Number, otherwise: Number) -> Value:
    """Choose lane by lane."""
    first, second = alike(condition.beside(chosen), otherwise)
    if condition.varies:
        first, second = first.spread(), second.spread()
    return Value(condition.builder, condition.builder.select(condition.code, first.code, second.code))


def minimum(value: Value, *others: Number) -> Value:
    """Return the least. If the first is NaN, it is passed over."""
    for other in others:
        value, other = alike(value, other)
        value = where(value < other, value, other)
    return value


def maximum(value: Value, *others: Number) -> Value:
    """Return the greatest, likewise."""
    for other in others:
        value, other = alike(value, other)
        value = where(value > other, value, other)
    return value
