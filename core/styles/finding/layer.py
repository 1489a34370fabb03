"""The sphere on a transparent layer: the box around its paint, less any stray marks."""

import cv2
import numpy as np

from ...common.color import Array

#: Left, top, width and height.
Box = tuple[int, int, int, int]

_CELLS = 160
#: Strokes with gaps under this many cells between them belong together.
_GAP = 7
#: Whatever is thinner than this share of the sphere is a stroke that sticks out of it.
_THIN = 0.35
#: Paint that reaches no further from the sphere than this share of its radius is its ragged edge.
_RAGGED = 0.08
#: Strays hold no more than this share of the paint.
_MOST_STRAY = 0.3
_LEAST_ROUND = 0.93
#: The tips of an ellipse that is longer than this would pass for strokes.
_LONGEST = 2


def box_of(mask: Array) -> Box:
    """Return the box around what is set in a mask of bytes."""
    left, top, width, height = cv2.boundingRect(mask)
    return left, top, width, height


def _is_disc(cells: Array) -> bool:
    """Whether the paint has a square box, and keeps to the circle within it."""
    height, width = cells.shape
    rows, columns = np.nonzero(cells)
    radii = np.hypot((columns + 0.5) * 2 / width - 1, (rows + 0.5) * 2 / height - 1)
    return bool(abs(width / height - 1) < 0.04 and radii.max() < 1.04)


def _distance_to(mask: Array) -> Array:
    return cv2.distanceTransform((mask == 0).view(np.uint8), cv2.DIST_L2, 5)


def _strays(cells: Array) -> Array | None:
    """Return the cells that lie apart from the largest round patch of paint, if there is such a patch."""
    brush = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_GAP, _GAP))
    joined = cv2.morphologyEx(np.pad(cells, _GAP), cv2.MORPH_CLOSE, brush)
    outlines = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    patch = cv2.drawContours(np.zeros_like(joined), [max(outlines, key=cv2.contourArea)], 0, (1,), cv2.FILLED)
    depth = _distance_to(patch == 0)
    radius = float(depth.max())
    beyond = _distance_to(depth > _THIN * radius) - _THIN * radius
    body = ((beyond < 0.5) & (patch > 0)).view(np.uint8)
    moments = cv2.moments(body, binaryImage=True)
    # No shape has more area for its second moments than an ellipse.
    ellipse_area = 4 * np.pi * np.sqrt(max(moments["mu20"] * moments["mu02"] - moments["mu11"] ** 2, 0))
    area = moments["m00"]
    if radius < 3 or area**2 < _LEAST_ROUND * ellipse_area or area > _LONGEST * np.pi * radius**2:
        return None
    labels = cv2.connectedComponents(joined - body)[1]
    far = np.unique(labels[(beyond > max(_RAGGED * radius, 2)) & (labels > 0)])
    return np.isin(labels, far)[_GAP:-_GAP, _GAP:-_GAP]


def without_strays(mask: Array, box: Box) -> Box:
    """Narrow the box around a mask to its sphere, where specks, a signature or a stroke have widened it."""
    paint = mask[box[1] : box[1] + box[3], box[0] : box[0] + box[2]]
    if cv2.countNonZero(paint) == paint.size:
        return box
    # A far speck makes the first grid coarse, so a second and finer one follows.
    for _ in range(2):
        height, width = paint.shape
        step = -(-max(height, width) // _CELLS)
        cells = np.ascontiguousarray(cv2.dilate(paint, np.ones((step, step), np.uint8), anchor=(0, 0))[::step, ::step])
        strays = None if _is_disc(cells) else _strays(cells)
        if strays is None or not strays.any():
            break
        kept = paint * (~strays).view(np.uint8).repeat(step, axis=1).repeat(step, axis=0)[:height, :width]
        if cv2.countNonZero(kept) < (1 - _MOST_STRAY) * cv2.countNonZero(paint):
            break
        left, top, width, height = box_of(kept)
        paint, box = kept[top : top + height, left : left + width], (box[0] + left, box[1] + top, width, height)
    return box
