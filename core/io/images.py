"""Image files in and out."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import cv2
import numpy as np

from ..common.color import Array, to_linear_premultiplied
from ..errors import StyleBlitError
from .exr import read_exr_picture, read_exr_values
from .folders import replacing
from .formats.header import read_header, reading
from .formats.pixels import DecodedImage, decode_pixels, unit
from .formats.profiles import as_data, as_srgb
from .plain_exr import MAGIC, encode_frame

PathLike = str | os.PathLike[str]
OUTPUT_SUFFIXES = (".png", ".exr", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def is_exr(path: Path) -> bool:
    """Whether a file is there, and starts as an EXR does."""
    with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a file to read. Doing so ourselves also opens the non-ASCII paths that OpenCV cannot on Windows."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise StyleBlitError(f"Cannot read {path}: {getattr(error, 'strerror', error)}") from error
    with file:
        yield file


def _straight(stored: DecodedImage) -> Array:
    """Return a picture's colours with any premultiplied alpha divided out."""
    if stored.alpha is None or not stored.premultiplied:
        return stored.colors
    return unit(stored.colors) / np.maximum(np.nan_to_num(unit(stored.alpha)), np.float32(1e-6))[..., None]


def read_data(path: PathLike) -> tuple[Array, bool]:
    """Return a file's values as float32 HxWxC in RGB order, with no colour management, and whether it stores floats."""
    if is_exr(Path(path)):
        return read_exr_values(Path(path)), True
    with opened(path) as file:
        stored = decode_pixels(file, read_header(file, path), path)
    is_float = stored.colors.dtype.kind == "f"
    with reading(path):
        values = as_data(stored.colors if is_float else _straight(stored), stored.space)
        if stored.alpha is not None:
            values = np.dstack([values, unit(stored.alpha)])
    return values, is_float


def decode_image(file: IO[bytes], name: object) -> Array:
    """Return the picture in an open file of any format but EXR, as `read_image` does. Errors call it by `name`."""
    header = read_header(file, name)
    stored = decode_pixels(file, header, name)
    with reading(name):
        is_float = stored.colors.dtype.kind == "f"
        rgba = np.empty((*stored.colors.shape[:2], 4), np.float32)
        rgba[..., :3] = as_srgb(_straight(stored), stored.space, header, linear=is_float)
        rgba[..., 3] = 1 if stored.alpha is None else unit(stored.alpha)
        return np.clip(np.nan_to_num(rgba, copy=False), 0, 1, out=rgba) if is_float or stored.premultiplied else rgba


def as_rgba(values: Array, *, copy: bool = True) -> Array:
    """Widen grey, grey with alpha, or RGB to float32 RGBA. Unsigned integers are scaled to 0..1."""
    values = np.atleast_3d(values)
    if values.ndim != 3 or values.size == 0 or values.shape[2] > 4 or values.dtype.kind not in "ufb":
        kind = f"{values.dtype} of shape {values.shape}"
        raise StyleBlitError(f"A picture must be HxW, HxWx3 or HxWx4, in floats, uint8 or uint16, not {kind}")
    if values.dtype == np.uint8 and values.shape[2] == 3:
        # A video's frames, at which numpy is several times slower.
        return cv2.LUT(cv2.cvtColor(values, cv2.COLOR_RGB2RGBA), np.arange(256, dtype=np.float32) / np.float32(255))
    if values.dtype.kind == "u":
        values = values / np.float32(np.iinfo(values.dtype).max)
    channels = values.shape[2]
    if channels == 4:
        return values.astype(np.float32, order="C", copy=copy)
    rgba = np.ones((*values.shape[:2], 4), np.float32)
    rgba[..., :3] = values[..., :3] if channels == 3 else values[..., :1]
    if channels == 2:
        rgba[..., 3] = values[..., -1]
    return rgba


def on_white(rgba: Array) -> Array:
    """Return the RGB of a picture that lies on white paper."""
    return 1 + (rgba[..., :3] - 1) * rgba[..., 3:]


def as_levels(picture: Array) -> Array:
    """Return any picture as 8-bit RGB, on mid-grey where it is transparent."""
    if np.ndim(picture) == 3 and picture.dtype == np.uint8 and picture.shape[2] == 3 and picture.size:
        return np.ascontiguousarray(picture)
    rgba = as_rgba(picture, copy=False)
    if cv2.extractChannel(rgba, 3).min() < 1:
        rgba = 0.5 + (rgba - 0.5) * rgba[..., 3:]
    return cv2.cvtColor(cv2.addWeighted(rgba, 255, rgba, 0, 0, dtype=cv2.CV_8U), cv2.COLOR_RGBA2RGB)


def read_image(path: PathLike) -> Array:
    """Return a picture as its artist saw it: upright, sRGB-encoded float32 RGBA with straight alpha.

    A colour profile is applied. Without one, float files are linear.
    """
    if is_exr(Path(path)):
        return read_exr_picture(Path(path))
    with opened(path) as file:
        return decode_image(file, path)


def _identity(path: PathLike | None) -> tuple[int, int] | str | None:
    """Return what is equal for all names of one file, or None if there is no file."""
    try:
        status = os.stat(path or "")
    except (OSError, ValueError):
        return None
    # Some network drives have no file numbers.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path or ""))


def check_not_inputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any work, outputs of which one is also an input, by whatever name."""
    taken = set(map(_identity, inputs)) - {None}
    for path in outputs:
        if taken and _identity(path) in taken:
            raise StyleBlitError(f"Cannot write {path}: it is also an input")


def check_output(path: PathLike, *inputs: PathLike | None) -> None:
    """Refuse, before any work, an output of unknown format or one that is also an input."""
    if Path(path).suffix.lower() not in OUTPUT_SUFFIXES:
        raise StyleBlitError(f"Cannot write {path}: the name must end in {', '.join(OUTPUT_SUFFIXES)}")
    check_not_inputs([path], inputs)


def encode_image(suffix: str, frame: Array, depth: int = 8) -> bytes:
    """Return an RGBA frame as the bytes of a file with that ending. JPEG is laid on white."""
    if suffix == ".exr":
        return encode_frame(to_linear_premultiplied(frame))
    if suffix in (".jpg", ".jpeg"):
        frame = as_rgba(on_white(frame))
    kind = np.uint16 if depth == 16 and suffix in (".png", ".tif", ".tiff") else np.uint8
    # This scales, rounds and clips in one pass.
    levels = cv2.addWeighted(
        frame, np.iinfo(kind).max, frame, 0, 0, dtype=cv2.CV_8U if kind is np.uint8 else cv2.CV_16U
    )
    with contextlib.suppress(cv2.error):
        done, data = cv2.imencode(suffix, cv2.cvtColor(levels, cv2.COLOR_RGBA2BGRA, levels))
        if done:
            return data.tobytes()
    raise StyleBlitError(f"A picture of {frame.shape[1]}x{len(frame)} px cannot be written as {suffix}")


def write_image(path: PathLike, frame: Array, *, depth: int = 8) -> None:
    """Write a picture atomically, in the format that the name ends in."""
    check_output(path)
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(encode_image(Path(path).suffix.lower(), as_rgba(frame), depth))
