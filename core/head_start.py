"""Compiling some of the kernels in a second process, since Numba compiles on one core."""

import functools
import os
import subprocess
import sys
from pathlib import Path

from .cache import kernels_are_compiled

#: The cache is per package name, so the other process loads this package under the name that it has here.
_SCRIPT = """
import importlib, importlib.util, sys, types
name, root, color = sys.argv[1:]
for count in range(1, name.count(".") + 1):
    sys.modules[parent := ".".join(name.split(".")[:count])] = types.ModuleType(parent)
spec = importlib.util.spec_from_file_location(name, root + "/__init__.py", submodule_search_locations=[root])
sys.modules[name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[name])
importlib.import_module(name + ".core.head_start").paint_a_pixel(color)
"""


def paint_a_pixel(color: str = "painting") -> None:
    """Compile the kernels that a frame needs last."""
    import numpy as np

    from .guides import Guides
    from .pipeline import stylize, to_blender
    from .settings import Settings
    from .style import Style

    guides = Guides(np.ones((8, 8, 3)), render=np.ones((8, 8, 3)) if color == "scene" else None, point_sampled=True)
    settings = Settings(background="paper", threshold=0, color=color, medium="oil", diameter=8)
    to_blender(stylize(Style(np.ones((8, 8, 3))), guides, settings))


@functools.cache
def start(color: str = "painting") -> "subprocess.Popen[bytes] | None":
    """Set that going, once, if this is the first run ever. Should it fail, this process compiles them itself."""
    from ..kernels.jit import cache_folder

    if (folder := cache_folder()) is None or kernels_are_compiled(scene=color == "scene") or (os.cpu_count() or 1) < 2:
        return None
    arguments = [(__package__ or "").removesuffix(".core"), str(Path(__file__).parent.parent), color]
    paths = {"STYLEBLIT_CACHE": str(folder.parent), "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    quiet = subprocess.DEVNULL
    try:
        command = [sys.executable, "-P", "-c", _SCRIPT, *arguments]
        return subprocess.Popen(command, env=os.environ | paths, stdin=quiet, stdout=quiet, stderr=quiet)
    except OSError:
        return None


def stop(color: str = "painting") -> None:
    """End the other process, once a frame has been painted: it has nothing more to give."""
    if process := start(color):
        process.kill()
        process.wait()
