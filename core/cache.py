"""What outlasts a run: compiled kernels, and telling whether stored frames are this engine's."""

import functools
import hashlib
from pathlib import Path

from .. import kernels


def keep_kernels_in(folder: Path) -> None:
    """Prefer this folder to the user's cache folder. Call it before the first frame."""
    kernels.cache_root = folder


def kernels_are_compiled(*, guided: bool = False) -> bool:
    """Whether the next frame can start painting at once, without compiling first."""
    from ..kernels.jit import cache_folder

    folder = cache_folder()
    return folder is not None and any(folder.glob("guided*/compose.*" if guided else "kernels*/compose.*"))


@functools.cache
def engine_digest() -> str:
    """Return a fingerprint of the code that decides a frame's pixels."""
    root = Path(__file__).parent.parent
    sources = sorted(path for folder in ("kernels", "core", "blender") for path in (root / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
