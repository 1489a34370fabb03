"""The length of a vector in the plane."""

from .runtime.jit import helper


@helper
def squared_length(x: float, y: float) -> float:
    """Return the square of a vector's length, in the precision of its parts."""
    return x * x + y * y
