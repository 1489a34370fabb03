"""Functions of traced values. Those that are series are right to about five digits."""

import math
from collections.abc import Iterable, Sequence

from .inlining import inlined
from .values import FLOAT, INT, Number, Value, maximum, minimum, where

#: Adding this to a float leaves the nearest integer in its lowest bits.
_ROUNDER = 1.5 * 2**23


def clip(value: Value, low: Number, high: Number) -> Value:
    """Keep a value between two bounds. NaN becomes `low`."""
    return minimum(maximum(value, low), high)


def saturate(value: Value) -> Value:
    """Clip to 0..1."""
    return clip(value, 0, 1)


def lerp(first: Value, second: Number, share: Number) -> Value:
    """Go a share of the way from one number to another."""
    return (second - first) * share + first


def smoothstep(low: Number, high: Number, value: Value) -> Value:
    """Ease from 0 at `low` to 1 at `high`."""
    share = saturate((value - low) * (1 / (high - low)))
    return share * share * (3 - 2 * share)


def polyline(value: Value, places: Sequence[float], heights: Sequence[float]) -> Value:
    """Like `np.interp`."""
    steps = zip(places, places[1:], heights, heights[1:], strict=False)
    return total(saturate((value - x) / (end - x)) * (top - y) for x, end, y, top in steps) + heights[0]


def total(values: Iterable[Value]) -> Value:
    """Like `sum`, with no 0 to start from."""
    first, *others = values
    return sum(others, first)


def sqrt(value: Value) -> Value:
    """Return the square root."""
    return value.intrinsic("sqrt")


def multiply_add(first: Value, second: Number, addend: Number) -> Value:
    """Return `first * second + addend`, in one instruction where the processor has it."""
    return first.intrinsic("fmuladd", second, addend)


def length(*parts: Value) -> Value:
    """Return the length of a vector, given by its components."""
    return sqrt(total(part * part for part in parts))


def rint(value: Value) -> Value:
    """Round a float below 2^22 to a whole one."""
    return value + _ROUNDER - _ROUNDER


def floor(value: Value) -> Value:
    """Round down to an integer."""
    return value.to(INT) - (value < value.to(INT))


def _series(value: Value, factors: Sequence[float]) -> Value:
    result = value * factors[-1] + factors[-2]
    for factor in factors[-3::-1]:
        result = result * value + factor
    return result


@inlined
def power_of_two(exponent: Value) -> Value:
    """Return 2 to an integer power, exactly, as far as a float goes."""
    return (clip(exponent.to(INT), -126, 127) + 127 << 23).bits_as(FLOAT)


def exp2(value: Value) -> Value:
    """Return 2 to a power."""
    value = clip(value, -100, 100)
    rounded = value + _ROUNDER
    near = _series(value - (rounded - _ROUNDER), [math.log(2) ** n / math.factorial(n) for n in range(6)])
    return (near.bits_as(INT) + (rounded.bits_as(INT) << 23)).bits_as(FLOAT)


def log2(value: Value) -> Value:
    """Return the logarithm of a positive number."""
    # The mantissa is taken between the roots of a half and of two, where the series is short.
    bits = value.bits_as(INT) + (0x3F800000 - 0x3F3504F3)
    mantissa = ((bits & 0x7FFFFF) + 0x3F3504F3).bits_as(FLOAT)
    ratio = (mantissa - 1) / (mantissa + 1)
    return ratio * _series(ratio * ratio, [2 / math.log(2) / n for n in (1, 3, 5)]) + ((bits >> 23) - 127)


def exp(value: Value) -> Value:
    """Return e to a power."""
    return exp2(value / math.log(2))


def log(value: Value) -> Value:
    """Return the natural logarithm."""
    return log2(value) * math.log(2)


def power(base: Value, exponent: Number) -> Value:
    """Raise a number that is not negative."""
    return exp2(log2(base) * exponent)


def rough_power(base: Value, exponent: Number) -> Value:
    """Raise a positive number to within a thousandth, by fitted polynomials. The result must fit a float."""
    bits = base.bits_as(INT)
    mantissa = (bits & 0x7FFFFF | 0x3F800000).bits_as(FLOAT)
    logarithm = (bits >> 23) - 127 + _series(mantissa - 1, (0.0002037, 1.4360981, -0.6695152, 0.3122143, -0.0791504))
    biased = logarithm * exponent + 127
    whole = biased.to(INT)
    return (whole << 23).bits_as(FLOAT) * _series(biased - whole, (0.9999252, 0.6958335, 0.2249467, 0.0790204))


def cube_root(value: Value) -> Value:
    """Return the cube root of a positive number."""
    # A third of the exponent is a first guess, and Halley's method triples its digits.
    root = (value.bits_as(INT) * (1 / 3) + 709_921_077.0).to(INT).bits_as(FLOAT)
    return root * (root**3 + 2 * value) / (2 * root**3 + value)


def tanh(value: Value) -> Value:
    """Return the hyperbolic tangent."""
    return 1 - 2 / (exp2(value * (2 / math.log(2))) + 1)


def cos_sin(angle: Value) -> tuple[Value, Value]:
    """Return the cosine and the sine."""
    half = (angle - rint(angle / math.tau) * math.tau) * 0.5
    cos, sin = (_series(half * half, [(-1) ** n / math.factorial(2 * n + odd) for n in range(6)]) for odd in (0, 1))
    sin *= half
    return cos * cos - sin * sin, 2 * sin * cos


def atan2(y: Value, x: Value) -> Value:
    """Return a vector's angle."""
    slope = minimum(abs(x), abs(y)) / maximum(abs(x), abs(y), 1e-37)
    half = slope / (1 + sqrt(1 + slope * slope))  # the tangent of half the angle
    angle = half * _series(half * half, [2 * (-1) ** n / (2 * n + 1) for n in range(6)])
    angle = where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = where(x < 0, math.pi - angle, angle)
    return where(y < 0, -angle, angle)
