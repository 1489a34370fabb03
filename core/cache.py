"""Where compiled kernels are kept."""

from pathlib import Path

from .. import kernels


def keep_kernels_in(folder: Path) -> None:
    """Prefer this folder to the user's cache folder. Call it before the first frame."""
    kernels.cache_root = folder
