"""What a film needs of passes that were rendered elsewhere: coordinates for its strokes to ride on, and its motion."""

import cv2
import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError
from ...io.images import PathLike
from ...io.pass_files import PassFile
from ..guides import Guides

#: Of a coordinate's size: the step between two half floats is never more.
_HALF_STEP = 2.0**-10


def _unstepped(values: Array) -> Array:
    """Smooth away the steps of half floats, which may be wider than a pixel and would hide how the surface runs."""
    with np.errstate(over="ignore"):
        if not np.array_equal(values, values.astype(np.float16), equal_nan=True):
            return values
    allowed = _HALF_STEP * np.abs(values) + 1e-4 * np.nan_to_num(values, posinf=0, neginf=0).std()
    result = values
    for sigma in (1, max(len(values) / 300, 2.5)):
        smooth = cv2.GaussianBlur(values, (0, 0), sigma)
        result = np.where(np.abs(smooth - values) < allowed, smooth, result)
    return result


def read_position(path: PathLike, layer: str | None, *, named: bool) -> Array | None:
    """Return a position pass: the file's own if it was `named` as one, else any that lies among its passes."""
    file = PassFile(path, layer)
    if not named and not file.has("position"):
        return None
    read = file.read("position", main=named)
    if read.values.shape[2] < 3:
        raise StyleBlitError(f"{file.path} is a grey image, but positions need three channels")
    return _unstepped(np.ascontiguousarray(read.values[..., :3]))


def surface_of(guides: Guides, position: Array | None, *, by_uv: bool) -> Array | None:
    """Return surface coordinates. `by_uv`, they are the UVs wherever there are any, as those follow a moving object."""
    if position is not None and position.shape[:2] != guides.shape:
        sizes = f"{position.shape[1]}x{len(position)} px, but the frame is {guides.shape[1]}x{guides.shape[0]}"
        raise StyleBlitError(f"The position pass is {sizes}")
    if guides.uv is None or not by_uv:
        return position
    uv = np.pad(_unstepped(guides.uv), ((0, 0), (0, 0), (0, 1)))
    return uv if position is None else np.where(uv.any(axis=2, keepdims=True), uv, position)


def speed_between(guides: Guides, other: Guides) -> Array:
    """Return `Guides.speed`, as far as two neighbouring frames tell it: how far a change stands for at each pixel.

    What has just been uncovered counts as moving.
    """
    if other.shape != guides.shape:
        return np.full(guides.shape, guides.shape[0], np.float32)
    name = "surface" if guides.surface is not None else "normals" if np.ptp(guides.normals[..., 2]) else "render"
    now, before = (np.nan_to_num(getattr(each, name), posinf=0, neginf=0) for each in (guides, other))
    slope = cv2.morphologyEx(now, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).sum(axis=2) / 2
    speed: Array = np.abs(now - before).sum(axis=2) / (slope + np.float32(1e-12))
    return np.minimum(speed, guides.shape[0])
