"""The artist's own strokes. A long one is laid in pieces, as a brush is lifted and loaded again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....kernels.strokes.finishing.opaque import Relief, light_paint
from ....kernels.strokes.rasterising.free import lay_free_strokes
from ....kernels.strokes.rasterising.tiles import every_tile
from ....kernels.strokes.records import NO_PLANE, STROKE, BrushModel, Canvas, GBuffer, Ground
from ...common.color import Array
from ...common.filters import blur
from ...guides.retouches import DrawnStroke
from ...settings import Color
from ..batches import StrokeBatch, joined, sampled
from ..context import PaintContext
from ..lab import to_lab, to_rgb
from ..layers import Layer
from ..painterly.bristles import bristles_for
from ..rasterising import put_over

#: In its own widths: the longest piece, how far one may stray from the line, and how far its ends reach on.
_LONGEST, _STRAYING, _REACH = 12.0, 0.2, 0.55
#: Likewise how far two overlap.
_OVERLAP = 1.5
#: In Lab units, the lightest paint. Its marks and its relief must have room above that.
_LIGHTEST = 93
#: The most that a piece is bent, as a share of its half length, and the most that it tapers.
_MOST_BEND, _MOST_TAPER = 0.5, 0.8
#: A ribbon is so many times as wide as its paint.
_BOX = 1.35
#: In pixels, the least width.
_THINNEST = 1.0
#: The share of its depth by which what a stroke covers may be nearer.
_LEEWAY = 0.04
#: An inverse depth that nothing is before.
_NEAREST = 1e20
#: In pixels, the blur of the paint's thickness.
_SMOOTHING = 0.6
#: The least share of a brush's footprint in its outline, so that it has the width that was drawn; and in reference
#: pixels, the least that its bristles fray that.
_FOOTPRINT, _FRAY = 0.7, 1.4
#: The share of its medium's dryness that it has. It must show from end to end.
_DRYNESS = 0.5
#: For a wash: how much its rim counts, in reference pixels how wide that is, and how much the paper's height does.
_RIM, _RIM_BLUR, _GRANULATION = 2.5, 1.5, 0.25


class OwnPaint(NamedTuple):
    """What a medium paints the artist's strokes with."""

    brush: BrushModel
    #: The bumps of the paper, or None for linen.
    paper_bumps: int | None = None
    #: What the paint's thickness is multiplied by in the raking light.
    relief: float = 0.0
    #: The share of what is under it that it lets through.
    transparency: float = 0.0
    #: In a drawing, what takes the place of the scene's colour.
    ink: Color | None = None


