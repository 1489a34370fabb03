"""What a picture file says about itself, read without decoding it."""

import contextlib
import dataclasses
import importlib
import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from ...errors import StyleBlitError
from . import documents, heif, psd, tiff
from .color_tags import ColorTags

MAX_SIDE = 16_384
PNG_BIT_DEPTH_AT = 24
#: Formats by the start of a file, under the names of Pillow's plugins. TGA has no signature, and so comes last.
_SIGNATURES = {
    rb"\x89PNG": "Png",
    rb"\xff\xd8": "Jpeg",
    rb"II[*+]\0|MM\0[*+]": "Tiff",
    rb"RIFF....WEBP": "WebP",
    rb"BM": "Bmp",
    rb"GIF8": "Gif",
    rb"....ftyp.{0,20}avi[fs]": "Avif",
    rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51": "Jpeg2K",
    rb"\x59\xa6\x6a\x95": "Sun",
    rb"\x01\xda": "Sgi",
    rb"DDS ": "Dds",
    rb".[\0\1][\1\2\3\x09\x0a\x0b]": "Tga",
}
#: The formats whose headers are text, with patterns that find the size.
_TEXT_HEADERS = {
    rb"#\?R.*?\n[-+]Y (?P<height>\d+) [-+]X (?P<width>\d+)": "Radiance",
    rb"P[1-6Ff](?:\s|#[^\n]*\n)+(?P<width>\d+)(?:\s|#[^\n]*\n)+(?P<height>\d+)": "Netpbm",
    rb"P7\s.*?WIDTH (?P<width>\d+).*?HEIGHT (?P<height>\d+)": "Netpbm",
}
#: The raw files that do not start as a plain TIFF: those of Canon, Fujifilm, Olympus, Panasonic, Sigma and Minolta.
_RAW = rb"II\*\0....CR|....ftypcrx |II....HEAPCCDR|FUJIFILMCCD|IIR[OS]|MMOR|IIU\0|FOVb|\0MRM"
_HEIF = rb"....ftyp(hei[cxms]|hev[cxms]|m[is]f1)"


class UnknownFormatError(StyleBlitError):
    """A file is in none of the formats that are read here."""


@dataclass(frozen=True)
class ImageHeader:
    """The facts that decide how a file is decoded."""

    #: The name of Pillow's plugin, or "Heif", "Radiance" or "Netpbm".
    format: str
    width: int
    height: int
    #: Whether it is a TIFF with more than 8 bits a channel, which Pillow would drop.
    is_deep: bool = False
    #: EXIF's, from 1 to 8.
    orientation: int = 1
    profile: bytes | None = None
    #: A PNG's own exponent from light to value, if it is not about that of sRGB.
    gamma: float | None = None
    #: Whether colour is multiplied by alpha. None if the file does not say.
    premultiplied: bool | None = None
    #: What a file names in place of a profile.
    color_tags: ColorTags = ColorTags()
    #: Whether all this is of the merged picture in a paint program's document.
    is_document: bool = False


def check_size(width: int, height: int, name: object) -> None:
    """Refuse a picture that is too large to be meant."""
    if max(width, height) > MAX_SIDE:
        raise StyleBlitError(f"{name} is {width}x{height} px, and the limit is {MAX_SIDE} px a side")


