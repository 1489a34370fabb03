"""Planning each kind of stroke for a context. Nothing here writes a pixel."""

import functools
from collections.abc import Iterator, Sequence

import cv2
import numpy as np
from scipy import ndimage

from ...kernels.strokes.planning.anchoring import put_on_anchor
from ...kernels.strokes.planning.contours import trace_contours
from ...kernels.strokes.planning.fit import fit_strokes
from ...kernels.strokes.planning.growth import Fields, anchor_filter_of
from ...kernels.strokes.planning.marks import choose_marks
from ...kernels.strokes.records import STROKE, MarkTextures, StrokeLayer
from ..common.color import Array
from ..common.filters import coarse_blur, smoothstep
from ..media.techniques import Pen
from ..plan.anchors import AnchorSet
from ..settings import Color
from .batches import StrokeBatch, joined
from .context import PaintContext
from .detail_map import DETAIL, FINISHED
from .exemplar.dabs import dab_scale, dab_side, find_dabs
from .lab import to_lab
from .layers import CLOSEST, FIRST_DETAIL, FIRST_SHORT, paint_layers
from .variance import LocalVariance

#: In half widths of a stroke, the size of the window in which the colours must vary to call for it.
_VARIANCE_WINDOW = 1.2

#: The size of a contour's gestures is 1 in a frame of this height, and never less than the second number.
_CONTOUR_HEIGHT, _LEAST_CONTOUR_SCALE = 1080, 0.4
#: The spacing of the anchors of contours: in those units, and at least in pixels.
_CONTOUR_SPACING, _CLOSEST_CONTOURS = 10, 3
#: Some Details, and what edges are multiplied by at each.
_EDGE_GAINS = (-0.3, 0.5, 1), (0.35, 1, 1.25)
#: Between these, in how finished the picture is, its contours fade in. They go on beyond the paint.
_CONTOUR_MARGIN = -0.45, -0.05

#: In the dabs' own scale: the spacing of their anchors, and the blurs of the light and of the edges around them.
_DAB_SPACING, _DAB_LIGHT_BLUR, _DAB_EDGE_BLUR = 13, 3, 4
#: The share of dabs that the light removes between two lightnesses, and that edges do between two densities.
_LIGHT_LOSS, _LIGHTNESSES = 0.6, (20, 100)
_EDGE_LOSS, _EDGE_DENSITIES = 0.85, (0.05, 0.3)
#: How fast a dab fades in with its anchor's weight, and with the room that it has.
_DAB_FADE_IN, _DAB_RAMP = 1.5, 6


def _layer_strokes(context: PaintContext, target: Array, layers: Sequence[StrokeLayer], turn: float) -> Iterator[Array]:
    """Yield the strokes of each layer."""
    gbuffer = context.analysis.gbuffer._replace(color=target)
    flows = context.analysis.flows
    variance = functools.cache(lambda: LocalVariance(target))
    for number, layer in enumerate(layers):
        flow = flows.calm if layer.blends else flows.fine if number >= FIRST_DETAIL else flows.broad
        deviation = np.zeros((1, 1), np.float32)
        if layer.base_share < 1:
            deviation = variance().deviation(_VARIANCE_WINDOW * layer.half_width)
        # A small stroke ends so near its anchor that it may as well go with it.
        reach = layer.half_length if number < FIRST_SHORT and not layer.fills else 0
        anchor_set = number + (AnchorSet.CROSSING if turn else AnchorSet.RIBBONS)
        anchor_filter = anchor_filter_of(layer, deviation, context.detail_map.max_detail)
        anchors = context.anchors.find(layer.spacing, anchor_set, reach, anchor_filter)
        fields = Fields(flow, *context.detail_map, deviation, flows.horizon, float(turn))
        strokes = fit_strokes(anchors, gbuffer, fields, layer)
        strokes["layer"] = number
        yield strokes


def plan_ribbons(
    context: PaintContext,
    kind: str,
    target: Array,
    layers: Sequence[StrokeLayer],
    textures: MarkTextures,
    turn: float = 0.0,
) -> StrokeBatch:
    """Return layers of paint or hatching toward a `target` colour for each pixel. A `turn` has them cross the flow."""
    planned = list(zip(layers, _layer_strokes(context, target, layers, turn), strict=True))
    beneath = [strokes.take(np.arange(len(strokes))[::-1]) for layer, strokes in planned if layer.fills]
    strokes = joined([*beneath, *(strokes for layer, strokes in planned if not layer.fills)])
    choose_marks(strokes, textures, context.medium.brush)
    is_grown = strokes["growth"] > 0
    return StrokeBatch(kind, strokes if is_grown.all() else strokes.compress(is_grown))


