"""How kernels are compiled: lazily, cached on disk, and entered by one thread at a time."""

import functools
import threading
import types
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from . import importing_numba
from .compatibility import numba_fault
from .folders import cache_folder

with importing_numba():
    if fault := numba_fault():
        raise ImportError(fault)

    import numba
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    from .store import Store

    if numba.config.DISABLE_JIT:
        raise ImportError("NUMBA_DISABLE_JIT is set, but the kernels only run compiled")

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's workqueue threading layer aborts the process if two threads enter a parallel kernel.
_ONE_AT_A_TIME = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile a kernel that Python calls."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if (folder := cache_folder()) is not None:
        compiled._cache = Store(function, folder)
    return cast(Function, compiled)


def threaded(function: Function) -> Function:
    """Compile a kernel that uses `threads.for_each`."""
    compiled = kernel(function)

    @functools.wraps(function)
    def enter(*args: Any) -> Any:
        with _ONE_AT_A_TIME:
            numba.get_num_threads()  # which starts the pool
            return compiled(*args)

    return cast(Function, enter)


class _InlinedLibrary(JITCodeLibrary):
    """Code that is only ever inlined. Numba would optimise and assemble it again at each level of nesting."""

    codegen = types.SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        self._ensure_finalized()
        return 0


class _InlinedCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _InlinedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call; it is cached as part of them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _InlinedCompiler}
    # Helpers allocate nothing, so they skip the reference counting of the arrays they are handed.
    compiled = numba.njit(error_model="numpy", _nrt=False, forceinline=True, **options)(function)
    # Numba would compile it anew for each constant that it is called with. Inlining folds those anyway.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, named: template(tuple(map(numba.types.unliteral, args)), named)
    return cast(Function, compiled)


#: Casts for use inside kernels.
signed = cast(Callable[[Any], int], np.int64)
real = cast(Callable[[Any], float], np.float64)