def _is_one_piece(points: Array, widths: Array) -> bool:
    """Whether a parabola that widens evenly can stand for some points in two or three dimensions."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    s = np.append(0, steps.cumsum()) / max(steps.sum(), 1e-20) * 2 - 1
    width = widths.max()
    spine = np.polynomial.polynomial.polyfit(s, points, min(2, len(np.unique(s)) - 1))
    strayed = np.linalg.norm(np.polynomial.polynomial.polyval(s, spine).T - points, axis=1)
    swelling = np.abs(np.interp(s, (-1, 1), widths[[0, -1]]) - widths)
    bend = np.linalg.norm(spine[2:]) / max(steps.sum() / 2, 1e-20)
    return bool(
        steps.sum() <= _LONGEST * width
        and max(strayed.max(), swelling.max()) <= _STRAYING * width
        and bend < _MOST_BEND
    )


def _pieces(stroke: DrawnStroke) -> Iterator[slice]:
    """Yield the points of each piece. One starts a little before the last has ended."""
    points, widths = stroke.at_rest or (stroke.points, np.asarray(stroke.width))
    lengths = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    first = 0
    for last in range(2, len(points)):
        if last - first > 1 and not _is_one_piece(points[first : last + 1], widths[first : last + 1]):
            yield slice(first, last)
            overlapping = int(np.searchsorted(lengths, lengths[last - 1] - _OVERLAP * widths[last - 1]))
            first = min(max(overlapping, (first + last + 1) // 2), last - 1)
    yield slice(first, len(points))


def _shape(record: Array, points: Array, widths: Array) -> Array:
    """Give one `STROKE` the shape of some points, and return how far along it each lies from its middle."""
    places = points[:, 0] + 1j * points[:, 1]
    middle = (places[0] + places[-1]) / 2
    heading = np.exp(1j * np.angle(places[-1] - places[0]))
    local = (places - middle) / heading
    half_chord = max(abs(local[-1].real), 1e-6)
    arch = 1 - (local.real / half_chord).clip(-1, 1) ** 2
    bulge = float(arch @ local.imag / (arch @ arch + 1e-6)) if len(points) > 2 else 0.0
    width = max(float(widths[0] + widths[-1] + 2 * widths.mean()) / 4, _THINNEST)
    half_length = half_chord + _REACH * _BOX * width
    middle += 1j * bulge * heading
    record["x"] = record["anchor_x"] = middle.real
    record["y"] = record["anchor_y"] = middle.imag
    record["angle"] = np.angle(heading)
    record["length"] = 2 * half_length
    record["width"] = _BOX * width
    record["bend"] = -bulge * min(half_length / half_chord, 2) ** 2
    record["taper"] = np.clip((widths[-1] - widths[0]) / (2 * width), -_MOST_TAPER, _MOST_TAPER)
    along: Array = local.real
    return along


def _place_in_depth(record: Array, along: Array, depths: Array | None) -> None:
    """Give one `STROKE` the plane through its points' depths."""
    record["leeway"] = _LEEWAY
    if depths is None:
        record["inverse_depth"] = _NEAREST
        return
    inverse = 1 / np.maximum(depths, 1e-6)
    slope = along @ (inverse - inverse.mean()) / (along @ along + 1)
    # Where its surface bulges, that must not hide it.
    record["inverse_depth"] = (inverse - slope * along).max()
    record["inverse_depth_dx"] = slope * np.cos(record["angle"])
    record["inverse_depth_dy"] = slope * np.sin(record["angle"])


def _marks(context: PaintContext) -> Array:
    """Return the numbers of the marks that build the hand's forms. A choice by size would change within a film."""
    first = 0
    for each in context.hand.layers:
        if each.layer.number == Layer.FORMS:
            marks: Array = first + each.pools()[0]
            return marks
        first += len(each.marks)
    return np.arange(first)


def _records(context: PaintContext, stroke: DrawnStroke, region: int, target: Array, ink: Color | None) -> Array:
    pieces = list(_pieces(stroke))
    records: Array = np.zeros(len(pieces), STROKE)
    widths, opacities = np.asarray(stroke.width), np.asarray(stroke.opacity)
    for number, piece in enumerate(pieces):
        record = records[number : number + 1]
        along = _shape(record, stroke.points[piece], widths[piece])
        _place_in_depth(record, along, None if stroke.depth is None else np.asarray(stroke.depth)[piece])
        record["opacity"] = opacities[piece].mean()
    chosen = stroke.color or ink
    if chosen is None:
        x, y = stroke.points.T
        seen = opacities * (context.cues.regions.take(context.cues.pixels_at(x, y)) == region) + 1e-6
        color = [
            np.average(sampled(target[..., channel], x, y, target.shape[:2]), weights=seen) for channel in range(3)
        ]
    else:
        color = to_lab(np.array([[chosen]], np.float32))[0, 0].tolist()
    records["lightness"], records["a"], records["b"] = color
    records["lightness"] = np.minimum(records["lightness"], _LIGHTEST)
    records["key"] = records["lasting_key"] = np.random.default_rng(stroke.seed).integers(0, 2**32, len(pieces))
    marks = _marks(context)
    records["mark"] = marks[records["key"] % len(marks)]
    records["point_x"] = records["point_y"] = records["point_z"] = np.nan
    records["region"] = region
    records["layer"] = Layer.FREE_SMALL_FORMS
    records["growth"] = records["tolerance"] = records["free"] = 1
    return records.compress(records["opacity"] > 0)


