"""What outlasts a frame: compiled kernels, memory, and telling whether stored frames are this engine's."""

import functools
import hashlib
import sys
from pathlib import Path
from typing import Any

from .. import kernels


def keep_kernels_in(folder: Path) -> None:
    """Prefer this folder to the user's cache folder. Call it before the first frame."""
    kernels.cache_root = folder


def frame_buffer(shape: tuple[int, ...]) -> Any:
    """Return an uncleared float32 array, from memory that earlier frames have used."""
    from ..kernels import pool

    return pool.empty(shape, "float32")


def release_memory() -> None:
    """Give back the memory that is kept from one frame to the next."""
    if pool := sys.modules.get(f"{kernels.__name__}.pool"):
        pool.release()


def kernels_are_compiled(*, guided: bool = False, scene: bool = False) -> bool:
    """Whether the next frame can start painting at once, without compiling first."""
    from ..kernels.jit import cache_folder

    folder, last = cache_folder(), "strokes.lay.*" if scene else "guided.compose.*" if guided else "compose.*"
    return folder is not None and any(folder.glob(last))


@functools.cache
def engine_digest() -> str:
    """Return a fingerprint of the code that decides a frame's pixels."""
    root = Path(__file__).parent.parent
    files = (path for folder in ("kernels", "core", "blender") for path in (root / folder).rglob("*.*"))
    sources = sorted(path for path in files if path.suffix in (".py", ".vert", ".frag"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
