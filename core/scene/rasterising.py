"""Rasterising each kind of stroke for a context. Nothing here decides where a stroke goes."""

import cv2
import numpy as np

from ...kernels.strokes.rasterising.contours import draw_contours
from ...kernels.strokes.rasterising.ribbons import rasterise_ribbons
from ...kernels.strokes.records import NO_PLANE, UNGRADED, BrushModel, Canvas, Ground, MarkAtlas
from ..common.color import Array, lay_over
from .batches import StrokeBatch
from .context import PaintContext
from .lab import to_rgb
from .painterly.highlights import highlights_of
from .thin.clearing import clear_for_drawing

#: Between these, in how finished the picture is, the underpainting fades in.
_UNDERPAINTED = 0.3, 0.6
#: The share of their contrast that marks lose where they are erased.
_SCRAPED = 0.6


def new_canvas(context: PaintContext, *, colors: bool = True, marks: bool = True, bare: bool = False) -> Canvas:
    """Return a canvas with the planes that are wanted, which are not cleared."""

    def planes(wanted: bool, count: int) -> tuple[Array, ...]:
        return tuple(context.plane() if wanted else NO_PLANE for _ in range(count))

    return Canvas(planes(colors, 4), planes(marks, 4), *planes(bare, 1))


def flat_ground(context: PaintContext, support: Array) -> Ground:
    """Return an underpainting with no marks, on a support."""
    no_marks = np.zeros((1, context.own.shape[1], 4), np.float32)
    return Ground(support, context.own, context.finished(*_UNDERPAINTED), no_marks)


def _flat_colors(context: PaintContext, batch: StrokeBatch, target: Array, ground: Ground, atlas: MarkAtlas) -> Array:
    """Return the RGB of a batch's lay-in, from a brush that covers evenly."""
    canvas = new_canvas(context, marks=False)
    strokes = batch.strokes.compress(~batch.strokes["free"])
    gbuffer = context.analysis.gbuffer._replace(color=target)
    rasterise_ribbons(strokes, canvas, gbuffer, ground._replace(grading=UNGRADED), atlas, BrushModel())
    return to_rgb(cv2.merge(canvas.colors[:3]))


def _scrape(context: PaintContext, canvas: Canvas) -> None:
    """Weaken the marks of the paint that covers the ground, where the strokes over it have been erased."""
    if context.cues.erase is not None:
        pixels = np.flatnonzero(context.cues.erase > 0)
        for plane in canvas.marks[:3]:
            plane.ravel()[pixels] *= 1 - _SCRAPED * context.cues.erase.take(pixels).clip(0, 1)


def fill_canvas(
    context: PaintContext, canvas: Canvas, batch: StrokeBatch, target: Array, ground: Ground, atlas: MarkAtlas
) -> None:
    """Rasterise a batch of paint or hatching over a ground. `target` is what it was planned toward."""
    brush = context.brush if batch.kind == "paint" else context.medium.brush
    # Only strokes that carry marks can be seen.
    underpainting = context.underpainting if canvas.marks[0].size else None
    if underpainting is not None:
        canvas = canvas._replace(stroke_ids=context.plane())
    if batch.strokes["free"].any():
        ground = ground._replace(highlights=highlights_of(context, target))
    wet = context.wet_canvas if batch.kind == "paint" and underpainting is None else None
    rasterise = rasterise_ribbons if wet is None else wet.fill
    rasterise(batch.strokes, canvas, context.analysis.gbuffer._replace(color=target), ground, atlas, brush)
    if batch.kind == "paint" and canvas.marks[0].size:
        clear_for_drawing(context, canvas.marks[:3])
        _scrape(context, canvas)
    if underpainting is not None:
        np.copyto(underpainting.strokes, canvas.stroke_ids, where=context.own)
        if canvas.colors[0].size:
            underpainting.base[context.own, :3] = _flat_colors(context, batch, target, ground, atlas)[context.own]


def _faded(batch: StrokeBatch, share: Array) -> StrokeBatch:
    """Return a batch with each stroke's opacity multiplied by a share."""
    if (share == 1).all():
        return batch
    strokes = batch.strokes.copy()
    strokes["opacity"] *= share
    return batch._replace(strokes=strokes)


def _ink(context: PaintContext, batch: StrokeBatch, ink: Array | None = None) -> Array:
    assert batch.paths is not None
    ink = context.plane() if ink is None else ink
    ink.fill(0)
    draw_contours(ink, batch.strokes, batch.paths)
    if context.cues.erase is not None:
        ink *= 1 - context.cues.erase.clip(0, 1)
    return ink


def contour_ink(context: PaintContext, batch: StrokeBatch, ink: Array | None = None) -> Array:
    """Return the pressure of a batch of contours at each pixel. It is written over the plane that is given, if any."""
    return _ink(context, _faded(batch, 1 - batch.strokes["recolored"]), ink)


def put_over(frame: Array, pixels: Array, paint: Array) -> None:
    """Composite Nx4 `paint` over the pixels of a frame at some flat indices."""
    lay_over(paint, frame.reshape(-1, 4)[pixels])
    frame.reshape(-1, 4)[pixels] = paint


def _coverage(context: PaintContext, batch: StrokeBatch, share: Array) -> Array:
    """Return flat how much contours cover each pixel, with each one's opacity multiplied by a share."""
    return _ink(context, _faded(batch, share)).ravel()


def paint_recolored(context: PaintContext, batch: StrokeBatch, frame: Array) -> None:
    """Paint over a frame the contours that have been given a colour, which their medium cannot show."""
    if batch.kind != "contour" or not batch.strokes["recolored"].any():
        return
    strokes = batch.strokes
    lab = np.dstack([strokes[name] + strokes[f"shift_{name}"] for name in ("lightness", "a", "b")])
    alpha = _coverage(context, batch, strokes["recolored"])
    pixels = np.flatnonzero(alpha > 0)
    paint = np.empty((len(pixels), 4), np.float32)
    for channel, values in enumerate(to_rgb(lab)[0].T):
        paint[:, channel] = _coverage(context, batch, strokes["recolored"] * values)[pixels] / alpha[pixels]
    paint[:, 3] = alpha[pixels]
    put_over(frame, pixels, paint.clip(0, 1))
