"""All that stands on Numba's internals: compiling, caching, vector code and threads.

Importing this package alone does not import Numba.
"""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

#: Where compiled kernels are kept, if set before the first kernel is imported.
cache_root: Path | None = None


def system_cache() -> Path:
    """Return our folder in the user's cache. It may not exist yet."""
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", home)) / "styleblit"
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "styleblit"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache") / "styleblit"


@contextlib.contextmanager
def importing_numba() -> Iterator[None]:
    """Make any failure a one-line ImportError. A damaged llvmlite, for one, raises a long OSError."""
    try:
        yield
    except Exception as error:
        cause = next(iter(str(error).strip().splitlines()), type(error).__name__)
        raise ImportError(cause.rstrip("."), name="numba") from error
