"""The pixels of materials' images."""

import numpy as np
from bpy.types import Image

from ...core.common.color import Array
from .shapes import BeyondUsError

#: In bytes. Cycles is better at more than this.
_MOST = 1 << 29


class ImagePixels:
    """Reads each image once, so that a film need not again."""

    def __init__(self) -> None:
        self._read: dict[int, Array] = {}

    def of(self, image: Image) -> Array:
        """Return RGBA, bottom row first: bytes as they are stored, or linear floats."""
        if image.session_uid not in self._read:
            width, height = image.size
            if image.source not in ("FILE", "GENERATED") or image.channels != 4 or not width:
                raise BeyondUsError(f'the image "{image.name}"')
            if (
                width * height * (16 if image.is_float else 4) + sum(each.nbytes for each in self._read.values())
                > _MOST
            ):
                raise BeyondUsError("so many large images")
            pixels: Array = np.empty((height, width, 4), np.float32)
            image.pixels.foreach_get(pixels.ravel())
            if image.alpha_mode == "NONE":
                pixels[..., 3] = 1
            if not image.is_float:
                pixels *= 255
                pixels = np.rint(pixels, out=pixels).astype(np.uint8)
            self._read[image.session_uid] = pixels
        return self._read[image.session_uid]
