"""Where compiled kernels are kept, and telling whether they are there."""

import functools
import hashlib
from pathlib import Path

from ...kernels import runtime


def keep_kernels_in(folder: Path) -> None:
    """Prefer this folder to the user's cache folder. Call it before the first frame."""
    runtime.cache_root = folder


def kernels_root() -> Path:
    """Return the folder that another process is to keep them in."""
    return runtime.cache_root or runtime.system_cache()


def kernels_are_compiled(*, guided: bool = False, scene: bool = False) -> bool:
    """Whether the next frame can start painting at once, without compiling first."""
    from ...kernels.runtime.folders import is_compiled

    return is_compiled("strokes.rasterising.ribbons" if scene else "guided.compose" if guided else "sphere.compose")


@functools.cache
def engine_digest() -> str:
    """Return a fingerprint of the code that decides a frame's pixels."""
    root = Path(__file__).parents[2]
    files = (path for folder in ("kernels", "core", "blender") for path in (root / folder).rglob("*.*"))
    sources = sorted(path for path in files if path.suffix in (".py", ".glsl", ".vert", ".frag"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
