"""Where compiled kernels are kept."""

from pathlib import Path

from .. import kernels


def keep_kernels_in(folder: Path) -> None:
    """Prefer this folder to the user's cache folder. Call it before the first frame."""
    kernels.cache_root = folder


def kernels_are_compiled() -> bool:
    """Whether the next frame can start painting at once, without compiling first."""
    from ..kernels.jit import cache_folder

    folder = cache_folder()
    return folder is not None and any(folder.glob("*/compose.*"))
