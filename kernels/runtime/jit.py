"""How kernels are compiled: lazily, cached on disk, and entered by one thread at a time."""

import functools
import hashlib
import os
import sys
import threading
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from . import NUMBA, cache_root, importing_numba, system_cache

with importing_numba():
    import llvmlite
    import numba

    if tuple(numba.version_info.short) != NUMBA:
        raise ImportError(f"it is version {numba.__version__}")

    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    from .store import Store

    if numba.config.DISABLE_JIT:
        raise ImportError("NUMBA_DISABLE_JIT is set, but the kernels only run compiled")

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's workqueue threading layer aborts the process if two threads enter a parallel kernel.
_ONE_AT_A_TIME = threading.RLock()


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("STYLEBLIT_CACHE"):
        yield Path(chosen)
    if cache_root is not None:
        yield cache_root
    if not (__package__ or "").startswith("bl_ext."):  # an extension keeps to the folder that Blender gives it
        yield system_cache()


@functools.cache
def cache_folder() -> Path | None:
    """Return a writable folder for compiled kernels, or None to compile in every run.

    A kernel goes stale with a change in bounds checking, and fails to load under another package name or
    another numpy, so these name the folder. The sources name each kernel's file.
    """
    versions = (sys.version_info[:2], np.__version__, numba.__version__, llvmlite.__version__)
    digest = hashlib.sha256(f"{__package__} {numba.config.BOUNDSCHECK} {versions}".encode())
    for root in _cache_roots():
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows tries two billion names in a folder that refuses them.
            (trial := folder / f".{os.urandom(6).hex()}.part").touch()
            trial.unlink()
        except OSError:
            continue
        return folder
    return None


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
