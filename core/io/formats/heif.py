"""HEIC photos, through pillow-heif. This file also runs as a script, and so imports nothing of the package."""

import contextlib
import ctypes
import importlib.util
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class HeifImage(NamedTuple):
    """A file's main picture, which its decoder has turned upright."""

    size: tuple[int, int]
    profile: bytes | None
    #: Its colours by the numbers of ITU-T H.273, if it gives them so.
    nclx: dict[str, Any]
    premultiplied: bool
    #: None unless they were asked for.
    pixels: Any


@contextlib.contextmanager
def _finding_dlls() -> Iterator[None]:
    """For the length of a block, have Windows look for DLLs in the `.data/platlib` folder of pillow-heif's wheel.

    pillow-heif looks in site-packages, where pip and Blender 4.5 move them. Blender 4.2 leaves them in that folder.
    """
    with contextlib.ExitStack() as search_path:
        if sys.platform == "win32":
            spec = importlib.util.find_spec("pillow_heif")
            if spec is not None and spec.origin is not None:
                site_packages = Path(spec.origin).parents[1]
                for folder in site_packages.glob("pillow_heif-*.data/platlib"):
                    search_path.enter_context(os.add_dll_directory(str(folder)))
        yield


def _read(data: bytes, with_pixels: bool) -> tuple[Any, ...]:
    """Return the fields of a `HeifImage` as a plain tuple, which another process can unpickle."""
    with _finding_dlls():
        import pillow_heif

    picture = pillow_heif.open_heif(data, convert_hdr_to_8bit=False)
    profile = picture.info.get("icc_profile") or None
    pixels = np.array(picture) if with_pixels else None
    return picture.size, profile, picture.info.get("nclx_profile", {}), picture.premultiplied_alpha, pixels


def read_heif(data: bytes, *, with_pixels: bool) -> HeifImage:
    """Read the main picture in a file's bytes, or only what its header says."""
    if sys.platform != "linux" or not hasattr(ctypes.CDLL(None), "heif_get_version"):
        return HeifImage(*_read(data, with_pixels))
    # The wheel's calls would reach the libheif of this program, as in Debian's Blender, which may have no decoder.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", __file__, "pixels" if with_pixels else "header"]
    done = subprocess.run(command, input=data, env=environment, capture_output=True, check=False)
    if done.returncode:
        raise ValueError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    return HeifImage(*pickle.loads(done.stdout))


if __name__ == "__main__":
    pickle.dump(_read(sys.stdin.buffer.read(), sys.argv[1] == "pixels"), sys.stdout.buffer)
