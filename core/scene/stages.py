"""Plan, rasterise, finish: the one way from a context to its paint.

    context ─ target ─ plan ─▶ batches of strokes ─ rasterise ─▶ canvas ─ finish ─▶ RGBA

The *target* is the Lab colour that each pixel is painted toward. A medium's renderer does each stage.
"""

from typing import Any

import numpy as np

from ...kernels import pool
from ..common.color import Array
from ..guides.guides import Guides
from ..media import techniques
from ..media.medium import Medium
from .batches import Batches
from .context import PaintContext
from .contours.planning import plan_contours
from .direction.own_strokes import paint_own_strokes, plan_own_strokes
from .direction.retouching import with_kept
from .rasterising import contour_ink, paint_recolored, put_over
from .renderers.drawing import DrawingRenderer, PencilRenderer
from .renderers.flat import FlatRenderer
from .renderers.ink import InkRenderer
from .renderers.opaque import OpaqueRenderer
from .renderers.pixels import PixelRenderer
from .renderers.poster import PosterRenderer
from .renderers.renderer import Renderer
from .renderers.slabs import SlabRenderer
from .renderers.washes import WashRenderer
from .thin.painting import paint_thin, plan_thin

_RENDERERS: dict[type, type[Renderer[Any]]] = {
    techniques.Opaque: OpaqueRenderer,
    techniques.Slabs: SlabRenderer,
    techniques.Poster: PosterRenderer,
    techniques.Washes: WashRenderer,
    techniques.InkWashes: InkRenderer,
    techniques.Drawing: DrawingRenderer,
    techniques.CrossedPencils: PencilRenderer,
    techniques.PixelBlocks: PixelRenderer,
    techniques.Flat: FlatRenderer,
}


def renderer_of(medium: Medium) -> type[Renderer[Any]]:
    """Return the class that paints in a medium."""
    return _RENDERERS[type(medium.technique)]


def is_shapeless(guides: Guides) -> bool:
    """Whether no guide tells one shape from another, so that Outline must follow the picture's own edges."""
    return guides.ids is None and guides.depth is None


def _started(context: PaintContext, target: Array) -> Renderer[Any]:
    renderer = renderer_of(context.medium)(context, context.medium.technique)
    renderer.fill_target(target)
    return renderer


def _laid(renderer: Renderer[Any], target: Array) -> Batches:
    """Return the strokes that a renderer and its fine brush would lay at its own Variation."""
    context, batches = renderer.context, renderer.plan(target)
    settings = context.settings
    fine_paint = renderer.fine_paint()
    if fine_paint is not None:
        batches["thin"] = plan_thin(context, fine_paint)
    if settings.outline and is_shapeless(context.analysis.guides) and renderer.takes_outline:
        pen = techniques.Pen(settings.outline, chooses=False)
        batches["outline"] = plan_contours(context, pen, settings.outline_color)
    return batches


def _planned(renderer: Renderer[Any], target: Array) -> Batches:
    context, batches = renderer.context, _laid(renderer, target)
    for mask, earlier in context.kept:
        # It fills the target with the same values again.
        batches = with_kept(context.cues, batches, _laid(_started(earlier, target), target), mask)
    if context.cues.drawn:
        batches["drawn"] = plan_own_strokes(context, target, renderer.own_paint())
    padding = context.analysis.guides.padding
    if padding is None:
        return batches
    return {name: batch._replace(strokes=padding.once(batch.strokes)) for name, batch in batches.items()}


def _across_the_join(context: PaintContext, batches: Batches) -> Batches:
    """Return a frame's strokes on both sides of its join, if it wraps round."""
    padding = context.analysis.guides.padding
    if padding is None:
        return batches
    return {
        name: batch._replace(strokes=padding.repeated(batch.strokes, batch.strokes["length"] + batch.strokes["width"]))
        for name, batch in batches.items()
    }


def _paint_outline(context: PaintContext, batches: Batches, frame: Array) -> None:
    pressure = contour_ink(context, batches["outline"]).ravel()
    pixels = np.flatnonzero(pressure > 0)
    ink = np.empty((len(pixels), 4), np.float32)
    ink[:, :3] = context.settings.outline_color
    ink[:, 3] = pressure[pixels].clip(0, 1)
    put_over(frame, pixels, ink)


def plan(context: PaintContext) -> Batches:
    """Return all the strokes of a context."""
    target = pool.empty((*context.own.shape, 4), np.float32)
    if context.settings.traveling_grain:
        # A `Film` moves anchors on as they are asked for, so those of the grain must be too, in the frames' order.
        context.anchors.of_grain()
    return _planned(_started(context, target), target)


def paint(context: PaintContext, batches: Batches | None = None, frame: Array | None = None) -> Array:
    """Return the RGBA of a context's strokes, in `frame` if that is given. Unless they are given, they are planned."""
    frame = pool.empty((*context.own.shape, 4), np.float32) if frame is None else frame
    # The frame holds the target until it is finished, which spares memory of its size.
    renderer = _started(context, frame)
    batches = _across_the_join(context, _planned(renderer, frame) if batches is None else batches)
    renderer.paint(batches, frame)
    if context.analysis.opacity is not None:
        frame[..., 3] *= renderer.alpha_for(context.analysis.opacity)
    fine_paint = renderer.fine_paint()
    if fine_paint is not None:
        paint_thin(context, batches["thin"], fine_paint, frame)
    if "outline" in batches:
        _paint_outline(context, batches, frame)
    if "drawn" in batches:
        paint_own_strokes(context, batches["drawn"], renderer.own_paint(), frame)
    for batch in batches.values():
        paint_recolored(context, batch, frame)
    return frame
