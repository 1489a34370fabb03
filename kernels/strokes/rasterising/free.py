"""Rasterising free strokes: from the bottom up, into the wet paint of a canvas that is otherwise finished.

They are cut by no silhouette of their own or of what lies behind, so their outlines become the picture's edges.
"""

from ...layout import Array
from ...runtime.traced.control import if_any, loop, only_if
from ...runtime.traced.maths import clip, lerp, saturate, smoothstep
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_task
from ...runtime.traced.values import FLOAT, GROUP, INT, Value, maximum, minimum, where
from ..pigments import mix_pigments
from ..records import BrushModel, Canvas, GBuffer, Ground, MarkAtlas
from ..sampling import sample_grid
from .deposit import FEATHER, Deposit, caught, deposit_at
from .setup import set_up_ribbons
from .tiles import HEIGHT, WIDTH

#: Rows to a task.
_BAND = 32
#: As shares of the frame's height: between these distances from something nearer, a stroke fades in.
_CLEARANCES = 1 / 400, 1 / 90
#: In Lab units, the differences of lightness between which a small shape comes to be another thing than a stroke.
_FOREIGN = 10, 24
#: The pickup: its share of the most in the middle of a stroke, and what the tail and the mark's darks add.
_PICKUP_MIDDLE, _PICKUP_TAIL, _PICKUP_BRISTLE = 0.5, 0.5, 0.3
#: The most of its colour that a stroke gives up to the paint below.
_MOST_PICKUP = 0.85
#: The share of its second colour that each deviation of a strand has, and that the head has more than the middle.
_STRAND_GAIN, _STRAND_FADE = 0.5, 0.25


def how_far_before(inverse_depth: Value, dx: Value, dy: Value, ribbon: Record) -> Value:
    """Return 1 for a depth that is well before a free ribbon's plane, so far from its middle, and else 0."""
    expected = ribbon.inverse_depth + ribbon.inverse_depth_dx * dx + ribbon.inverse_depth_dy * dy
    plane = maximum(expected, ribbon.inverse_depth)
    return saturate((inverse_depth - plane) / (plane * ribbon.leeway + 1e-12) - 1)


def melting_at(deposit: Deposit, ribbon: Record) -> Value:
    """Return in pixels how far a free ribbon's outline melts, which it does on one side only."""
    toward_wet_side = where(ribbon.melting > 0, deposit.v, -deposit.v) / ribbon.half_width
    return abs(ribbon.melting) * saturate(0.5 + toward_wet_side)


def _in_sight(at: Pixels, dx: Value, dy: Value, ribbon: Record, gbuffer: GBuffer) -> Value:
    """Return 0 behind what is well before a ribbon. It fades out before it gets there, or it would trace that edge."""
    height, width = gbuffer.region.shape
    clear = smoothstep(_CLEARANCES[0] * height, _CLEARANCES[1] * height, at[gbuffer.silhouette_distance])

    def beside() -> list[Value]:
        packed = at[gbuffer.nearest_silhouette]
        pixel = minimum(packed >> 16, height - 1) * width + minimum(packed & 0xFFFF, width - 1)
        return [how_far_before(gbuffer.inverse_depth[pixel], dx, dy, ribbon) * (1 - clear)]

    (approached,) = if_any(clear < 1, beside, [0.0])
    return 1 - maximum(how_far_before(at[gbuffer.inverse_depth], dx, dy, ribbon), approached)


def _spared(at: Pixels, ribbon: Record, gbuffer: GBuffer, ground: Ground) -> Value:
    """Return 0 on a small, strong shape that a ribbon would wipe out, such as the glint in an eye."""
    (small,) = sample_grid(ground.highlights, gbuffer.region, at.x.to(FLOAT), at.y.to(FLOAT), 1)

    def foreign() -> list[Value]:
        return [smoothstep(*_FOREIGN, abs(at.channels(gbuffer.color, 4)[0] - ribbon.lightness))]

    return 1 - small * if_any(small > 0, foreign, [0.0])[0]


def _outline(deposit: Deposit, ribbon: Record) -> Value:
    """Return how much of each pixel is within a ribbon's outline, which is hard on one side and melts on the other."""
    melting = melting_at(deposit, ribbon)
    return saturate((deposit.inside + FEATHER / 2) / (FEATHER + maximum(melting, ribbon.softness)))


