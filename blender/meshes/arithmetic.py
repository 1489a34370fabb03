"""The operations of Blender's Math, Vector Math and Mix nodes, by their identifiers."""

from collections.abc import Callable

import numpy as np

from ...core.common.color import Array
from ...core.raster.shading_points import cross, unit


def divide(a: Array, b: Array) -> Array:
    """Return 0 for a division by it."""
    return np.where(b == 0, np.float32(0), a / b)


def _dot(a: Array, b: Array) -> Array:
    total: Array = (a * b).sum(axis=0, keepdims=True)
    return total


#: For numbers and vectors alike. Each takes the inputs that its node shows.
MATH: dict[str, Callable[..., Array]] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "SCALE": np.multiply,
    "DIVIDE": divide,
    "MULTIPLY_ADD": lambda a, b, c: a * b + c,
    "POWER": lambda a, b: np.nan_to_num(a**b),
    "SQRT": lambda a: np.sqrt(np.maximum(a, 0)),
    "ABSOLUTE": np.abs,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": np.less,
    "GREATER_THAN": np.greater,
    "ROUND": lambda a: np.floor(a + np.float32(0.5)),
    "FLOOR": np.floor,
    "CEIL": np.ceil,
    "FRACT": lambda a: a - np.floor(a),
    "FRACTION": lambda a: a - np.floor(a),
    "MODULO": lambda a, b: np.nan_to_num(np.fmod(a, b)),
    "SINE": np.sin,
    "COSINE": np.cos,
    "DOT_PRODUCT": _dot,
    "CROSS_PRODUCT": cross,
    "LENGTH": lambda a: np.sqrt(_dot(a, a)),
    "DISTANCE": lambda a, b: np.sqrt(_dot(a - b, a - b)),
    "NORMALIZE": unit,
}

#: The colour at a factor of 1. Below that, it is mixed with the first.
BLENDS: dict[str, Callable[[Array, Array], Array]] = {
    "MIX": lambda _, b: b,
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "DARKEN": np.minimum,
    "LIGHTEN": np.maximum,
    "DIFFERENCE": lambda a, b: np.abs(a - b),
    "SCREEN": lambda a, b: a + b - a * b,
    "OVERLAY": lambda a, b: np.where(a < 0.5, 2 * a * b, 1 - 2 * (1 - a) * (1 - b)),
}


def mix(share: Array, a: Array, b: Array) -> Array:
    """Interpolate."""
    mixed: Array = a + (b - a) * share
    return mixed


def saturate(values: Array) -> Array:
    """Clip to 0..1."""
    return np.clip(values, 0, 1)
