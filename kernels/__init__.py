"""Numba kernels: arrays in, arrays out, one algorithm a file.

Importing this package alone does not import Numba.
"""

from pathlib import Path

#: Where compiled kernels are kept, if set before the first kernel is imported.
cache_root: Path | None = None
