"""Taking a circle out of a picture, as a square that holds nothing but paint."""

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import disc_coordinates, nearest_inside
from ...common.memory import remembered
from ...errors import StyleBlitError
from .ellipse import Circle
from .sampling import square_to_picture

#: The share of the radius that counts as paint. Beyond it, a painting fades into its surround.
RIM = 0.98
_MIDDLE = 0.75
_PIXEL = np.dtype((np.void, 12))


def _whole_pixels(circle: Circle) -> tuple[int, int, int, int] | None:
    """Return the box of a circle that can be cut with no blur: a round one, or an upright one on the pixel grid."""
    across, shear, down = circle.stretch()
    exact = (circle.x - across, circle.y - down, 2 * across, 2 * down)
    left, top, width, height = (round(value) for value in exact)
    if circle.squash == 1 or np.allclose((*exact, shear), (left, top, width, height, 0), rtol=0, atol=1e-6):
        return left, top, width, height
    return None


def square_of(picture: Array, circle: Circle) -> tuple[Array, Array, Array | None]:
    """Return the circle stretched to a square: its RGB, its alpha and, if it sticks out, where the picture is."""
    height, width = picture.shape[:2]
    box = _whole_pixels(circle)
    if box and min(box[:2]) >= 0 and box[0] + box[2] <= width and box[1] + box[3] <= height:
        square, size = picture[box[1] : box[1] + box[3], box[0] : box[0] + box[2]], max(box[2:])
        if box[2] != box[3]:
            square = cv2.resize(square, (size, size), interpolation=cv2.INTER_NEAREST_EXACT)
        return cv2.cvtColor(square, cv2.COLOR_RGBA2RGB), cv2.extractChannel(square, 3), None

    size = round(2 * circle.radius * max(circle.squash, 1))
    matrix = square_to_picture(circle, size)
    reach = np.abs(matrix[:, :2]).sum(axis=1) * size / 2 + 2
    low = np.clip(np.array([circle.x, circle.y]) - reach, 0, (width - 1, height - 1)).astype(int)
    high = np.maximum(np.array([circle.x, circle.y]) + reach + 1, low + 1).astype(int)
    window = picture[low[1] : high[1], low[0] : high[0]]
    matrix[:, 2] -= low
    # Blending would draw on the colours that transparent pixels hide.
    blend = circle.squash != 1 and cv2.extractChannel(window, 3).min() > 0.99
    flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_CUBIC if blend else cv2.INTER_NEAREST)
    square = cv2.warpAffine(window, matrix, (size, size), flags=flags, borderMode=cv2.BORDER_REPLICATE)
    np.clip(square, 0, 1, out=square)
    seen = cv2.warpAffine(np.ones(window.shape[:2], np.uint8), matrix, (size, size), flags=cv2.WARP_INVERSE_MAP)
    return cv2.cvtColor(square, cv2.COLOR_RGBA2RGB), cv2.extractChannel(square, 3), seen > 0


@remembered(2)
def _discs(size: int) -> tuple[Array, Array, Array]:
    """Return masks of the middle, of what lies a pixel within the rim, and of all within the rim."""
    radius = np.hypot(*disc_coordinates(size))
    return radius < _MIDDLE, radius < RIM - 1 / size, radius < RIM


@remembered(2)
def _fill_plan(size: int, packed_paint: bytes) -> tuple[Array, Array]:
    """Return the pixels to fill and those they copy. A brush stroke seldom changes them, and they are slow to find."""
    paint = np.unpackbits(np.frombuffer(packed_paint, np.uint8), count=size * size).view(bool)
    targets = np.flatnonzero(~paint)
    return targets, nearest_inside(paint.reshape(size, size))[1].ravel()[targets]


def fill_rim(rgb: Array, alpha: Array, seen: Array | None, name: str) -> Array:
    """Lay a square's paint on white paper and spread it over all that is not sphere, in place."""
    middle, within_rim, inside = _discs(len(rgb))
    solid = alpha > 0.99
    # With no alpha to say so, the pixels that the circle cuts are taken to be part surround.
    if solid.all():
        inside = within_rim
    if seen is not None:
        middle, inside = middle & seen, inside & seen
    if not inside.any():
        raise StyleBlitError(f"{name} has no part in the circle, which lies outside it")
    if not alpha.any():
        raise StyleBlitError(f"{name} is transparent within the circle: there is no paint in it")
    # Where the middle is solid, a gap near the rim is the surround, not paper between strokes.
    ragged = np.count_nonzero(solid & middle) > 0.9 * np.count_nonzero(middle)
    paint = inside & (solid | middle) if ragged else inside
    if (paint & (alpha != 1)).any():
        cover = cv2.cvtColor(alpha, cv2.COLOR_GRAY2RGB)
        rgb *= cover
        rgb += np.subtract(1, cover, out=cover)
    targets, sources = _fill_plan(len(rgb), np.packbits(paint).tobytes())
    pixels = rgb.reshape(-1).view(_PIXEL)
    pixels[targets] = pixels.take(sources)
    return rgb
