"""A TIFF's tags, and telling a camera's raw file that looks like a TIFF."""

from typing import IO, Any

WIDTH = 256
HEIGHT = 257
BITS_PER_SAMPLE = 258
PHOTOMETRIC = 262
ORIENTATION = 274
EXTRA_SAMPLES = 338
ICC_PROFILE = 34675
_SUBFILE_TYPE = 254
_COMPRESSION = 259
_SUB_IFDS = 330
_DNG_VERSION = 50706

#: The values of `PHOTOMETRIC` that a file of more than 8 bits may have, and their colour spaces.
DEEP_SPACES = {1: "L", 2: "RGB", 5: "CMYK"}
#: The values of `EXTRA_SAMPLES`. An unspecified channel is a mask or a spot colour.
UNSPECIFIED, PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA = range(3)
#: A sensor's mosaic, and its linear values.
_RAW_PHOTOMETRICS = 32803, 34892
#: Those of Sony, Nikon and Pentax.
_RAW_COMPRESSIONS = 32767, 34713, 65535


def read_tags(file: IO[bytes]) -> Any:
    """Return the tags of the first page by their numbers, also of a TIFF that Pillow has no mode for."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    file.seek(0)
    start = file.read(16)
    is_big_tiff = b"+" in start[2:4]
    tags = ImageFileDirectory_v2(start if is_big_tiff else start[:8])
    file.seek(tags.next)
    tags.load(file)
    return tags


def extra_sample(tags: Any) -> int | None:
    """Return what the first channel after the colours holds, or None if the file does not say."""
    return tags.get(EXTRA_SAMPLES, (None,))[0]


def is_raw(tags: Any) -> bool:
    """Whether the tags are those of a camera's raw file, whose first page is mostly a thumbnail."""
    is_thumbnail = tags.get(_SUBFILE_TYPE, 0) & 1 and _SUB_IFDS in tags
    holds_raw_data = tags.get(PHOTOMETRIC) in _RAW_PHOTOMETRICS or tags.get(_COMPRESSION) in _RAW_COMPRESSIONS
    return bool(_DNG_VERSION in tags or is_thumbnail or holds_raw_data)
