"""Image files in and out."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from .color import Array, from_linear_premultiplied, to_linear_premultiplied
from .errors import StyleBlitError
from .exr import read_exr_image
from .folders import prepare_folder as prepare_folder
from .folders import replacing as replacing
from .plain_exr import MAGIC, encode_frame

PathLike = str | os.PathLike[str]
OUTPUT_SUFFIXES = (".png", ".exr", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_JPEG_MAGIC = b"\xff\xd8"


@contextlib.contextmanager
def _quiet_opencv() -> Iterator[None]:
    # Newer releases of OpenCV have moved these two functions.
    logging: Any = getattr(cv2.utils, "logging", cv2)
    level = logging.getLogLevel()
    logging.setLogLevel(0)
    try:
        yield
    finally:
        logging.setLogLevel(level)


def is_exr(path: Path) -> bool:
    """Whether a file is there, and starts as an EXR does."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


def read_data(path: PathLike) -> tuple[Array, bool]:
    """Return a file's values as float32 HxWxC in RGB order, with no colour management, and whether it stores floats."""
    path = Path(path)
    try:
        # Reading the bytes ourselves also opens the non-ASCII paths that OpenCV cannot on Windows.
        data = path.read_bytes()
    except OSError as error:
        raise StyleBlitError(f"Cannot read {path}: {error.strerror}") from error
    if not data:
        raise StyleBlitError(f"{path} is empty")
    if data.startswith(MAGIC):
        return read_exr_image(path), True
    return decode(data, path)


def decode(data: bytes, path: object) -> tuple[Array, bool]:
    """Like `read_data`, for the bytes of any format but EXR."""
    # OpenCV would fill the missing part of a JPEG with grey.
    if data.startswith(_JPEG_MAGIC) and data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda"):
        raise StyleBlitError(f"{path} is not a readable image: it ends too soon")
    # Only IMREAD_COLOR applies a photo's EXIF orientation.
    flags = cv2.IMREAD_COLOR if data.startswith(_JPEG_MAGIC) else cv2.IMREAD_UNCHANGED
    with _quiet_opencv():
        try:
            raw = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
        except cv2.error:
            raw = None
    if raw is None:
        raise StyleBlitError(f"{path} is not a readable image: it is damaged or in an unknown format")
    is_float = raw.dtype.kind == "f"
    values = np.atleast_3d(raw).astype(np.float32)
    if not is_float:
        values /= np.iinfo(raw.dtype.name).max
    if values.shape[2] >= 3:
        values[..., :3] = values[..., 2::-1].copy()
    return values, is_float


def as_rgba(values: Array, *, copy: bool = True) -> Array:
    """Widen grey, grey with alpha, or RGB to float32 RGBA. Unsigned integers are scaled to 0..1."""
    values = np.atleast_3d(values)
    if values.ndim != 3 or values.size == 0 or values.shape[2] > 4 or values.dtype.kind not in "ufb":
        kind = f"{values.dtype} of shape {values.shape}"
        raise StyleBlitError(f"A picture must be HxW, HxWx3 or HxWx4, in floats, uint8 or uint16, not {kind}")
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


def read_image(path: PathLike) -> Array:
    """Return a picture as sRGB-encoded float32 RGBA with straight alpha. Float files are linear."""
    values, is_float = read_data(path)
    return from_linear_premultiplied(as_rgba(values)) if is_float else as_rgba(values)


def check_output(path: PathLike, *inputs: PathLike | None) -> None:
    """Refuse, before any work, an output of unknown format or one that is also an input."""
    if Path(path).suffix.lower() not in OUTPUT_SUFFIXES:
        raise StyleBlitError(f"Cannot write {path}: the name must end in {', '.join(OUTPUT_SUFFIXES)}")
    for source in inputs:
        if source and os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise StyleBlitError(f"Cannot write {path}: it is also an input")


def encode_image(suffix: str, frame: Array, depth: int = 8, *, exr_attributes: bytes = b"") -> bytes:
    """Return an RGBA frame as the bytes of a file with that ending. JPEG is laid on white."""
    if suffix == ".exr":
        return encode_frame(to_linear_premultiplied(frame), exr_attributes)
    if suffix in (".jpg", ".jpeg"):
        frame = as_rgba(1 + (frame[..., :3] - 1) * frame[..., 3:])
    kind = np.uint16 if depth == 16 and suffix in (".png", ".tif", ".tiff") else np.uint8
    # This scales, rounds and clips in one pass.
    levels = cv2.addWeighted(
        frame, np.iinfo(kind).max, frame, 0, 0, dtype=cv2.CV_8U if kind is np.uint8 else cv2.CV_16U
    )
    return cv2.imencode(suffix, cv2.cvtColor(levels, cv2.COLOR_RGBA2BGRA, levels))[1].tobytes()


def write_image(path: PathLike, frame: Array, *, depth: int = 8) -> None:
    """Write a picture atomically, in the format that the name ends in."""
    check_output(path)
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(encode_image(Path(path).suffix.lower(), as_rgba(frame), depth))