def plan_paint(context: PaintContext, target: Array, textures: MarkTextures) -> StrokeBatch:
    """Return the strokes that lay a medium's colours toward a `target`, from coarse to fine."""
    return plan_ribbons(context, "paint", target, paint_layers(context.medium, context.scale), textures)


def _contour_ridges(context: PaintContext) -> Array:
    """Return the edges for `plan_contours`. They are fainter where Detail is low, and end where the picture does."""
    grid = context.detail_map.grid
    gain = np.interp(grid[..., DETAIL], *_EDGE_GAINS).astype(np.float32)
    gain *= smoothstep(*_CONTOUR_MARGIN, grid[..., FINISHED])
    edges = context.analysis.near_edges
    return edges if (gain == 1).all() else edges * cv2.resize(gain, edges.shape[::-1])


def plan_contours(context: PaintContext, pen: Pen, color: Color | Array) -> StrokeBatch:
    """Return lines along the frame's edges. `color` is about what the medium will draw them in."""
    height = len(context.own)
    scale = height / _CONTOUR_HEIGHT
    spacing = max(_CONTOUR_SPACING * scale * pen.sparseness, _CLOSEST_CONTOURS)
    anchors = context.anchors.find(spacing, AnchorSet.CONTOURS + pen.variant)
    ridges = _contour_ridges(context)
    flow = context.analysis.flows.fine
    strokes, paths = trace_contours(anchors, ridges, flow, max(scale, _LEAST_CONTOUR_SCALE), pen.width * height / 1000)
    strokes["lightness"], strokes["a"], strokes["b"] = to_lab(np.array([[color]], np.float32))[0, 0]
    return StrokeBatch("contour", strokes, paths)


def _blurred_at(plane: Array, sigma: float, anchors: Array) -> Array:
    """Return a plane's blur at some anchors."""
    grid = coarse_blur(plane, sigma)
    rows = (anchors["y"] + 0.5) * grid.shape[0] / plane.shape[0] - 0.5
    columns = (anchors["x"] + 0.5) * grid.shape[1] / plane.shape[1] - 0.5
    return ndimage.map_coordinates(grid, [rows, columns], order=1, mode="nearest")


def plan_dabs(context: PaintContext, target: Array) -> StrokeBatch:
    """Return the dabs of a painting that has any. They are most in the shade, and none hides a small shape."""
    marks = find_dabs(context.style)
    if marks is None:
        return StrokeBatch("dab", np.zeros(0, STROKE))
    scale = dab_scale(context.scale)
    anchors = context.anchors.find(max(_DAB_SPACING * scale, CLOSEST), AnchorSet.DABS)
    lightness = cv2.extractChannel(context.analysis.read_colors(), 0)
    light = smoothstep(*_LIGHTNESSES, _blurred_at(lightness, _DAB_LIGHT_BLUR * scale, anchors))
    busy = smoothstep(*_EDGE_DENSITIES, _blurred_at(context.analysis.edges, _DAB_EDGE_BLUR * scale, anchors))
    room = (1 - _LIGHT_LOSS * light) * (1 - _EDGE_LOSS * busy)
    room_needed = (anchors["key"] >> 16 & 0xFF) / 256

    dabs: Array = np.zeros(len(anchors), STROKE)
    put_on_anchor(dabs.view(np.recarray), anchors.view(np.recarray))
    dabs["length"] = dabs["width"] = dab_side(context.scale)
    dabs["opacity"] = 1
    dabs["growth"] = np.minimum(_DAB_FADE_IN * anchors["weight"], 1) * (_DAB_RAMP * (room - room_needed) + 0.5).clip(
        0, 1
    )
    dabs["mark"] = anchors["key"] % len(marks)
    rows, columns = (
        anchors[axis].clip(0, side - 1).astype(int) for axis, side in zip("yx", context.own.shape, strict=True)
    )
    dabs["lightness"], dabs["a"], dabs["b"] = target[rows, columns, :3].T
    return StrokeBatch("dab", dabs.compress(dabs["growth"] > 0))
