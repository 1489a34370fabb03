"""Single instructions that plain Numba code has no word for.

Indices count elements of the flattened array, and are checked under NUMBA_BOUNDSCHECK.
"""

from collections.abc import Callable
from typing import Any

from . import importing_numba

with importing_numba():
    from numba import extending, types
    from numba.core import cgutils, config

intrinsic: Callable[[Any], Any] = extending.intrinsic


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    view = context.make_array(kind)(context, builder, array)
    if config.BOUNDSCHECK:
        if kind.layout != "C":
            raise TypeError(f"Only a contiguous array has flat indices, not {kind}")
        cgutils.do_boundscheck(context, builder, index, view.nitems)
    return builder.gep(view.data, [index])


@intrinsic
def element(_: Any, array: Any, index: Any) -> Any:
    """Read one element, without the test for a negative index that indexing costs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *args))

    return array.dtype(array, types.int64), emit


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write one element, without the test for a negative index that indexing costs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, *args[:2]))

    return types.void(array, types.int64, array.dtype), emit


@intrinsic
def first_set(_: Any, mask: Any) -> Any:
    """Return the number of the lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), emit
