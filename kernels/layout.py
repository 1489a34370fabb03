"""The array layouts that the kernels share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
#: One element of a structured array.
Record = Any

#: The side of a tile, whose pixels are the lanes of one vector or the bits of one mask.
TILE = 8
#: Planes and atlas pages have this empty border, so that tiles and votes need no edge cases.
BORDER = TILE
#: The integer that stands for 1.0 in the detail layer. A multiple of 255 keeps 8-bit paint exact.
DETAIL_ONE = 255 * 64
#: The levels that black to white, and the highlight, count for in a sphere's fourth guide channel.
TONE_WEIGHT, HIGHLIGHT_WEIGHT = 140, 115
#: No region, or no source.
NONE = -1

#: Column and row of each pixel in a tile.
TILE_X = np.tile(np.arange(TILE, dtype=np.int32), TILE)
TILE_Y = np.repeat(np.arange(TILE, dtype=np.int32), TILE)

#: One painting's place in the atlas, and the settings that may differ between paintings.
PAGE = np.dtype(
    [
        ("x", np.float32),  # centre of the sphere, in atlas pixels
        ("y", np.float32),
        ("radius", np.float32),
        ("rim", np.float32),  # lookups stay within this share of the radius
        ("scatter", np.float32),  # side of the square that flat surfaces draw from, in pixels
        ("drift", np.float32),  # the least such side: how far a lookup may drift before its chunk moves
        ("phases", np.int32),  # sub-pixel positions of the detail along each axis
        ("shading", np.float32),  # 1 where the base layer lies under the detail, 0 for a single layer
        ("sharp", np.int32),  # 1 where the base changes too fast to be read without interpolating
        ("looseness", np.float32),  # how far strokes carry the base over its edges, in pixels
        ("contrast", np.float32),  # the detail's root mean square
        ("threshold", np.int32),  # for the first three guide channels together
        ("tolerance", np.int32),  # for the fourth
        ("levels", np.int32),
        ("blend", np.int32),
    ],
    align=True,
)

#: A seed in the frame. `number` is free for whoever looks it up.
SEED = np.dtype(
    [
        *((name, np.float32) for name in ("x", "y")),
        ("key", np.uint32),
        *((name, np.int32) for name in ("region", "number")),
    ]
)

#: A surface's tangent plane: one over its depth, which is linear on the screen, and the change of that for each pixel.
DEPTH_PLANE = "inverse_depth", "inverse_depth_dx", "inverse_depth_dy"
#: An anchor's surface coordinates, or its direction if it is in the sky. They are NaN for one on the screen.
ANCHOR_POINT = "point_x", "point_y", "point_z"
#: The point that a stroke is fixed to. It may be out of sight.
ANCHOR = np.dtype(
    [
        *((name, np.float32) for name in ("x", "y")),
        ("key", np.uint32),
        ("lasting_key", np.uint32),  # which Flicker leaves alone, and which tells parallel faces apart
        ("region", np.int32),
        ("plane", np.int32),  # the surface coordinate that u and v leave out, or NONE for an anchor on the screen
        ("weight", np.float32),  # from 0 as it comes or goes, to 1
        *((name, np.float32) for name in (*DEPTH_PLANE, *ANCHOR_POINT)),
        *((name, np.float32) for name in ("u_right", "u_down", "v_right", "v_down")),  # two of its coordinates
        # The artist's direction, which is all 0 without any.
        ("comb", np.float32),  # from 0 to 1, how surely its stroke is combed
        ("comb_angle", np.float32),
        ("comb_curl", np.float32),  # half the curvature of the combing, toward the right of that angle
        ("detail", np.float32),  # these three as in `Guides`
        ("edges", np.float32),
        ("wetness", np.float32),
        ("octaves", np.float32),  # how many times its stroke's size is doubled
    ]
)


class SourceAtlas(NamedTuple):
    """All paintings of a frame, stacked top to bottom. A source index is `y * width + x`."""

    guide: Array  # int32 HxW, four 8-bit channels
    label: Array  # int32 HxW, NONE outside the paint
    base: Array  # float32 HxWx4; the fourth channel is 1 in the painted highlight
    detail: Array  # int16 PxHxWx4 for P sub-pixel phases; the fourth channel weighs a vote
    pages: Array  # PAGE


class TargetPlanes(NamedTuple):
    """The frame's guides as planes: whole tiles, with a border."""

    guide: Array  # int32, four 8-bit channels
    normal_xy: Array  # int32, the normal's x and y as two int16: the pixel's place on the sphere
    region: Array  # int32, NONE where nothing is painted; chunks and votes stay in one region
    page_of: Array  # int32, each region's page, or NONE


def plane_shape(height: int, width: int) -> tuple[int, int]:
    """Return the shape of the planes for a frame."""
    return -(-height // TILE) * TILE + 2 * BORDER, -(-width // TILE) * TILE + 2 * BORDER