def plan_own_strokes(context: PaintContext, target: Array, paint: OwnPaint) -> StrokeBatch:
    """Return those of the artist's strokes that lie on a context's surfaces."""
    planned = []
    for stroke in context.cues.drawn:
        home = context.cues.pixels_at(*np.array(stroke.home or stroke.points[len(stroke.points) // 2], np.float32))
        if context.own.take(home):
            planned.append(_records(context, stroke, int(context.cues.regions.take(home)), target, paint.ink))
    return StrokeBatch("paint", joined(planned))


def _box(strokes: Array, shape: tuple[int, ...]) -> tuple[slice, slice]:
    """Return the rows and the columns of a frame that some strokes may reach."""
    reach = strokes["length"] / 2 + strokes["width"] + np.abs(strokes["bend"])
    rows, columns = (
        slice(
            int(np.clip((strokes[axis] - reach).min(), 0, side)),
            int(np.clip((strokes[axis] + reach).max() + 1, 0, side)),
        )
        for axis, side in zip("yx", shape, strict=True)
    )
    return rows, columns


def _rasterised(
    context: PaintContext, strokes: Array, brush: BrushModel, box: tuple[slice, slice], support: Array
) -> Canvas:
    """Return a canvas of a box's size with only some strokes on it."""
    strokes = strokes.copy()
    for axis, side in zip("yx", box, strict=True):
        strokes[axis] -= side.start
        strokes[f"anchor_{axis}"] -= side.start
    frame = context.analysis.gbuffer
    inverse_depth, region, nearest = (
        np.ascontiguousarray(plane[box]) for plane in (frame.inverse_depth, frame.region, frame.nearest_silhouette)
    )
    # No silhouette is near, so that the paint goes right up to what hides it.
    far = np.full(support.shape, len(context.own), np.float32)
    gbuffer = GBuffer(
        np.zeros((*support.shape, 4), np.float32), inverse_depth, region, far, nearest, frame.max_distance
    )
    planes = tuple(np.zeros((9, *support.shape), np.float32))
    canvas = Canvas(planes[:4], planes[4:8], NO_PLANE, planes[8])
    ground = Ground(support, region >= 0, far, gbuffer.color)
    footprint, fray = max(brush.footprint, _FOOTPRINT), max(brush.fray, _FRAY * context.scale)
    brush = brush._replace(footprint=footprint, fray=fray, lifting=0.0, dryness=brush.dryness * _DRYNESS)
    atlas = context.atlas._replace(bristles=bristles_for(context.scale, context.hand.handling.parallel))
    lay_free_strokes(strokes, canvas, gbuffer, ground, atlas, brush, every_tile(support.shape))
    return canvas


def paint_own_strokes(context: PaintContext, batch: StrokeBatch, paint: OwnPaint, frame: Array) -> None:
    """Paint the artist's strokes over a finished frame."""
    if not len(batch.strokes):
        return
    box = _box(batch.strokes, context.own.shape)
    if any(side.start >= side.stop for side in box):
        return
    support = np.ascontiguousarray(context.support(paint.paper_bumps)[box])
    canvas = _rasterised(context, batch.strokes, paint.brush, box, support)
    height = blur(canvas.marks[3] * canvas.colors[3], _SMOOTHING)
    laid = np.empty((*support.shape, 4), np.float32)
    light_paint(laid, canvas, Relief(height, paint.relief, support, 0.0, 0.0, 0.0, NO_PLANE))
    if paint.transparency:
        # Its pigment gathers at its rim, and in the paper's hollows.
        rim = _RIM * (1 - blur(canvas.colors[3], _RIM_BLUR * context.scale + 0.1))
        laid[..., 3] *= 1 - paint.transparency * (1 - rim + _GRANULATION * support).clip(0)

    rows, columns = np.nonzero(laid[..., 3] > 0)
    if not rows.size:
        return
    pixels = (rows + box[0].start) * frame.shape[1] + columns + box[1].start
    colors = laid[rows, columns].clip(0, 1)
    if context.underpainting is not None:
        np.copyto(context.underpainting.strokes[box], canvas.stroke_ids, where=canvas.stroke_ids > 0)
        flat = np.column_stack(
            [to_rgb(np.dstack([plane[rows, columns] for plane in canvas.colors[:3]]))[0], colors[:, 3]]
        )
        put_over(context.underpainting.base, pixels, flat)
    put_over(frame, pixels, colors)
