"""What the measurements share: some colours whose right values are known, and the names that can be tried."""

import ast
import contextlib
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, bpy_struct
from mathutils import Color

from ...core.common.color import Array
from ...core.common.temporary import temporary_folder

#: sRGB-encoded. A dark grey tells the curve from a plain gamma, and the hues tell the primaries.
PAINTS = np.array([[0.04] * 3, [0.5] * 3, [1] * 3, [0.9, 0.2, 0.1], [0.2, 0.8, 0.3], [0.1, 0.3, 0.9]], np.float32)


def working_matrix() -> Array | None:
    """Return what a row of linear Rec.709 is multiplied by for the working space, or None if they are one."""
    matrix = np.array([Color(primary).from_rec709_linear_to_scene_linear()[:] for primary in np.eye(3)], np.float32)
    return None if np.allclose(matrix, np.eye(3), atol=2e-3) else matrix


def to_working(linear: Array) -> Array:
    """Convert the first three channels from linear Rec.709, in place."""
    if (matrix := working_matrix()) is not None:
        linear[..., :3] = linear[..., :3] @ matrix
    return linear


def from_working(linear: Array) -> Array:
    """Convert them back, in place."""
    if (matrix := working_matrix()) is not None:
        linear[..., :3] = linear[..., :3] @ np.linalg.inv(matrix)
    return linear


def configuration() -> bytes:
    """Return what measurements hold for. The configuration stays, but from 5.0 on each file has its working space."""
    return b"" if (matrix := working_matrix()) is None else matrix.tobytes()


def offered(owner: bpy_struct, name: str, likely: str) -> list[str]:
    """Return a property's choices, those that hold the `likely` word first. Only an error message lists them."""
    try:
        setattr(owner, name, "\n")
    except TypeError as error:
        listing = str(error).partition(" not found in ")[2]
    try:
        names = list(np.ravel(ast.literal_eval(listing)).tolist())
    except (SyntaxError, ValueError):  # a name with a quote in it
        names = listing.removeprefix("('").removesuffix("')").split("', '")
    return sorted(names, key=lambda each: (each != likely, likely not in each))


@contextlib.contextmanager
def probe(colors: Array, *, data: bool) -> Iterator[tuple[Image, Path]]:
    """Yield a float image of one or more rows of colours, from the bottom up, and a folder for files."""
    rows = colors.reshape(-1, *colors.shape[-2:])
    image = bpy.data.images.new(".StyleBlit Probe", rows.shape[1], len(rows), float_buffer=True, is_data=data)
    try:
        image.pixels.foreach_set(np.pad(rows, ((0, 0), (0, 0), (0, 1)), constant_values=1).ravel())
        with temporary_folder() as folder:
            yield image, folder
    finally:
        bpy.data.images.remove(image)


def colors_in(path: Path, space: str = "") -> Array:
    """Return a file's colours: bytes as they are, and floats converted from a space to the working one."""
    image = bpy.data.images.load(str(path))
    try:
        if space:
            image.colorspace_settings.name = space
        return np.array(image.pixels[:], np.float32).reshape(-1, 4)[:, :3]
    finally:
        bpy.data.images.remove(image)
