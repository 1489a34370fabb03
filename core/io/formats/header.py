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
from . import documents, heif, psd, tga, tiff
from .color_tags import ColorTags

MAX_SIDE = 16_384
_ORIENTATION = 274
#: Pillow's readers, by the start of a file. TGA has no mark, and so comes last. They are called directly, as
#: `Image.open` has a lower size limit, which is shared with other add-ons, and formats that start programs.
_READERS = {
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
#: The formats that only OpenCV reads in full.
_TEXT_HEADERS = (
    rb"#\?R.*?\n[-+]Y (?P<height>\d+) [-+]X (?P<width>\d+)",
    rb"P[1-6Ff](?:\s|#[^\n]*\n)+(?P<width>\d+)(?:\s|#[^\n]*\n)+(?P<height>\d+)",
    rb"P7\s.*?WIDTH (?P<width>\d+).*?HEIGHT (?P<height>\d+)",
)
#: The raw files that do not start as a plain TIFF: those of Canon, Fujifilm, Olympus, Panasonic, Sigma and Minolta.
_RAW = rb"II\*\0....CR|....ftypcrx |II....HEAPCCDR|FUJIFILMCCD|IIR[OS]|MMOR|IIU\0|FOVb|\0MRM"
_HEIF = rb"....ftyp(hei[cxms]|hev[cxms]|m[is]f1)"


class UnknownFormatError(StyleBlitError):
    """A file is in none of the formats that are read here."""


@dataclass(frozen=True)
class ImageHeader:
    """The facts that decide how a file is decoded."""

    #: The name of Pillow's reader, "Psd", "Heif" or "Text".
    format: str
    width: int
    height: int
    #: Whether a channel has more than 8 bits, which Pillow would drop.
    deep: bool = False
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


def open_with_pillow(file: IO[bytes], reader: str) -> Any:
    """Return a Pillow image that has not been decoded yet."""
    file = tga.plain(file) if reader == "Tga" else file
    file.seek(0)
    module = importlib.import_module(f"PIL.{reader}ImagePlugin")
    return getattr(module, f"{reader.replace('K', 'k')}ImageFile")(file)


def _heif(file: IO[bytes]) -> ImageHeader:
    file.seek(0)
    (width, height), profile, numbers, premultiplied, _ = heif.read_photo(file.read(), decodes=False)
    coding = ColorTags(numbers.get("color_primaries", 1), numbers.get("transfer_characteristics", 1))
    return ImageHeader("Heif", width, height, profile=profile, color_tags=coding, premultiplied=premultiplied)


def _raw_error(name: object) -> StyleBlitError:
    return StyleBlitError(f"{name} is a camera's raw file: develop it first, and export it as JPEG, PNG or TIFF")


def _tiff(file: IO[bytes], name: object) -> ImageHeader:
    if tiff.is_raw(tags := tiff.tags_of(file)):
        raise _raw_error(name)
    return ImageHeader(
        "Tiff",
        tags[tiff.WIDTH],
        tags[tiff.HEIGHT],
        deep=max(tags.get(tiff.BITS, (1,))) > 8,
        orientation=tags.get(_ORIENTATION, 1),
        profile=tags.get(tiff.PROFILE),
        premultiplied={1: True, 2: False}.get(tags.get(tiff.EXTRA_SAMPLES, (0,))[0]),
    )


def _orientation(image: Any) -> int:
    from PIL import Image

    # A PNG's own `getexif` would decode it. Broken EXIF data leaves a picture as it is stored.
    with contextlib.suppress(SyntaxError, ValueError, OSError, struct.error):
        return Image.Image.getexif(image).get(_ORIENTATION, 1)
    return 1


def _identify(file: IO[bytes], name: object) -> ImageHeader:
    start = file.read(4096)
    if not start:
        raise StyleBlitError(f"{name} is empty")
    if start.startswith(psd.MAGIC):
        layout = psd.read_layout(file, name)
        return ImageHeader("Psd", layout.width, layout.height, profile=layout.profile)
    if start.startswith(documents.MAGIC) and (merged := documents.merged_picture(file, name)):
        if merged.read(4) != b"\x89PNG":
            raise ValueError("its merged picture is no PNG")
        merged.seek(0)
        return dataclasses.replace(_identify(merged, name), is_document=True)
    if re.match(_RAW, start, re.DOTALL):
        raise _raw_error(name)
    if re.match(_HEIF, start, re.DOTALL) and b"avif" not in start[8:32]:
        return _heif(file)
    for pattern in _TEXT_HEADERS:
        if found := re.match(pattern, start, re.DOTALL):
            return ImageHeader("Text", int(found["width"]), int(found["height"]), deep=True)
    reader = next((reader for pattern, reader in _READERS.items() if re.match(pattern, start, re.DOTALL)), None)
    if reader is None:
        formats = "PNG, JPEG, TIFF, WebP, HEIC, BMP, TGA, PSD, KRA, ORA or EXR"
        raise UnknownFormatError(f"{name} is not a readable image: it is in an unknown format, so save it as {formats}")
    if reader == "Tiff":
        return _tiff(file, name)
    if reader == "WebP" and start[12:16] == b"VP8X":
        # Its reader takes the canvas's memory as it opens.
        width, height = (int.from_bytes(start[at : at + 3], "little") + 1 for at in (24, 27))
        check_size(width, height, name)
    image = open_with_pillow(file, reader)
    gamma = None if "srgb" in image.info else image.info.get("gamma")
    return ImageHeader(
        reader,
        image.width,
        image.height,
        deep=reader == "Jpeg2K" or (reader == "Png" and start[24] > 8),
        orientation=_orientation(image),
        profile=image.info.get("icc_profile") or None,
        gamma=gamma if gamma and abs(gamma - 1 / 2.2) > 0.01 else None,
    )


def read_header(file: IO[bytes], name: object) -> ImageHeader:
    """Return the header of any format but EXR, or refuse the file."""
    with reading(name):
        header = _identify(file, name)
    check_size(header.width, header.height, name)
    return header
