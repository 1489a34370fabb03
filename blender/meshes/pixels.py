"""The pixels of materials' images."""

import bpy
import numpy as np
from bpy.types import Image

from ...core.common.color import Array
from ..color.spaces import is_kind
from .shapes import BeyondUsError

#: In bytes. Cycles is better at more than this.
_MOST = 1 << 29


class ImagePixels:
    """Reads each image once, so that a film need not again."""

    def __init__(self) -> None:
        self._read: dict[int, Array] = {}
        self._opaque: dict[int, bool] = {}
        self._encoded: dict[str, bool] = {}

    def measure_spaces(self) -> None:
        """Find out about the images' colour spaces. That adds data, so it cannot wait until a render is under way."""
        for space in {image.colorspace_settings.name for image in bpy.data.images} - {""}:
            if is_kind(space, "sRGB") or is_kind(space, "raw"):
                self._encoded[space] = is_kind(space, "sRGB")

    def is_encoded(self, image: Image) -> bool:
        """Whether its pixels are sRGB, and not in the working space."""
        if not image.is_float and image.colorspace_settings.name not in self._encoded:
            raise BeyondUsError(f'the color space of the image "{image.name}"')
        return not image.is_float and self._encoded[image.colorspace_settings.name]

    def is_opaque(self, image: Image) -> bool:
        """Whether its alpha is 1 everywhere."""
        if image.session_uid not in self._opaque:
            self._opaque[image.session_uid] = bool((self.of(image)[..., 3] == (1 if image.is_float else 255)).all())
        return self._opaque[image.session_uid]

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
