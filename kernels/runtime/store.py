"""Compiled kernels on disk: one checksummed file for each kernel, state of its sources, signature and processor.

Numba's own cache runs whatever its files hold, fails on a full disk, and numbers its files through an
index that two processes can leave pointing at each other's code. Here any fault is only a miss.
"""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from numba import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from . import folders, sources

_CHECKSUM = hashlib.sha256().digest_size


def _checksum(path: Path, payload: bytes) -> bytes:
    """With the name in it, one kernel's file cannot pass for another's."""
    return hashlib.sha256(path.name.encode() + payload).digest()


def _named_tuples(kinds: Iterable[Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the fields and the sources' digest of each NamedTuple in a signature, whose text shows neither.

    A kernel may be handed one from a module that it does not import.
    """
    for kind in kinds:
        if isinstance(kind, types.BaseNamedTuple):
            module = sources.within_kernels(kind.instance_class.__module__)
            yield kind.fields, sources.digest(module) if module else ""
        if isinstance(kind, types.BaseTuple):
            yield from _named_tuples(kind)


class Store(NullCache):
    """One kernel's cache, in a folder whose name already stands for the libraries' versions."""

    def __init__(self, function: Any, folder: Path) -> None:
        module = sources.within_kernels(function.__module__)
        self._folder = folder
        self._name = f"{module or function.__module__}.{function.__name__}-{sources.digest(module)}"
        self._code = function.__code__

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments = [*map(str, signature), *_named_tuples(signature)]
        key = repr((self._code.co_firstlineno, self._code.co_code, arguments, codegen.magic_tuple()))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None to have it compiled and saved again."""
        context.refresh()
        path = self._path(signature, context.codegen())
        with contextlib.suppress(Exception):
            data = path.read_bytes()
            if data[:_CHECKSUM] == _checksum(path, payload := data[_CHECKSUM:]):
                folders.mark_as_used(path)
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Write it whole or not at all."""
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        folders.prune(self._folder.parent)
        path = self._path(signature, compiled.codegen)
        payload = dumps(compiled._reduce())
        scratch = self._folder / f".{os.urandom(6).hex()}.part"
        with contextlib.suppress(OSError):
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                scratch.write_bytes(_checksum(path, payload) + payload)
                os.replace(scratch, path)
            finally:
                scratch.unlink(missing_ok=True)
