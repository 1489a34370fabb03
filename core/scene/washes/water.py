"""Where a watercolour's brush went and how wet its paper was, as grids that stick to the surfaces."""

import cv2
import numpy as np

from ....kernels import pool
from ....kernels.strokes.washes.carrying import carry
from ....kernels.strokes.washes.water import Water
from ...common.color import Array
from ..context import PaintContext
from ..layers import Layer
from .textures import textures

#: In reference pixels, a texel's side: of the swipes, of the fine noises and of the broad ones.
_SWIPE_TEXEL, _FINE_TEXEL, _BROAD_TEXEL = 3.7, 2.0, 14.0
#: Likewise a cell's side, in the grids of the first two and of the last.
_FINE_CELL, _BROAD_CELL = 2.5, 6.0
#: In cells, the blurs that hide a silhouette's steps in the swipes, and that let the water cross one.
_SWIPE_BLUR, _BROAD_BLUR = 0.6, 1.2
#: In standard deviations, the most water that the artist adds or takes away.
_FLOODING = 2.2


def grid_size(context: PaintContext, cell: float) -> tuple[int, int]:
    """Return the width and height of a grid whose cells are so many reference pixels, and no smaller than a pixel."""
    height, width = context.own.shape
    step = max(cell * context.scale, 1)
    return max(round(width / step), 1), max(round(height / step), 1)


def _carried(context: PaintContext, strokes: Array, texture: Array, texel: float, cell: float) -> tuple[Array, ...]:
    """Return a grid for each channel of a texture."""
    gbuffer = context.analysis.gbuffer
    height, width = context.own.shape
    columns, rows = grid_size(context, cell)
    inverse_depth, region = (
        cv2.resize(plane, (columns, rows), interpolation=cv2.INTER_NEAREST_EXACT)
        for plane in (gbuffer.inverse_depth, gbuffer.region)
    )
    sums = tuple(pool.full((rows, columns), 0, np.float32) for _ in range(5))
    carry(sums, texture, texel * context.scale, strokes, inverse_depth, region, (width / columns, height / rows))
    return sums[:4]


def asked_wetness(context: PaintContext, shape: tuple[int, ...]) -> Array | None:
    """Return a grid of how wet the artist wants the paper, if anywhere. A lost edge is wet, and a hard one dry."""
    cues = context.cues
    grids = [] if cues.wetness is None else [cues.grid(cues.wetness)]
    grids += [] if cues.edge_grid is None else [-cues.edge_grid]
    return cv2.resize(np.sum(grids, axis=0).clip(-1, 1), shape[::-1]) if grids else None


def water_of(context: PaintContext, paint: Array) -> Water:
    """Return the water that the broadest of some `STROKE`s of paint carry."""
    strokes = paint.compress(np.isin(paint["layer"], (Layer.BLOCK_IN, Layer.PASSAGES)))
    swipes = _carried(context, strokes, textures().swipes, _SWIPE_TEXEL, _FINE_CELL)
    fine = _carried(context, strokes, textures().fine, _FINE_TEXEL, _FINE_CELL)
    broad = _carried(context, strokes, textures().broad, _BROAD_TEXEL, _BROAD_CELL)
    for grids, sigma in ((swipes, _SWIPE_BLUR), (broad, _BROAD_BLUR)):
        for grid in grids:
            cv2.GaussianBlur(grid, (0, 0), sigma, grid)
    water = Water(*swipes, *fine, *broad)
    asked = asked_wetness(context, water.damp.shape)
    if asked is not None:
        for grid in (water.damp, water.pools):
            grid += np.float32(_FLOODING) * asked
    return water
