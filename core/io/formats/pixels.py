"""A file's stored values. Pillow reads those of 8 bits, and OpenCV the deeper ones and PNG, at which it is faster."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import cv2
import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError
from . import documents, heif, psd, tga, tiff
from .header import ImageHeader, open_with_pillow, reading

#: The Pillow modes that are taken as they are, and their colour spaces.
_SPACES = {"L": "L", "LA": "L", "I;16": "L", "I;16B": "L", "F": "L", "RGB": "RGB", "RGBA": "RGB", "CMYK": "CMYK"}


@dataclass(frozen=True)
class DecodedImage:
    """A picture before any colour management, upright."""

    #: HxWxC in the file's own type.
    colors: Array
    alpha: Array | None
    #: L, RGB, CMYK (as amounts of ink) or LAB.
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
    return values[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def unit(values: Array) -> Array:
    """Return a float32 copy, in which integers are scaled to 0..1."""
    floats = values.astype(np.float32, order="C")
    if values.dtype.kind != "f":
        floats /= np.iinfo(values.dtype.name).max
    return floats


def _split(values: Array, space: str, *, premultiplied: bool = False) -> DecodedImage:
    values = np.atleast_3d(values)
    alpha = values[..., len(space)] if values.shape[2] > len(space) else None
    return DecodedImage(values[..., : len(space)], alpha, space, premultiplied and alpha is not None)


def _decoded(data: bytes) -> Array:
    with quiet_opencv():
        values = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if values is None:
        raise ValueError("its pixels cannot be decoded")
    if values.ndim == 3 and values.shape[2] >= 3:
        values[..., :3] = values[..., 2::-1].copy()
    return values


def _with_opencv(file: IO[bytes], header: ImageHeader) -> DecodedImage:
    file.seek(0)
    values = _decoded(file.read())
    if (
        values.ndim == 2
        and header.format == "Png"
        and (clear := open_with_pillow(file, "Png").info.get("transparency")) is not None
    ):
        # OpenCV passes over the one grey that a file calls transparent, and stretches fewer than 8 bits.
        file.seek(24)
        top, bits = np.iinfo(values.dtype.name).max, file.read(1)[0]
        clear = clear * (top // ((1 << bits) - 1)) if bits > 1 else top * bool(clear)
        values = np.dstack([values, np.where(values == clear, 0, top).astype(values.dtype)])
    return _of_channels(upright(np.atleast_3d(values), header.orientation), header)


def _of_channels(values: Array, header: ImageHeader) -> DecodedImage:
    premultiplied = values.dtype.kind == "f" if header.premultiplied is None else header.premultiplied
    return _split(values, "RGB" if values.shape[2] >= 3 else "L", premultiplied=premultiplied)


def _with_pillow(file: IO[bytes], header: ImageHeader) -> DecodedImage:
    image = open_with_pillow(file, header.format)
    # It turns a TIFF upright itself, and divides its alpha out.
    try:
        image.load()
    except OSError:
        if header.format != "Tga":
            raise
        (image := open_with_pillow(tga.plain(file, unpack=True), "Tga")).load()
    if image.mode not in (*_SPACES, "LAB") or "transparency" in image.info:
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    values = upright(np.atleast_3d(np.asarray(image)), 1 if header.format == "Tiff" else header.orientation)
    stored = _split(values, _SPACES.get(image.mode, "LAB"))
    # These two often have a fourth byte that is only padding.
    if header.format in ("Bmp", "Tga") and stored.alpha is not None and not stored.alpha.any():
        return DecodedImage(stored.colors, None, stored.space)
    return stored


def _photoshop(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    layout = psd.read_layout(file, name)
    if layout.mode not in psd.COLORS:
        if layout.bits > 8 or layout.large:
            raise StyleBlitError(f"{name} is in a color mode that cannot be read: convert it to RGB")
        return _with_pillow(file, header)
    stored = _split(psd.read_planes(file, layout), {1: "L", 3: "RGB", 4: "CMYK"}[psd.COLORS[layout.mode]])
    colors = stored.colors
    if stored.alpha is not None:
        alpha = unit(stored.alpha)[..., None]
        colors = (unit(colors) - 1 + alpha) / np.maximum(alpha, 1e-6)
        if (kind := stored.colors.dtype).kind == "u":
            colors = np.rint(np.clip(colors, 0, 1) * np.iinfo(kind).max).astype(kind)
    return DecodedImage(~colors if stored.space == "CMYK" else colors, stored.alpha, stored.space)


def _deep_tiff(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    tags = tiff.tags_of(file)
    kind, samples, planar = tags.get(tiff.PHOTOMETRIC), tags.get(tiff.SAMPLES, 1), tags.get(tiff.PLANAR) == 2
    is_half = tiff.has_half_floats(tags)
    # A row's steps could not be added up once it has been cut from its tiles, or turned.
    is_cut = (
        is_half and tags.get(tiff.PREDICTOR) == tiff.FLOATS and (tiff.TILE_WIDTH in tags or header.orientation != 1)
    )
    if kind == 5:
        return _with_pillow(file, header)
    # OpenCV would return these with their channels mixed up, or without their alpha.
    if (kind, samples) not in ((1, 1), (2, 3), (2, 4)) or (planar and samples > 1) or is_cut:
        raise StyleBlitError(
            f"{name} is a kind of deep TIFF that cannot be read: save it as interleaved RGB, or as PNG"
        )
    file.seek(0)
    values = np.atleast_3d(_decoded(tiff.as_integers(file.read()) if is_half else file.read()))  # which is upright
    values = tiff.as_floats(values, tags) if is_half else values
    # A further channel that is marked as nothing in particular is a mask or a spot colour.
    return _of_channels(values[..., :3] if tags.get(tiff.EXTRA_SAMPLES) == (0,) else values, header)


def decode_pixels(file: IO[bytes], header: ImageHeader, name: object) -> DecodedImage:
    """Decode a file."""
    with reading(name):
        file = (header.is_document and documents.merged_picture(file, name)) or file
        if header.format == "Heif":
            file.seek(0)
            return _of_channels(np.atleast_3d(heif.read_photo(file.read(), decodes=True).values), header)
        if header.format == "Psd":
            return _photoshop(file, header, name)
        if header.format == "Tiff" and header.deep:
            return _deep_tiff(file, header, name)
        return _with_opencv(file, header) if header.deep or header.format == "Png" else _with_pillow(file, header)
