"""The media that the scene's colours are painted in, as plain data.

A medium is one module in this folder, which calls `register`. The Medium setting, the panel, the command and the
renderers all take it from there. Nothing here loads Numba, OpenCV or SciPy, since the panel needs the list.
"""

import importlib
import pkgutil

from .medium import MEDIA

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f".{_module.name}", __name__)

__all__ = ["MEDIA"]
