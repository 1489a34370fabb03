"""Which source files a kernel is made from, so that an edit compiles anew only the kernels that it can change."""

import functools
import hashlib
import re
from pathlib import Path

_KERNELS = Path(__file__).parent.parent
_PREFIX = (__package__ or "").removesuffix("runtime")
#: Kernels import each other only in this form. Parsing them with `ast` would slow every start.
_RELATIVE_IMPORT = re.compile(r"from (\.+)([\w.]*) import (\([^)]*\)|.*)")


def within_kernels(module: str) -> str | None:
    """Return a module's name below `kernels`, such as "sphere.compose", or None if it lies elsewhere."""
    return module.removeprefix(_PREFIX) if module.startswith(_PREFIX) else None


@functools.cache
def _source(module: str) -> str:
    """Return a module's text as it was when first asked for, which for one with kernels is as it is imported."""
    return _KERNELS.joinpath(module.replace(".", "/") + ".py").read_text(encoding="utf-8")


@functools.cache
def _all_modules() -> frozenset[str]:
    return frozenset(".".join(path.relative_to(_KERNELS).with_suffix("").parts) for path in _KERNELS.rglob("*.py"))


@functools.cache
def imports(module: str) -> frozenset[str]:
    """Return the modules below `kernels` that one of them imports itself. A package counts as its `__init__`."""
    candidates = set()
    for dots, origin, names in _RELATIVE_IMPORT.findall(_source(module)):
        parts = module.split(".")[: -len(dots)] + ([origin] if origin else [])
        candidates.add(".".join(parts))
        for name in ("__init__", *re.findall(r"\w+", names)):
            candidates.add(".".join([*parts, name]))
    return _all_modules() & candidates


def _reached_from(module: str) -> set[str]:
    reached = {module}
    waiting = [module]
    while waiting:
        new = imports(waiting.pop()) - reached
        reached |= new
        waiting += new
    return reached


@functools.cache
def _hash(module: str) -> bytes:
    return hashlib.sha256(f"{module} {_source(module)}".encode()).digest()


@functools.cache
def digest(module: str | None) -> str:
    """Return a fingerprint of a module below `kernels` with all that it imports, transitively. None is all of them."""
    modules = _all_modules() if module is None else _reached_from(module)
    return hashlib.sha256(b"".join(map(_hash, sorted(modules)))).hexdigest()[:16]
