"""What neither Pillow nor OpenCV tells or does for a TIFF: its tags, raw files that look like one, and half floats."""

import struct
from typing import IO, Any

import numpy as np

from ...common.color import Array

WIDTH, HEIGHT, BITS, PHOTOMETRIC, SAMPLES, PLANAR, PROFILE = 256, 257, 258, 262, 277, 284, 34675
EXTRA_SAMPLES, PREDICTOR, SAMPLE_FORMAT, TILE_WIDTH = 338, 317, 339, 322
_KIND, _COMPRESSION, _SUB_IMAGES, _DNG = 254, 259, 330, 50706
#: A sensor's mosaic and its linear values; and the codings of Sony, Nikon and Pentax.
_RAW_COLORS, _RAW_CODINGS = (32803, 34892), (32767, 34713, 65535)
FLOATS = 3


def tags_of(file: IO[bytes]) -> Any:
    """Return the tags of the first page. Pillow has no mode for some TIFFs, and would not open those."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    file.seek(0)
    start = file.read(16)
    tags = ImageFileDirectory_v2(start if b"+" in start[2:4] else start[:8])
    file.seek(tags.next)
    tags.load(file)
    return tags


def is_raw(tags: Any) -> bool:
    """Whether it is a camera's raw file. The first page of most is only a thumbnail."""
    hides_more = tags.get(_KIND, 0) & 1 and _SUB_IMAGES in tags
    return bool(
        _DNG in tags or hides_more or tags.get(PHOTOMETRIC) in _RAW_COLORS or tags.get(_COMPRESSION) in _RAW_CODINGS
    )


def has_half_floats(tags: Any) -> bool:
    """Whether its samples are floats of 16 bits."""
    return bool(tags.get(SAMPLE_FORMAT, (1,))[0] == FLOATS and tags[BITS][0] == 16)


def as_integers(data: bytes) -> bytes:
    """Return a file of half floats that claims to hold integers, with no predictor that only floats may have."""
    patched, order = bytearray(data), "<" if data.startswith(b"II") else ">"
    counter, offset, start = ("Q", "Q", 8) if b"+" in data[2:4] else ("H", "I", 4)
    (page,), wide = struct.unpack_from(order + offset, data, start), struct.calcsize(order + offset)
    for number in range(struct.unpack_from(order + counter, data, page)[0]):
        entry = page + struct.calcsize(order + counter) + number * (4 + 2 * wide)
        tag, _, count, elsewhere = struct.unpack_from(f"{order}HH{offset}{offset}", data, entry)
        at = entry + 4 + wide if 2 * count <= wide else elsewhere
        if tag in (SAMPLE_FORMAT, PREDICTOR) and count < 9 and struct.unpack_from(order + "H", data, at)[0] == FLOATS:
            struct.pack_into(f"{order}{count}H", patched, at, *[1] * count)
    return bytes(patched)


def as_floats(integers: Array, tags: Any) -> Array:
    """Return the floats in the HxWxC values of such a file, whose rows must be as they are stored."""
    if tags.get(PREDICTOR) != FLOATS:
        return integers.view(np.float16).astype(np.float32)
    # Each row has all high bytes and then all low ones, each as the step from that of the pixel before.
    steps = np.ascontiguousarray(integers, "<u2" if tags.prefix == b"II" else ">u2").view(np.uint8)
    planes = (
        steps.reshape(len(integers), -1, integers.shape[2]).cumsum(axis=1, dtype=np.uint8).reshape(len(integers), 2, -1)
    )
    return np.ascontiguousarray(planes.swapaxes(1, 2)).view(">f2").reshape(integers.shape).astype(np.float32)
