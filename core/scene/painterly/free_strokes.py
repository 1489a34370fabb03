"""Planning the strokes that go over a finished lay-in, to make its edges, its foliage and its grass."""

import functools
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from ....kernels.strokes.planning.fit import in_order
from ....kernels.strokes.planning.free import fit_forms
from ....kernels.strokes.planning.growth import Fields
from ....kernels.strokes.planning.open_places import fit_open_strokes, fit_scumbles
from ....kernels.strokes.planning.subject import HUE_WEIGHT, TargetGrids
from ....kernels.strokes.planning.touches import fit_accents, fit_grass
from ....kernels.strokes.records import STROKE, GBuffer, StrokeLayer
from ...common.color import Array
from ...common.filters import coarse_blur, reduced, size_within
from ...plan.anchors import AnchorSet
from ..context import PaintContext
from ..direction.retouching import retouched
from ..flow import flow_for
from ..layers import Layer

#: The most rows at which the target is read.
_ROWS = 540
#: In half widths of a stroke, how far the target is blurred for it; and that at least in cells.
_BLUR, _LEAST_BLUR = 0.3, 0.5
#: Likewise, how far its surroundings reach.
_SURROUND = 2.5
#: Likewise, how far the colour of a nearer thing tints those.
_TINTING = 0.7
#: The kernels of the layers that do not build forms.
_KERNELS = {
    Layer.OPEN_STROKES: fit_open_strokes,
    Layer.SCUMBLES: fit_scumbles,
    Layer.GRASS: fit_grass,
    Layer.ACCENTS: fit_accents,
}
#: The layers whose strokes show while their anchors are hidden, and in half lengths how far from sight those may be.
_OPEN, _REACH = (Layer.OPEN_STROKES, Layer.SCUMBLES), 1.4
#: Multiplying by this scrambles a key (Knuth's multiplicative hash).
_SCRAMBLING = np.uint32(0x9E3779B1)


def _dealt(context: PaintContext, layers: Sequence[StrokeLayer], number: int, reach: float) -> Iterator[Array]:
    """Deal one set of anchors out to some layers, which is quicker than finding each one's own."""
    spacing = min(layer.spacing for layer in layers)
    anchors = context.anchors_for(spacing, number, reach * max(layer.half_length for layer in layers))
    lots = anchors["lasting_key"] * _SCRAMBLING / 2**32
    first = 0.0
    for layer in layers:
        share = (spacing / layer.spacing) ** 2
        own = anchors.compress((lots - first) % 1 < share)
        own["key"] ^= np.uint32(layer.number)
        first += share
        yield own


def _weighted(context: PaintContext, target: Array) -> tuple[Array, Array]:
    """Return `TargetGrids.colors` and `TargetGrids.squares`, before any blur."""
    size = size_within(target.shape, _ROWS)
    lightness, a, b, opacity = cv2.split(reduced(target, size))
    if not context.own.all():
        opacity = opacity * reduced(context.own.astype(np.float32), size)
    lab = lightness, a * np.float32(HUE_WEIGHT), b * np.float32(HUE_WEIGHT)
    colors = cv2.merge([*(plane * opacity for plane in lab), opacity])
    return colors, (lab[0] ** 2 + lab[1] ** 2 + lab[2] ** 2) * opacity


def _subject(
    context: PaintContext, colors: Array, squares: Array, inverse_depth: Array, half_width: float
) -> TargetGrids:
    """Return the target as strokes of some size read it."""
    share = half_width / len(context.own)
    sigma = max(_BLUR * share * len(colors), _LEAST_BLUR)
    colors = coarse_blur(colors, sigma)
    surround = coarse_blur(colors, max(_SURROUND * share * len(colors), _LEAST_BLUR))
    side = 2 * round(_TINTING * share * len(squares)) + 1
    nearest = coarse_blur(cv2.dilate(inverse_depth, np.ones((side, side), np.uint8)), sigma)
    masses = context.masses
    return TargetGrids(colors, coarse_blur(squares, sigma), surround, masses.grid, nearest, masses.things.faces)


def _fitted(gbuffer: GBuffer, fields: Fields, layer: StrokeLayer, subject: TargetGrids, anchors: Array) -> Array:
    strokes: Array = np.zeros(len(anchors), STROKE)
    _KERNELS.get(Layer(layer.number), fit_forms)(strokes, anchors, gbuffer, fields, layer, subject)
    strokes["layer"] = layer.number
    return in_order(strokes)


def plan_free(context: PaintContext, target: Array, fields: Fields, layers: Sequence[StrokeLayer]) -> Iterator[Array]:
    """Yield the `STROKE`s of some layers at the frame's scale, from the bottom up. They still lack their marks."""
    flows = context.analysis.flows
    gbuffer = context.analysis.gbuffer._replace(color=target)
    colors, squares = _weighted(context, target)
    inverse_depth = cv2.resize(gbuffer.inverse_depth, squares.shape[::-1], interpolation=cv2.INTER_NEAREST)
    in_the_open = _dealt(context, [layer for layer in layers if layer.number in _OPEN], AnchorSet.OPEN, _REACH)
    in_sight = _dealt(context, [layer for layer in layers if layer.number not in _OPEN], AnchorSet.FREE, 0)
    for layer in layers:
        anchors = next(in_the_open if layer.number in _OPEN else in_sight)
        flow = flow_for(flows.fine if layer.number == Layer.ACCENTS else flows.broad, layer.half_width, len(target))
        subject = _subject(context, colors, squares, inverse_depth, layer.half_width)
        fit = functools.partial(_fitted, gbuffer, fields._replace(flow=flow), layer, subject)
        yield retouched(context.cues, anchors, fit)
