"""Decoding a file to its stored values, each format by the library that reads all of it.

OpenImageIO has TGA and deep TIFF. OpenCV has PNG, at which it is the fastest, and the other deep formats. Pillow has
the rest: unlike OpenImageIO, it reads from memory, and keeps the inks of a CMYK file for its profile.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import cv2
import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError
from . import documents, heif, openimageio, psd, tiff
from .header import PNG_BIT_DEPTH_AT, ImageHeader, open_with_pillow, reading

#: The Pillow modes that are taken as they are, and their colour spaces.
_SPACES = {
    **dict.fromkeys(("L", "LA", "I;16", "I;16B", "F"), "L"),
    **dict.fromkeys(("RGB", "RGBA"), "RGB"),
    "CMYK": "CMYK",
    "LAB": "LAB",
}
#: The places in a TGA's header of its image type, the bits of a palette entry and the bits of a pixel.
_TGA_TYPE_AT, _TGA_ENTRY_BITS_AT, _TGA_PIXEL_BITS_AT = 2, 7, 16
#: The image types of a TGA with a palette: plain, and run-length coded.
_TGA_PALETTE_TYPES = 1, 9


@dataclass(frozen=True)
class DecodedImage:
    """A picture before any colour management, upright."""

    #: HxWxC in the file's own type.
    colors: Array
    alpha: Array | None
    #: L, RGB, CMYK (as amounts of ink) or LAB. Each letter is one channel of `colors`.
    space: str
    premultiplied: bool = False


@contextlib.contextmanager
def quiet_opencv() -> Iterator[None]:
    """Keep OpenCV from printing about a file that we report on ourselves."""
    # Newer releases of OpenCV have moved these two functions.
    logging: Any = getattr(cv2.utils, "logging", cv2)
    level = logging.getLogLevel()
    logging.setLogLevel(0)
    try:
        yield
    finally:
        logging.setLogLevel(level)


def upright(values: Array, orientation: int) -> Array:
    """Return stored rows and columns as an EXIF orientation shows them."""
    if orientation in (5, 6, 7, 8):
        values = values.swapaxes(0, 1)
    if orientation in (3, 4, 7, 8):
        values = values[::-1]
    if orientation in (2, 3, 6, 7):
        values = values[:, ::-1]
    return values


def unit(values: Array) -> Array:
    """Return a float32 copy, in which integers are scaled to 0..1."""
    floats = values.astype(np.float32, order="C")
    if values.dtype.kind != "f":
        floats /= np.iinfo(values.dtype.name).max
    return floats


def _split(values: Array, space: str, *, premultiplied: bool = False) -> DecodedImage:
    """Split HxWxC values into the colours of a space, and the channel after those as alpha."""
    alpha = values[..., len(space)] if values.shape[2] > len(space) else None
    return DecodedImage(values[..., : len(space)], alpha, space, premultiplied and alpha is not None)


def _grey_or_rgb(values: Array, header: ImageHeader) -> DecodedImage:
    """Split HxWxC values by their count. Unless the header says otherwise, only floats are premultiplied."""
    premultiplied = values.dtype.kind == "f" if header.premultiplied is None else header.premultiplied
    return _split(values, "RGB" if values.shape[2] >= 3 else "L", premultiplied=premultiplied)


def _without_padding(image: DecodedImage) -> DecodedImage:
    """Drop an alpha that is 0 everywhere: in a BMP or a TGA, the fourth byte is often only padding."""
    if image.alpha is None or image.alpha.any():
        return image
    return DecodedImage(image.colors, None, image.space)


def _with_color_key(grey: Array, file: IO[bytes]) -> Array:
    """Add the alpha of a grey PNG that calls one level transparent, which OpenCV passes over."""
    key = open_with_pillow(file, "Png").info.get("transparency")
    if key is None:
        return grey
    file.seek(PNG_BIT_DEPTH_AT)
    bits = file.read(1)[0]
    white = np.iinfo(grey.dtype.name).max
    # OpenCV has stretched fewer than 8 bits to the full range. Pillow has done so only to a key of one bit.
    key = key * (white // ((1 << bits) - 1)) if bits > 1 else white * bool(key)
    return np.dstack([grey, np.where(grey == key, 0, white).astype(grey.dtype)])


def _by_opencv(file: IO[bytes], header: ImageHeader) -> DecodedImage:
    with quiet_opencv():
        values = cv2.imdecode(np.frombuffer(file.read(), np.uint8), cv2.IMREAD_UNCHANGED)
    if values is None:
        raise ValueError("its pixels cannot be decoded")
    if values.ndim == 3 and values.shape[2] >= 3:
        values[..., :3] = values[..., 2::-1].copy()  # from BGR
    if values.ndim == 2 and header.format == "Png":
        values = _with_color_key(values, file)
    return _grey_or_rgb(upright(np.atleast_3d(values), header.orientation), header)


def _by_pillow(file: IO[bytes], header: ImageHeader) -> DecodedImage:
    image = open_with_pillow(file, header.format)
    image.load()
    if image.mode not in _SPACES or "transparency" in image.info:
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    # Pillow turns a TIFF upright itself, and divides its alpha out.
    orientation = 1 if header.format == "Tiff" else header.orientation
    return _split(upright(np.atleast_3d(np.asarray(image)), orientation), _SPACES[image.mode])


def _tga(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    data = file.read()
    has_alpha_palette = data[_TGA_TYPE_AT] in _TGA_PALETTE_TYPES and data[_TGA_ENTRY_BITS_AT] == 32
    # OpenImageIO drops the alpha of a palette, and refuses pixels of one bit.
    if has_alpha_palette or data[_TGA_PIXEL_BITS_AT] == 1:
        return _by_pillow(file, header)
    return _grey_or_rgb(openimageio.decode(data, ".tga", name), header)


def _deep_tiff(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    data = file.read()
    tags = tiff.read_tags(file)
    space = tiff.DEEP_SPACES.get(tags.get(tiff.PHOTOMETRIC))
    if space is None:
        raise StyleBlitError(f"{name} is a kind of deep TIFF that cannot be read: save it as RGB, or as PNG")
    if space == "CMYK":
        return _by_pillow(file, header)
    has_alpha = tiff.extra_sample(tags) != tiff.UNSPECIFIED
    values = openimageio.decode(data, ".tif", name)[..., : len(space) + has_alpha]
    return _grey_or_rgb(upright(values, header.orientation), header)


def _photoshop(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    layout = psd.read_layout(file, name)
    if layout.mode not in psd.SPACES:
        if layout.bits > 8 or layout.is_psb:
            raise StyleBlitError(f"{name} is in a color mode that cannot be read: convert it to RGB")
        return _by_pillow(file, header)
    image = _split(psd.read_planes(file, layout), psd.SPACES[layout.mode])
    colors = image.colors
    if image.alpha is not None:
        # The merged picture lies on white, which is taken out again.
        alpha = unit(image.alpha)[..., None]
        colors = (unit(colors) - 1 + alpha) / np.maximum(alpha, 1e-6)
        if image.colors.dtype.kind == "u":
            colors = np.rint(np.clip(colors, 0, 1) * np.iinfo(image.colors.dtype.name).max).astype(image.colors.dtype)
    if image.space == "CMYK":
        colors = ~colors  # 0 is full ink
    return DecodedImage(colors, image.alpha, image.space)


def decode_pixels(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    """Decode an open file, given its header. Errors call it by `name`."""
    with reading(name):
        if header.is_document:
            file = documents.merged_picture(file, name) or file
        file.seek(0)
        match header.format:
            case "Heif":
                return _grey_or_rgb(np.atleast_3d(heif.read_heif(file.read(), with_pixels=True).pixels), header)
            case "Psd":
                return _photoshop(file, header, name)
            case "Tga":
                return _without_padding(_tga(file, header, name))
            case "Bmp":
                return _without_padding(_by_pillow(file, header))
            case "Tiff" if header.is_deep:
                return _deep_tiff(file, header, name)
            case "Png" | "Jpeg2K" | "Radiance" | "Netpbm":
                return _by_opencv(file, header)
        return _by_pillow(file, header)
