"""Numba kernels: arrays in, arrays out, one algorithm a file.

Importing this package alone does not import Numba.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path

#: Where compiled kernels are kept, if set before the first kernel is imported.
cache_root: Path | None = None


@contextlib.contextmanager
def importing_numba() -> Iterator[None]:
    """Make any failure a one-line ImportError. A damaged llvmlite, for one, raises a long OSError."""
    try:
        yield
    except Exception as error:
        cause = next(iter(str(error).strip().splitlines()), type(error).__name__)
        raise ImportError(cause.rstrip("."), name="numba") from error
