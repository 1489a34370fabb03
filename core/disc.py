"""Finding the painted sphere in a picture, and cutting it out."""

import cv2
import numpy as np

from .color import Array
from .errors import StyleBlitError
from .filters import disc_coordinates, fill_outside
from .finding.ellipse import Circle

MIN_SIZE = 4
#: The share of the radius that counts as paint. Beyond it, a painting fades into its surround.
RIM = 0.98


def _bounds(alpha: Array) -> tuple[slice, slice]:
    """Return the sphere's box: what is not transparent, or else the picture's central square."""
    height, width = alpha.shape
    left, top, box_width, box_height = cv2.boundingRect((alpha > 0.5 * alpha.max()).astype(np.uint8))
    if box_width < RIM * width or box_height < RIM * height or alpha[0, 0] < 0.5 * alpha.max():
        if box_width >= RIM * width and box_height >= RIM * height:
            return slice(height), slice(width)
        return slice(top, top + box_height), slice(left, left + box_width)
    side = min(height, width)
    top, left = (height - side) // 2, (width - side) // 2
    return slice(top, top + side), slice(left, left + side)


def find_sphere(picture: Array) -> Circle:
    """Return the outline of the sphere in an sRGB picture with straight alpha."""
    if picture[..., 3].max() < 1 / 255:
        raise StyleBlitError("The picture is fully transparent: there is no paint in it")
    rows, columns = _bounds(picture[..., 3])
    top, left = rows.start or 0, columns.start or 0
    width, height = columns.stop - left, rows.stop - top
    return Circle(left + width / 2, top + height / 2, width / 2, height / width)


def cut_out(picture: Array, name: str, circle: Circle | None = None) -> Array:
    """Return the sphere as an opaque RGB square, in which every colour comes from inside the disc.

    Gaps within the paint show white paper. The corners and a ragged rim take the nearest paint,
    so that no later resampling or blur can reach what lay around the sphere.
    """
    if picture[..., 3].max() < 1 / 255:
        raise StyleBlitError(f"{name} is fully transparent: there is no paint in it")
    circle = circle or find_sphere(picture)
    across, _, down = circle.stretch()
    top, left = max(round(circle.y - down), 0), max(round(circle.x - across), 0)
    picture = picture[top : max(round(circle.y + down), 0), left : max(round(circle.x + across), 0)]
    height, width = picture.shape[:2]
    if min(height, width) < MIN_SIZE:
        raise StyleBlitError(f"{name} is too small: its sphere is {width}x{height} px, under {MIN_SIZE} px")
    size = max(height, width)
    if height != width:
        picture = cv2.resize(picture, (size, size), interpolation=cv2.INTER_NEAREST_EXACT)
    rgb, alpha = picture[..., :3], picture[..., 3]
    radius = np.hypot(*disc_coordinates(size))
    solid = alpha > 0.99
    # With no alpha to say so, the pixels that the circle cuts are taken to be part surround.
    inside = radius < (RIM - 1 / size if solid.all() else RIM)
    # Where the middle is solid, a gap near the rim is the surround, not paper between strokes.
    ragged_from = 0.75 if solid[radius < 0.75].mean() > 0.9 else RIM
    paint = inside & (solid | (radius < ragged_from))
    on_paper = rgb * alpha[..., None] + (1 - alpha[..., None])
    return fill_outside(on_paper, paint)
