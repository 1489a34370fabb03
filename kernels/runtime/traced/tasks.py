"""Making threaded kernels of traced functions.

They are called with arrays, numbers and tuples of those, which the function gets as `Memory` and `Value`.
Each new combination of types compiles anew, and an int is not a float.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types

from ..jit import helper, threaded
from ..scalars import intrinsic
from ..threads import for_each
from .control import loop
from .inlining import traced_argument
from .memory import Memory, from_stored
from .pixels import Pixels
from .values import LANES, Value, minimum

#: Rows to a task, and items.
_BAND, _BATCH = 8, 128


def each_task(function: Callable[..., None]) -> Callable[..., None]:
    """Make a kernel of `function(task, ...)`. It is called with the count of tasks in that place."""

    @intrinsic
    def trace(_: Any, task: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            # The kernel that this is inlined into is optimised anyway, so doing it here too only takes time.
            layout = str(context.target_data)
            context.active_code_library._optimize_functions = lambda module: setattr(module, "data_layout", layout)
            builder.float_flags = ["contract"]  # a product and a sum may be one instruction
            function(from_stored(builder, args[0], task), *traced_argument(context, builder, arguments, args[1]))

        return types.void(task, arguments), emit

    def named(inner: Any, suffix: str) -> Any:
        """Compiled code is known by these names, in the cache and in the process."""
        inner.__module__, inner.__name__ = function.__module__, function.__name__ + suffix
        inner.__qualname__ = inner.__name__
        return inner

    body = helper(named(lambda task, arguments: trace(task, arguments), "_task"))
    compiled = threaded(named(lambda count, arguments: for_each(body, count, (arguments,)), ""))
    return functools.wraps(function)(lambda count, *arguments: compiled(count, arguments))


def each_pixel(function: Callable[..., None]) -> Callable[..., None]:
    """Make a kernel of `function(pixels, image, ...)`, for all pixels of that image. It is called without the first."""

    @each_task
    @functools.wraps(function)
    def band(task: Value, image: Memory, *arguments: Any) -> None:
        for y in loop(task * _BAND, minimum((task + 1) * _BAND, image.shape[0])):
            for x in loop(0, image.shape[1], LANES):
                function(Pixels(image, (x, y)), image, *arguments)

    return functools.wraps(function)(lambda image, *arguments: band(-(-len(image) // _BAND), image, *arguments))


def each_item(function: Callable[..., None]) -> Callable[..., None]:
    """Make a kernel of `function(numbers, array, ...)`, with an item for each lane. The last may come twice."""

    @each_task
    @functools.wraps(function)
    def batch(task: Value, array: Memory, *arguments: Any) -> None:
        for first in loop(task * _BATCH, minimum((task + 1) * _BATCH, array.shape[0]), LANES):
            function(minimum(first + first.lane_numbers(), array.shape[0] - 1), array, *arguments)

    return functools.wraps(function)(lambda array, *arguments: batch(-(-len(array) // _BATCH), array, *arguments))
