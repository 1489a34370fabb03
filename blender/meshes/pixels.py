"""The pixels of materials' images."""

import bpy
import numpy as np
from bpy.types import Image

from ...core.common.color import Array
from ...core.raster.textures import is_mask
from ..color.spaces import is_kind
from .shapes import UnsupportedError

#: In bytes, for one frame. Cycles is better at more than this.
_MOST = 1 << 29
#: Between the texels of a smaller image, interpolation makes gradients and no fringes.
_SMALLEST_MASK = 32


class ImagePixels:
    """Reads each image once, so that a film need not again."""

    def __init__(self) -> None:
        self._read: dict[int, Array] = {}
        #: The bytes of each image that the current frame uses.
        self._in_frame: dict[int, int] = {}
        self._opaque: dict[int, bool] = {}
        self._cut_out: dict[tuple[int, str], bool] = {}
        self._encoded: dict[str, bool] = {}

    def start_frame(self) -> None:
        """Call this before a frame's render: it measures the images' colour spaces, which adds data."""
        self._in_frame.clear()
        for space in {image.colorspace_settings.name for image in bpy.data.images} - {""}:
            if is_kind(space, "sRGB") or is_kind(space, "raw"):
                self._encoded[space] = is_kind(space, "sRGB")

    def is_encoded(self, image: Image) -> bool:
        """Whether its pixels are sRGB, and not in the working space."""
        if not image.is_float and image.colorspace_settings.name not in self._encoded:
            raise UnsupportedError(f'the color space of the image "{image.name}"')
        return not image.is_float and self._encoded[image.colorspace_settings.name]

    def is_opaque(self, image: Image) -> bool:
        """Whether its alpha is 1 everywhere."""
        if image.session_uid not in self._opaque:
            self._opaque[image.session_uid] = bool((self.of(image)[..., 3] == (1 if image.is_float else 255)).all())
        return self._opaque[image.session_uid]

    def is_cut_out(self, image: Image, output: str, interpolation: str) -> bool:
        """Whether an Image Texture's Color or Alpha `output` is 0 or 1, but for a fringe between the two."""
        key = image.session_uid, output
        if key not in self._cut_out:
            plane = self.of(image)[..., 3 if output == "Alpha" else 1]
            self._cut_out[key] = is_mask(plane / np.float32(1 if image.is_float else 255))
        return self._cut_out[key] and (interpolation == "Closest" or min(image.size) >= _SMALLEST_MASK)

    def _count(self, image: Image) -> None:
        """Count an image toward the frame's limit, and make room for it among those that earlier frames have read."""
        width, height = image.size
        self._in_frame[image.session_uid] = width * height * (16 if image.is_float else 4)
        needed = sum(self._in_frame.values())
        if needed > _MOST:
            del self._in_frame[image.session_uid]
            raise UnsupportedError("so many large images")
        earlier = self._read.keys() - self._in_frame.keys()
        if needed + sum(self._read[uid].nbytes for uid in earlier) > _MOST:
            for uid in earlier:
                del self._read[uid]

    def of(self, image: Image) -> Array:
        """Return RGBA, bottom row first: bytes as they are stored, or linear floats."""
        width, height = image.size
        if image.source not in ("FILE", "GENERATED") or image.channels != 4 or not width:
            raise UnsupportedError(f'the image "{image.name}"')
        self._count(image)
        if image.session_uid not in self._read:
            pixels: Array = np.empty((height, width, 4), np.float32)
            image.pixels.foreach_get(pixels.ravel())
            if image.alpha_mode == "NONE":
                pixels[..., 3] = 1
            if not image.is_float:
                pixels *= 255
                pixels = np.rint(pixels, out=pixels).astype(np.uint8)
            self._read[image.session_uid] = pixels
        return self._read[image.session_uid]
