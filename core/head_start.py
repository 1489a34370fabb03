"""Compiling some of the kernels in a second process, since Numba compiles on one core."""

import contextlib
import functools
import os
import subprocess
import sys
from pathlib import Path

from .common.compiled import kernels_are_compiled
from .common.processes import UNSEEN, with_our_modules

#: The cache is per package name, so the other process loads this package under the name that it has here.
_SCRIPT = """
import importlib, importlib.util, sys, types
name, module, root, color = sys.argv[1:]
for count in range(1, name.count(".") + 1):
    sys.modules[parent := ".".join(name.split(".")[:count])] = types.ModuleType(parent)
spec = importlib.util.spec_from_file_location(name, root + "/__init__.py", submodule_search_locations=[root])
sys.modules[name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[name])
importlib.import_module(module).paint_a_pixel(color)
"""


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
    arguments = [(__package__ or "").removesuffix(".core"), __name__, str(Path(__file__).parent.parent), color]
    environment, quiet = with_our_modules() | {"STYLEBLIT_CACHE": str(folder.parent)}, subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", _SCRIPT, *arguments]
    with contextlib.suppress(OSError):
        _PROCESSES.append(
            subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=UNSEEN)
        )


def stop() -> None:
    """End the other process, once a frame has been painted: it has nothing more to give."""
    while _PROCESSES:
        (process := _PROCESSES.pop()).kill()
        process.wait()