@contextlib.contextmanager
def reading(name: object) -> Iterator[None]:
    """Turn whatever a decoder raises for a damaged file into one line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (StyleBlitError, ImportError):
        raise
    except MemoryError as error:
        raise StyleBlitError(f"There is not enough memory to read {name}") from error
    except Exception as error:
        reason = " ".join(str(error).split()) or type(error).__name__
        raise StyleBlitError(f"{name} is not a readable image: it is cut short or damaged ({reason})") from error


def open_with_pillow(file: IO[bytes], plugin: str) -> Any:
    """Return a Pillow image that has not been decoded yet.

    `Image.open` has a lower size limit, which is shared with other add-ons, and plugins that start programs.
    """
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    file.seek(0)
    return getattr(module, f"{plugin}ImageFile")(file)


def _raw_error(name: object) -> StyleBlitError:
    return StyleBlitError(f"{name} is a camera's raw file: develop it first, and export it as JPEG, PNG or TIFF")


def _heif_header(file: IO[bytes]) -> ImageHeader:
    file.seek(0)
    image = heif.read_heif(file.read(), with_pixels=False)
    tags = ColorTags(image.nclx.get("color_primaries", 1), image.nclx.get("transfer_characteristics", 1))
    return ImageHeader("Heif", *image.size, profile=image.profile, color_tags=tags, premultiplied=image.premultiplied)


def _tiff_header(file: IO[bytes], name: object) -> ImageHeader:
    tags = tiff.read_tags(file)
    if tiff.is_raw(tags):
        raise _raw_error(name)
    premultiplied: dict[int | None, bool] = {tiff.PREMULTIPLIED_ALPHA: True, tiff.STRAIGHT_ALPHA: False}
    return ImageHeader(
        "Tiff",
        tags[tiff.WIDTH],
        tags[tiff.HEIGHT],
        is_deep=max(tags.get(tiff.BITS_PER_SAMPLE, (1,))) > 8,
        orientation=tags.get(tiff.ORIENTATION, 1),
        profile=tags.get(tiff.ICC_PROFILE),
        premultiplied=premultiplied.get(tiff.extra_sample(tags)),
    )


def _exif_orientation(image: Any) -> int:
    """Return the orientation of a Pillow image. Broken EXIF data leaves a picture as it is stored."""
    from PIL import Image

    with contextlib.suppress(SyntaxError, ValueError, OSError, struct.error):
        return Image.Image.getexif(image).get(tiff.ORIENTATION, 1)  # a PNG's own `getexif` would decode it
    return 1


def _pillow_header(file: IO[bytes], plugin: str) -> ImageHeader:
    image = open_with_pillow(file, plugin)
    gamma = None if "srgb" in image.info else image.info.get("gamma")
    return ImageHeader(
        plugin,
        image.width,
        image.height,
        orientation=_exif_orientation(image),
        profile=image.info.get("icc_profile") or None,
        gamma=gamma if gamma and abs(gamma - 1 / 2.2) > 0.01 else None,
    )


def _document_header(merged: IO[bytes]) -> ImageHeader:
    """Return the header of the merged picture of a Krita or OpenRaster document."""
    if merged.read(4) != b"\x89PNG":
        raise ValueError("its merged picture is no PNG")
    return dataclasses.replace(_pillow_header(merged, "Png"), is_document=True)


def _identify(file: IO[bytes], name: object) -> ImageHeader:
    """Tell a file's format by its first bytes, and read its header."""
    start = file.read(4096)
    if not start:
        raise StyleBlitError(f"{name} is empty")
    if start.startswith(psd.MAGIC):
        layout = psd.read_layout(file, name)
        return ImageHeader("Psd", layout.width, layout.height, profile=layout.profile)
    if start.startswith(documents.MAGIC):
        merged = documents.merged_picture(file, name)
        if merged is not None:
            return _document_header(merged)
    if re.match(_RAW, start, re.DOTALL):
        raise _raw_error(name)
    if re.match(_HEIF, start, re.DOTALL) and b"avif" not in start[8:32]:
        return _heif_header(file)
    for pattern, text_format in _TEXT_HEADERS.items():
        size = re.match(pattern, start, re.DOTALL)
        if size:
            return ImageHeader(text_format, int(size["width"]), int(size["height"]))
    plugin = next((plugin for pattern, plugin in _SIGNATURES.items() if re.match(pattern, start, re.DOTALL)), None)
    if plugin is None:
        formats = "PNG, JPEG, TIFF, WebP, HEIC, BMP, TGA, PSD, KRA, ORA or EXR"
        raise UnknownFormatError(f"{name} is not a readable image: it is in an unknown format, so save it as {formats}")
    if plugin == "Tiff":
        return _tiff_header(file, name)
    if plugin == "Tga":
        return ImageHeader("Tga", *struct.unpack_from("<12xHH", start))
    if plugin == "WebP" and start[12:16] == b"VP8X":
        # Pillow takes the memory of the whole canvas as it opens the file.
        width = int.from_bytes(start[24:27], "little") + 1
        height = int.from_bytes(start[27:30], "little") + 1
        check_size(width, height, name)
    return _pillow_header(file, plugin)


def read_header(file: IO[bytes], name: object) -> ImageHeader:
    """Return the header of any format but EXR, or refuse the file."""
    with reading(name):
        header = _identify(file, name)
        check_size(header.width, header.height, name)
    return header
