"""Planning the lines along a frame's edges."""

import math

import cv2
import numpy as np

from ....kernels.strokes.planning.contours import Edges, trace_contours
from ....kernels.strokes.records import NO_PLANE
from ...common.color import Array
from ...common.filters import blur, coarse_blur, least_within, reduced, smoothstep
from ...media.techniques import Pen
from ...plan.anchors import AnchorSet
from ...settings import Color
from ..analysis import SMALL_ROWS, SceneAnalysis
from ..batches import StrokeBatch
from ..context import PaintContext
from ..detail_map import DETAIL, FINISHED
from ..direction.retouching import key_anew
from ..lab import to_lab
from ..painterly.masses import MASS

#: What an edge loses as it recedes. It goes by the nearest thing within so many pixels.
_RECEDED_LOSS, _NEAR_SIDE = 0.42, 4
#: The size of a contour's gestures is 1 in a frame of this height, and never less than the second number.
_CONTOUR_HEIGHT, _LEAST_CONTOUR_SCALE = 1080, 0.4
#: The spacing of the anchors of contours: in those units, and at least in pixels.
_CONTOUR_SPACING, _CLOSEST_CONTOURS = 13, 3
#: Some Details, and what edges are multiplied by at each.
_EDGE_GAINS = (-0.3, 0.5, 1), (0.65, 1, 1.25)
#: Some values of `Guides.edges`, and the same at each.
_DIRECTED_GAINS = (-1, 0, 1), (0.1, 1, 1.8)
#: Between these, in how finished the picture is, its contours fade in. They go on beyond the paint.
_CONTOUR_MARGIN = -0.45, -0.05
#: Some Details, and what the width of lines is multiplied by at each.
_BOLDNESSES = (0, 0.5, 1), (1.9, 1, 0.8)
#: The shares of it that they lose among other edges, and as they recede.
_CROWDED_THINNING, _RECEDED_THINNING = 0.35, 0.65
#: The densities between which edges come to crowd, under a blur of this share of the height.
_CROWDED, _BOLDNESS_BLUR = (0.08, 0.24), 1 / 60
#: `Edges.restating` for a line that must have no gaps.
_UNBROKEN = 4.0
#: Some lightnesses, and what edges are multiplied by at each.
_LIGHT_GAINS = (10, 35, 85), (0.7, 1.05, 0.88)
#: What they lose on a thing's upper side; the blur that finds it; and the slope of log depth at which it half counts.
_TOP_LOSS, _SIDE_BLUR, _LEAST_STEP = 0.3, 1.5, 0.02
#: What they lose among letters, which would fill up.
_LETTER_LOSS = 0.9
#: What they gain in a mass, whose few lines are then firm.
_MASS_GAIN = 0.4
#: Between these a place comes to be in a mass. So much less of it is clutter at its edge and in its lights.
_MASSES, _REGAINED = (0.2, 0.8), 0.7
#: In cells of `SMALL_ROWS`, the blur that leaves a mass's shape; and in Lab units to a cell, the slopes of its edge.
_MASS_BLUR, _MASS_SLOPES = 3.0, (0.9, 2.4)
#: Those slopes in the logarithm of depth.
_MASS_STEPS = 0.012, 0.03
#: Likewise the blur of its general tone, and how much lighter than that its leaves are where they catch the light.
_LIT_BLUR, _LIT = 10.0, (3, 10)


def _slopes(grid: Array, sigma: float) -> tuple[Array, Array]:
    """Return how a grid rises to the right and downward once it is blurred. All is in cells of `SMALL_ROWS`."""
    scale = len(grid) / SMALL_ROWS
    blurred = blur(grid, sigma * scale)
    return cv2.Sobel(blurred, cv2.CV_32F, 1, 0, scale=scale / 8), cv2.Sobel(blurred, cv2.CV_32F, 0, 1, scale=scale / 8)


def _clutter(context: PaintContext, lightness: Array, nearness: Array) -> Array:
    """Return `Edges.clutter`. A mass keeps some small shapes along its edge and in its lights."""
    by_tone = smoothstep(*_MASS_SLOPES, np.hypot(*_slopes(lightness, _MASS_BLUR)))
    by_depth = smoothstep(*_MASS_STEPS, np.hypot(*_slopes(nearness, _MASS_BLUR)))
    in_light = smoothstep(*_LIT, lightness - blur(lightness, _LIT_BLUR * len(lightness) / SMALL_ROWS))
    regained = np.maximum(np.maximum(by_tone, by_depth), in_light)
    mass = smoothstep(*_MASSES, context.masses.grid[..., MASS])
    clutter: Array = mass * (1 - _REGAINED * regained)
    return clutter


