"""Compiling some of the kernels in a second process, since Numba compiles on one core."""

import contextlib
import functools
import os
import subprocess
import sys

from .common.compiled import kernels_are_compiled
from .common.package import startup_script
from .common.processes import UNSEEN, with_our_modules


def paint_a_pixel(color: str = "painting") -> None:
    """Compile the kernels that a frame needs last."""
    import numpy as np

    from .guides.guides import Guides
    from .io.blender_pixels import to_blender
    from .pipeline import stylize
    from .settings import Settings
    from .styles.style import Style

    guides = Guides(np.ones((8, 8, 3)), render=np.ones((8, 8, 3)) if color == "scene" else None, point_sampled=True)
    settings = Settings(background="paper", threshold=0, color=color, medium="oil", diameter=8)
    to_blender(stylize(Style(np.ones((8, 8, 3))), guides, settings))


_PROCESSES: "list[subprocess.Popen[bytes]]" = []


@functools.cache
def start(color: str) -> None:
    """Set that going, once, if this is the first run ever. Should it fail, this process compiles them itself."""
    from ..kernels.runtime.folders import cache_folder

    if (folder := cache_folder()) is None or kernels_are_compiled(scene=color == "scene") or (os.cpu_count() or 1) < 2:
        return
    environment, quiet = with_our_modules() | {"STYLEBLIT_CACHE": str(folder.parent)}, subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", startup_script(functools.partial(paint_a_pixel, color))]
    with contextlib.suppress(OSError):
        _PROCESSES.append(
            subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=UNSEEN)
        )


def stop() -> None:
    """End the other process, once a frame has been painted: it has nothing more to give."""
    while _PROCESSES:
        (process := _PROCESSES.pop()).kill()
        process.wait()
