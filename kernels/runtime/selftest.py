"""What this package takes from Numba's internals, and the smallest use of each part. See `compatibility`."""

import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from .jit import helper, kernel, threaded
from .scalars import element, first_set, put
from .threads import for_each
from .traced.inlining import inlined
from .traced.maths import sqrt
from .traced.memory import Memory
from .traced.pixels import Pixels
from .traced.tasks import each_pixel
from .traced.values import GROUP, Value

#: For each file, what it uses below `numba.core`, and the first parameters that it counts on.
_INTERNALS = {
    "jit.py": {
        "codegen.JITCodeLibrary._optimize_final_module": "self",
        "codegen.JITCodeLibrary._finalize_final_module": "self",
        "codegen.JITCodeLibrary._ensure_finalized": "self",
        "codegen.JITCodeLibrary.get_pointer_to_function": "self name",
        "codegen.JITCPUCodegen.set_env": "self env_name env",
        "compiler.Compiler.compile_extra": "self func",
        "dispatcher.Dispatcher.get_call_template": "self args kws",
    },
    "store.py": {
        "caching.NullCache.load_overload": "self sig target_context",
        "caching.NullCache.save_overload": "self sig cres",
        "codegen.JITCPUCodegen.magic_tuple": "self",
        "compiler.CompileResult._reduce": "self",
        "compiler.CompileResult._rebuild": "target_context",
        "serialize.dumps": "obj",
    },
    "threads.py": {
        "base.BaseContext.call_internal_no_propagate": "self builder fndesc sig args",
        "base.BaseContext.add_linking_libs": "self libs",
        "cgutils.get_or_insert_function": "module fnty name",
        "cgutils.alloca_once": "builder ty",
    },
    "traced/": {
        "codegen.JITCodeLibrary._optimize_functions": "self ll_module",
        "callconv.CPUCallConv.get_function_type": "self restype argtypes",
        "callconv.CPUCallConv.decode_arguments": "self builder argtypes func",
    },
}


def _has_parameters(name: str, expected: list[str]) -> bool:
    parameters = list(inspect.signature(pkgutil.resolve_name(name)).parameters)
    return parameters[: len(expected)] == expected


def _double(number: int) -> int:
    return 2 * number


def _helpers_compile_once() -> bool:
    twice: Any = helper(_double)
    return bool(kernel(lambda number: twice(number) + twice(2))(3) == 10 and len(twice.overloads) == 1)


def _kernels_are_stored() -> bool:
    kernel(_double)(1)
    again: Any = kernel(_double)
    return again(2) == 4 and bool(again.stats.cache_hits)


def _pool_has_its_entry_points() -> bool:
    numba.get_num_threads()  # which starts it
    return all(map(llvmlite.binding.address_of_symbol, ("numba_parallel_for", "get_num_threads")))


def _threads_take_each_index_once() -> bool:
    counts = np.zeros(999, np.int64)
    count = helper(lambda index, values: put(values, index, element(values, index) + first_set(2)))
    threaded(lambda values: for_each(count, len(values), (values,)))(counts)
    return bool((counts == 1).all())


def _pixels_are_traced() -> bool:
    @each_pixel
    def mirrored_roots(at: Pixels, result: Memory, squares: Memory) -> None:
        at[result] = sqrt(at[squares]).permuted(GROUP - 1 - at.x % GROUP)

    roots = np.arange(9 * 3 * GROUP, dtype=np.float32).reshape(9, -1)
    result = np.zeros_like(roots)
    mirrored_roots(result, roots**2)
    return np.array_equal(result.reshape(-1, GROUP), roots.reshape(-1, GROUP)[:, ::-1])


def _traced_leaves_are_inlined() -> bool:
    @inlined
    def doubled(colors: Memory, pixel: Value) -> Value:
        return colors.color(pixel) * 2

    @inlined
    def total(color: Value) -> Value:
        return color.sum()

    return bool(kernel(lambda colors: total(doubled(colors, 1)))(np.arange(8, dtype=np.float32)) == 44)


def _steps() -> Iterator[tuple[str, Callable[..., bool], tuple[Any, ...]]]:
    """Yield what to say if a step fails, its function and that one's arguments."""
    for user, internals in _INTERNALS.items():
        for name, parameters in internals.items():
            full_name = f"numba.core.{name}"
            yield f"{full_name}, which {user} uses, has changed", _has_parameters, (full_name, parameters.split())
    yield "jit.py cannot compile a helper", _helpers_compile_once, ()
    yield "store.py cannot keep a kernel", _kernels_are_stored, ()
    yield "threads.py cannot find the thread pool", _pool_has_its_entry_points, ()
    yield "threads.py cannot run a parallel loop", _threads_take_each_index_once, ()
    yield "traced/tasks.py cannot compile vector code", _pixels_are_traced, ()
    yield "traced/inlining.py cannot call vector code", _traced_leaves_are_inlined, ()


def run() -> None:
    """Take each step, and end the process at the first that fails. The last line of its output then says which."""
    for failure, passes, arguments in _steps():
        print(failure, flush=True)
        if not passes(*arguments):
            sys.exit(1)
