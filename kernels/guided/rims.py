"""The edges of surfaces, and the rims of paint along those of a view.

Paint runs over silhouettes, so what lay behind one has a rim in the colour of what stood before it. A rim suits a frame
only while its edge is still at that place of the surface.
"""

import math
from typing import NamedTuple

import numpy as np

from ..layout import BORDER, NONE, Array
from ..lengths import squared_length
from ..runtime.jit import helper, kernel, real
from .jacobians import Jacobian

#: As a share of a view's height, and at least in pixels: how far a rim reaches in from its edge.
MARGIN, LEAST_MARGIN = 0.01, 2.0
#: In pixels: an edge that has moved by less has only been sampled otherwise.
_SLACK = 1.5
#: For each pixel that an edge has moved, so many of its rim are dropped, up to the whole margin...
_DROPPED = 2.0
#: ...and the paint fades in again up to this multiple of that distance.
_FADE_IN = 1.6
#: In margins: the steps at which other objects are looked for around a pixel.
_AROUND = np.array(
    [
        (reach * math.cos(turn * math.pi / 4), reach * math.sin(turn * math.pi / 4))
        for reach in (0.5, 1)
        for turn in range(8)
    ]
)
#: The edge of an object that is found so is taken to lie at this share of the step.
_ON_THE_WAY = 0.7
#: A jump is a step of more than this many times those beside it.
_JUMP = 2.5


class Place(NamedTuple):
    """A pixel of a frame that a view has a match for."""

    regions: Array  # int32 HxW
    edges: Array  # float32 HxW, the distance in pixels from the nearest edge
    x: int
    y: int
    mapping: Jacobian  # from a step in the frame to one in the view


@helper
def _step(values: Array, x: int, y: int, dx: int, dy: int) -> float:
    """Return the summed difference between a pixel and the next. Unknown values count as 0. So does a step outside."""
    total = 0.0
    if min(x, y) >= 0 and x + dx < values.shape[1] and y + dy < values.shape[0]:
        for channel in range(values.shape[2]):
            here = values[np.uint32(y), np.uint32(x), channel]
            there = values[np.uint32(y + dy), np.uint32(x + dx), channel]
            total += abs((here if abs(here) < np.inf else 0.0) - (there if abs(there) < np.inf else 0.0))
    return total


@helper
def _jumps(coordinates: Array, x: int, y: int, dx: int, dy: int, least: float) -> bool:
    """Whether coordinates change between a pixel and the next by at least so much more than beside it."""
    step = _step(coordinates, x, y, dx, dy)
    if step <= least:
        return False
    beside = max(_step(coordinates, x - dx, y - dy, dx, dy), _step(coordinates, x + dx, y + dy, dx, dy))
    return step > _JUMP * beside + least


@kernel
def find_edges(ids: Array, alpha: Array, coordinates: Array, normals: Array, least_jump: float, crease: float) -> Array:
    """Return the mask of the empty pixels, and of those on either side of an edge.

    An edge lies where the ids differ, and where the coordinates jump while the normals differ by at least `crease`.
    """
    height, width = ids.shape
    edges = alpha <= 0
    for y in range(height):
        for x in range(width):
            for dx, dy in ((1, 0), (0, 1)):
                if x + dx == width or y + dy == height:
                    continue
                if ids[y, x] != ids[y + dy, x + dx] or (
                    _jumps(coordinates, x, y, dx, dy, least_jump) and _step(normals, x, y, dx, dy) >= crease
                ):
                    edges[y, x] = True
                    edges[y + dy, x + dx] = True
    return edges


@helper
def _area(place: Place) -> float:
    xx, xy, yx, yy = place.mapping
    return xx * yy - xy * yx


@helper
def _clearance(place: Place, across: float, down: float) -> float:
    """Return how far the frame's edges are from the point at a step in the view, or 0 if that is on another surface."""
    xx, xy, yx, yy = place.mapping
    column = np.rint(place.x + (yy * across - xy * down) / _area(place))
    row = np.rint(place.y + (xx * down - yx * across) / _area(place))
    if not (0 <= column < place.regions.shape[1] and 0 <= row < len(place.regions)):
        return 0.0
    is_same = place.regions[int(row), int(column)] == place.regions[place.y, place.x]
    return real(place.edges[int(row), int(column)]) if is_same else 0.0


@helper
def _fade(shift: float, distance: float, margin: float) -> float:
    """Return how much is left of the paint at a distance from an edge that has moved by `shift`."""
    if shift <= 0:
        return 1.0
    dropped = min(_DROPPED * shift, margin)
    share = min(max((distance - dropped) / ((_FADE_IN - 1) * dropped), 0.0), 1.0)
    return share * share * (3 - 2 * share)


@helper
def rim_fade(place: Place, pixels: Array, column: int, row: int, rows: tuple[int, int], margin: float) -> float:
    """Return 0 for a view's pixel beside an edge that has moved off its surface, rising to 1 beyond that rim.

    The view has some `rows` of the `pixels`, and a `margin` in pixels.
    """
    painted = pixels[row, column]
    across, down = real(painted.edge[0]), real(painted.edge[1])
    nearest = math.sqrt(squared_length(across, down))
    if nearest >= _FADE_IN * margin or not 0 < abs(_area(place)) < np.inf:
        return 1.0
    scale = math.sqrt(abs(_area(place)))
    slack = _SLACK * max(scale, 1.0)
    # Another edge may have come as near, but hardly to the same place.
    shift = max(place.edges[place.y, place.x] * scale - nearest, _clearance(place, across, down) * scale)
    fade = _fade(shift - slack, nearest + 0.5, margin)  # the edge lies beside the pixel that marks it
    # Where edges meet, the nearest one may have stayed while the next has gone.
    for step in range(len(_AROUND) if fade and nearest < margin else 0):
        across, down = np.rint(_AROUND[step, 0] * margin), np.rint(_AROUND[step, 1] * margin)
        x, y = column + int(across), row + int(down)
        if 0 <= x < pixels.shape[1] and rows[0] <= y < rows[1] and NONE != pixels[y, x].owner != painted.owner:
            shift = _clearance(place, across, down) * scale - slack
            fade = min(fade, _fade(shift, _ON_THE_WAY * math.sqrt(squared_length(across, down)), margin))
    return fade


@kernel
def extend_to_edges(base: Array, positions: Array, regions: Array, edges: Array) -> None:
    """Give each pixel at an edge that no view shows the base colour of a neighbour further in that one does.

    A view's silhouette never falls on quite the same pixels, and the fill between the two would be a dotted line.
    `positions` is a plane with a border, which is 0 where no view shows the surface.
    """
    height, width = regions.shape
    for y in range(height):
        for x in range(width):
            if edges[y, x] > 1 or regions[y, x] == NONE or positions[y + BORDER, x + BORDER]:
                continue
            farthest = edges[y, x]
            for row in range(max(y - 1, 0), min(y + 2, height)):
                for column in range(max(x - 1, 0), min(x + 2, width)):
                    is_shown = regions[row, column] == regions[y, x] and positions[row + BORDER, column + BORDER] != 0
                    if is_shown and edges[row, column] > farthest:
                        farthest = edges[row, column]
                        base[y, x] = base[row, column]