def _nearness(analysis: SceneAnalysis) -> Array:
    """Return a grid of minus the logarithm of depth, in which the sky is no farther than the distance."""
    rows, columns = analysis.small_colors.shape[:2]
    inverse_depth = reduced(analysis.gbuffer.inverse_depth, (columns, rows))
    return np.log(inverse_depth + np.float32(math.exp(-analysis.distant_depths[1])))


def _chosen(context: PaintContext, lightness: Array, nearness: Array) -> Array:
    """Return a grid of what edges are multiplied by. They are lost on top of things, in the light and in the dark."""
    right, down = _slopes(nearness, _SIDE_BLUR)
    on_top = down / (np.hypot(right, down) + np.float32(_LEAST_STEP))
    chosen: Array = np.interp(blur(lightness, len(lightness) / SMALL_ROWS), *_LIGHT_GAINS).astype(np.float32)
    chosen *= 1 - _TOP_LOSS * on_top.clip(0)
    mass, _, lettering, _ = cv2.split(context.masses.grid)
    chosen *= (1 - _LETTER_LOSS * lettering) * (1 + _MASS_GAIN * mass)
    return chosen


def _contour_ridges(context: PaintContext, chosen: Array) -> Array:
    """Return the edges for `plan_contours`. They are fainter where Detail is low, and end where the picture does."""
    grid = context.detail_map.grid
    gain = np.interp(grid[..., DETAIL], *_EDGE_GAINS).astype(np.float32)
    gain *= smoothstep(*_CONTOUR_MARGIN, grid[..., FINISHED])
    analysis = context.analysis
    edges: Array = analysis.edges * (1 - np.float32(_RECEDED_LOSS) * least_within(analysis.recession, _NEAR_SIDE))
    chosen = chosen * cv2.resize(gain, chosen.shape[::-1])
    if context.cues.edge_grid is not None:
        chosen *= np.interp(cv2.resize(context.cues.edge_grid, chosen.shape[::-1]), *_DIRECTED_GAINS)
    edges *= cv2.resize(chosen, edges.shape[::-1])
    return edges


def _boldness(context: PaintContext) -> Array:
    """Return `Edges.boldness`. Lines are bold in a sketch, and fine in the distance and among small things."""
    analysis = context.analysis
    sigma = _BOLDNESS_BLUR * len(context.own)
    boldness: Array = 1 - np.float32(_CROWDED_THINNING) * smoothstep(*_CROWDED, coarse_blur(analysis.edges, sigma))
    size = boldness.shape[1], boldness.shape[0]
    # A line belongs to the nearer side of its edge.
    recession = least_within(reduced(analysis.recession, size), 1)
    boldness *= 1 - np.float32(_RECEDED_THINNING) * recession
    boldness *= np.interp(cv2.resize(context.detail_map.grid[..., DETAIL], size), *_BOLDNESSES)
    return boldness


def _edges(context: PaintContext, pen: Pen) -> Edges:
    lightness = cv2.extractChannel(context.analysis.small_colors, 0)
    if pen.chooses:
        nearness = _nearness(context.analysis)
        chosen, clutter = _chosen(context, lightness, nearness), _clutter(context, lightness, nearness)
    else:
        chosen, clutter = np.ones_like(lightness), np.zeros_like(lightness)
    return Edges(
        ridges=_contour_ridges(context, chosen),
        flow=context.analysis.flows.fine,
        boldness=_boldness(context),
        clutter=clutter,
        # A pen with few anchors can spare none.
        restating=float(pen.sparseness**2) if pen.chooses else _UNBROKEN,
        scale=max(len(context.own) / _CONTOUR_HEIGHT, _LEAST_CONTOUR_SCALE),
    )


def plan_contours(context: PaintContext, pen: Pen, color: Color | Array) -> StrokeBatch:
    """Return lines along the frame's edges. `color` is about what the medium will draw them in."""
    height = len(context.own)
    scale = height / _CONTOUR_HEIGHT
    spacing = max(_CONTOUR_SPACING * scale * pen.sparseness, _CLOSEST_CONTOURS)
    anchors = context.anchors.find(spacing, AnchorSet.CONTOURS)
    key_anew(context.cues, anchors)
    gbuffer = context.analysis.gbuffer._replace(color=NO_PLANE)
    strokes, paths = trace_contours(anchors, gbuffer, _edges(context, pen), pen.width * height / 1000)
    strokes["lightness"], strokes["a"], strokes["b"] = to_lab(np.array([[color]], np.float32))[0, 0]
    return StrokeBatch("contour", strokes, paths)