def _lay(
    at: Pixels, ribbon: Record, canvas: Canvas, gbuffer: GBuffer, ground: Ground, atlas: MarkAtlas, brush: BrushModel
) -> None:
    dx, dy = at.x - ribbon.x, at.y - ribbon.y
    deposit = deposit_at(dx, dy, ribbon, atlas, brush, is_free=True)
    cover = _outline(deposit, ribbon) * ribbon.opacity
    with only_if(cover > 0):
        cover *= caught(deposit.load, at[ground.support], brush) * _in_sight(at, dx, dy, ribbon, gbuffer)
        cover *= _spared(at, ribbon, gbuffer, ground)
        *below, opacity = (at[plane] for plane in canvas.colors)
        alpha = cover + opacity * (1 - cover)
        share = cover / maximum(alpha, 1e-6)
        dragged = saturate(_PICKUP_MIDDLE + _PICKUP_TAIL * deposit.s - _PICKUP_BRISTLE * deposit.bristle)
        kept = 1 - minimum(ribbon.pickup * dragged, _MOST_PICKUP) * opacity
        second = saturate(_STRAND_GAIN * deposit.strand - _STRAND_FADE * deposit.s)
        paint = (
            ribbon.paint_lightness + second * ribbon.strand_lightness,
            ribbon.paint_a + second * ribbon.strand_a,
            ribbon.paint_b + second * ribbon.strand_b,
        )
        for plane, value in zip(canvas.colors, (*mix_pigments(below, paint, share * kept), alpha), strict=True):
            at[plane] = value
        with only_if(canvas.marks[0].size > 0):
            thickness = brush.thickness_kept * at[canvas.marks[3]] + ribbon.thickness * deposit.profile
            for plane, value in zip(canvas.marks, (*deposit.texel, thickness), strict=True):
                at[plane] = lerp(at[plane], value, share)
        with only_if(canvas.bare.size > 0):
            at[canvas.bare] = at[canvas.bare] * (1 - cover)
        with only_if(canvas.stroke_ids.size > 0):
            at[canvas.stroke_ids] = where(share > 0.5, ribbon.id_pass, at[canvas.stroke_ids])


def _span(ribbon: Record, row: Value, width: Value) -> tuple[Value, Value]:
    """Return the columns between which two rows are within a ribbon's bounds."""
    dy = row + 0.5 - ribbon.y
    firsts, lasts = [], []
    axes = (
        (ribbon.sin, ribbon.cos, -ribbon.half_length, ribbon.half_length),
        (ribbon.cos, -ribbon.sin, ribbon.least_v, ribbon.most_v),
    )
    for slope, step, low, high in axes:
        per_step = 1 / where(abs(step) > 1e-6, step, 1e-6)
        ends = (low - 0.5 - slope * dy) * per_step, (high + 0.5 - slope * dy) * per_step
        firsts.append(minimum(*ends))
        lasts.append(maximum(*ends))
    return clip(ribbon.x + maximum(*firsts), 0, width).to(INT), clip(ribbon.x + minimum(*lasts) + 1, 0, width).to(INT)


@each_task
def _lay_band(
    band: Value, ribbons: Memory, canvas: Canvas, gbuffer: GBuffer, ground: Ground, atlas: MarkAtlas, brush: BrushModel,
    wanted: Memory,
) -> None:  # fmt: skip
    height, width = gbuffer.region.shape
    top = band * _BAND
    bottom = minimum(top + _BAND, height)
    for number in loop(0, ribbons.shape[0]):
        ribbon = Record(ribbons, ribbons.shape[0] - 1 - number)
        first_row, end_row = (clip(y + 1, top, bottom).to(INT) for y in (ribbon.top, ribbon.bottom))
        with only_if(first_row < end_row):
            for row in loop(first_row & -2, end_row, 2):
                left, right = _span(ribbon, row, width)
                for column in loop(left & -GROUP, right, GROUP):
                    with only_if(wanted[row // HEIGHT * wanted.shape[1] + column // WIDTH] > 0):
                        at = Pixels(gbuffer.region, (column, row), (column, row + 1))
                        _lay(at, ribbon, canvas, gbuffer, ground, atlas, brush)


def lay_free_strokes(
    strokes: Array, canvas: Canvas, gbuffer: GBuffer, ground: Ground, atlas: MarkAtlas, brush: BrushModel,
    wanted: Array,
) -> None:  # fmt: skip
    """Paint some strokes over the `wanted` tiles of a canvas that has colours, the last on top."""
    if len(strokes):
        ribbons = set_up_ribbons(strokes, atlas.marks, brush, gbuffer.max_distance)
        _lay_band(-(-len(gbuffer.region) // _BAND), ribbons, canvas, gbuffer, ground, atlas, brush, wanted)
