"""Matrix products by SciPy's BLAS. The numpy that comes with a Blender may have none, and is then far slower."""

from scipy.linalg import get_blas_funcs

from ...common.color import Array


def multiply(left: Array, right: Array, out: Array) -> None:
    """Write a matrix product into a contiguous array."""
    # Transposed, the three are in Fortran's order, and none is copied.
    get_blas_funcs("gemm", (out,))(1, right.T, left.T, c=out.T, overwrite_c=True)


def dot(left: Array, right: Array) -> float:
    """Return the sum of the products of two maps' values."""
    return float(get_blas_funcs("dot", (left, right))(left.ravel(), right.ravel()))
