"""The painted sequence as an image that the Image Editor plays."""

from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Image

from ..color.spaces import set_space
from ..host import results

SEQUENCE = f"{results.RESULT} Sequence"


def load_sequence(first_file: Path, frames: Sequence[int]) -> Image:
    """Point the add-on's sequence image at freshly painted frames."""
    image = results.find(SEQUENCE)
    if image is None:
        image = results.adopt(bpy.data.images.load(str(first_file.resolve())), SEQUENCE)
    path = str(first_file.resolve())
    try:
        image.filepath = bpy.path.relpath(path) if bpy.data.filepath else path
    except ValueError:  # on another drive
        image.filepath = path
    image.source, image["frames"] = "SEQUENCE", (min(frames), max(frames))
    is_exr = first_file.suffix.lower() == ".exr"
    set_space(image.colorspace_settings, "Linear Rec.709" if is_exr else "sRGB")
    image.alpha_mode = "PREMUL" if is_exr else "STRAIGHT"
    image.reload()
    return image
