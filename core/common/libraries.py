"""The libraries that StyleBlit stands on, and telling when another version has taken the place of one.

Blender unpacks the wheels of all extensions into one folder, and of two versions keeps the newer.
"""

import contextlib
import re
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

from ...kernels.runtime.compatibility import TESTED, minor_version, numba_fault
from ..errors import StyleBlitError


class Library(NamedTuple):
    """A library that StyleBlit imports, with the earliest version that serves."""

    title: str
    #: What its wheels' names start with.
    wheel: str
    least: tuple[int, ...] = ()


#: By the name that each is imported as.
LIBRARIES = {
    "numpy": Library("NumPy", "numpy", (1, 26)),
    "numba": Library("Numba", "numba", TESTED["numba"]),
    "llvmlite": Library("Numba's llvmlite", "llvmlite", TESTED["llvmlite"]),
    "cv2": Library("OpenCV", "opencv", (4, 10)),
    "scipy": Library("SciPy", "scipy", (1, 17)),
    "PIL": Library("Pillow", "pillow", (11, 3)),
    "pillow_heif": Library("pillow-heif", "pillow_heif", (1, 1)),
    "OpenImageIO": Library("OpenImageIO", "openimageio"),
    "safetensors": Library("safetensors", "safetensors", (0, 6)),
    "av": Library("PyAV", "av"),
}


class LibraryError(StyleBlitError, ImportError):
    """A library that StyleBlit needs is missing, broken or of another version."""


def _bringers(library: Library, place: Path) -> list[str]:
    """Return the names of the other extensions with a wheel of a library, if it is in Blender's folder for those."""
    names = []
    for extensions in (folder.parent for folder in place.parents if folder.name == ".local"):
        for path in sorted(extensions.glob("*/*/blender_manifest.toml")):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                manifest = tomllib.loads(path.read_text(encoding="utf-8"))
                wheels = [Path(wheel).name.lower() for wheel in manifest["wheels"]]
                ours = f"{library.wheel}(-|_python|_contrib)"
                if manifest["id"] != "styleblit" and any(re.match(ours, wheel) for wheel in wheels):
                    names.append(f'"{manifest["name"]}"')
    return names


def _clash(library: Library, version: str, place: Path, fault: str | None = None) -> str:
    """Say that a version is too old, or that it is later and has a `fault`, and what to do."""
    least = ".".join(map(str, library.least))
    needed = f"{least}, or a later one that passes its test" if fault else f"{least} or later"
    cause = f" The test failed: {fault}." if fault else ""
    if bringers := _bringers(library, place):
        source = f"which came with {' or '.join(bringers)}"
        cure = "Disable or uninstall that extension, and restart Blender"
    elif (__package__ or "").startswith("bl_ext."):
        source, cure = f"from {place}", "Remove that copy, or the add-on that installed it, and restart Blender"
    else:
        source, cure = f"from {place}", "Install StyleBlit again, in an environment of its own"
    return f"StyleBlit needs {library.title} {needed}, but has got {version}, {source}.{cause} {cure}"


def check_versions(*names: str) -> None:
    """Refuse one of some libraries, or of all, that has been imported in a version that does not serve."""
    for name in names or LIBRARIES:
        library = LIBRARIES[name]
        module = sys.modules.get(name)
        version = str(getattr(module, "__version__", ""))
        found = minor_version(version)
        fault = numba_fault() if name in TESTED and found > library.least else None
        if fault or (found and found < library.least):
            raise LibraryError(_clash(library, version, Path(getattr(module, "__file__", "")).parent, fault))
