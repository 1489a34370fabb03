"""What a brush leaves at each pixel of a ribbon: the exemplar's mark, frayed and broken by the bristles."""

from typing import NamedTuple

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import clip, length, lerp, rint, saturate
from ...runtime.traced.memory import Record
from ...runtime.traced.values import FLOAT, INT, Value, maximum, minimum
from ..records import BRISTLE_STEP, BrushModel, MarkAtlas
from .marks import bristle_of, sample_bytes, sample_mark

#: In pixels, the width over which an outline is anti-aliased.
FEATHER = 1.2
#: How far the streaks fray a ribbon's sides, how much further its ends, and how far the crumbs do.
_SIDE_FRAY, _END_FRAY, _CRUMB_FRAY = 0.3, 1.3, 0.45
#: A brush runs dry: the share of its dryness that it has in the middle, and what its tail and its sides add.
_DRY_MIDDLE, _DRY_TAIL, _DRY_SIDES = 0.5, 0.35, 0.3
#: The share of a ribbon's depth that is its sides.
_SIDES = 0.6
#: How much the mark's lights, and in a dry brush the streaks, clumps and crumbs, count in how much paint is left.
_MARK_LOAD, _STREAK_LOAD, _CLUMP_LOAD, _CRUMB_LOAD = 0.4, 0.17, 0.2, 0.15
#: How fast the cover rises with the paint that is left.
_COVER_GAIN = 1.8
#: How much thinner the paint is at the tail than in the middle.
_THINNING = 0.3
#: How deep the mark's own furrows are, where the bristles add theirs, and how high their clumps and crumbs stand.
_STREAK_DEPTH, _CLUMP_DEPTH, _CRUMB_DEPTH = 0.6, 0.9, 0.35
#: What the streaks and the clumps count for in a strand.
_STRAND_STREAKS, _STRAND_CLUMPS = 0.7, 0.7
#: A footprint: its shares of the ribbon's width and length, how far the clumps swell it, and the least radius of its
#: corners as a share of its half width.
_FOOT_WIDTH, _FOOT_LENGTH, _SWELLING, _LEAST_ROUND = 0.86, 0.88, 0.07, 0.5
#: The share of its width that it loses at both ends.
_BELLY = 0.3
#: Hatched lines: the range of their spacing and how it grows toward the tail, as shares; and how far they waver.
_LINE_SPREAD, _FANNING, _WAVERING = 0.6, 0.08, 0.11
#: What makes them thinner than the gaps between them.
_LINE_LOSS = 0.1
#: The weave: in threads how far those wander, and the share by which they vary in height.
_THREAD_WANDER, _SLUBS = 0.13, 0.6


class Deposit(NamedTuple):
    """A ribbon's paint at some pixels."""

    #: From -1 at its head to 1 at its tail, and in pixels to the right of its spine.
    s: Value
    v: Value
    #: In pixels, how far inside its outline they are.
    inside: Value
    #: How far they stand out of its mark, with unit deviation.
    bristle: Value
    #: Likewise how far they are in a strand of its bristles, which may carry another colour.
    strand: Value
    #: The paint that is left on the brush, before the support counts.
    load: Value
    #: How high the paint stands, against the ribbon's own thickness.
    profile: Value
    #: What the mark adds to L, a and b.
    texel: list[Value]


def _wrapped(place: Value, size: Value) -> Value:
    """Return where a place that is not negative falls in a side of the bristles, whose last texel is the first."""
    period = (size - 1).to(FLOAT)
    return clip(place - (place / period).to(INT) * period, 0, period - 0.01)


def _bristles(atlas: MarkAtlas, ribbon: Record, u: Value, v: Value) -> list[Value]:
    """Return the four channels of `MarkAtlas.bristles` under some pixels of a ribbon."""
    rows, columns = atlas.bristles.shape
    column = _wrapped(u + ribbon.half_length + ribbon.bristle_u * columns, columns)
    row = _wrapped(v + ribbon.half_width + ribbon.bristle_v * rows, rows)
    return sample_bytes(atlas.bristles, 0, column, row, [BRISTLE_STEP] * 4)


def _footprint(u: Value, v: Value, clump: Value, ribbon: Record, brush: BrushModel) -> Value:
    """Return how far inside the track of a brush some pixels are. Its head is blunt, and it narrows as it lifts."""
    s = u * ribbon.per_length
    half_width = _FOOT_WIDTH * ribbon.half_width
    lifted = brush.lifting * ribbon.bristle_u * (s + 1) ** 2 / 4
    narrowed = half_width * (1 - lifted - _BELLY * s * s + _SWELLING * clump)
    radius = narrowed * (_LEAST_ROUND + (1 - _LEAST_ROUND) * ribbon.bristle_v)
    along = abs(u) - _FOOT_LENGTH * ribbon.half_length + radius
    across = abs(v) - narrowed + radius
    inside = radius - length(maximum(along, 0), maximum(across, 0)) - minimum(maximum(along, across), 0)
    return inside - ribbon.shrunk / ribbon.depth * half_width


def _ridges(phase: Value) -> Value:
    """Return a triangle wave from -1 to 1, which is highest at each whole number."""
    return 1 - 4 * abs(phase - rint(phase))


def deposit_at(
    dx: Value, dy: Value, ribbon: Record, atlas: MarkAtlas, brush: BrushModel, *, is_free: bool = False
) -> Deposit:
    """Return a ribbon's paint at the pixels that lie so far from its middle."""
    u = ribbon.cos * dx + ribbon.sin * dy
    s = u * ribbon.per_length
    v = ribbon.cos * dy - ribbon.sin * dx - s * s * ribbon.bend
    if is_free:
        v /= 1 + ribbon.taper * clip(s, -1, 1)
    has_bristles = atlas.bristles.shape[0] > 2
    streak, clump, crumb, texture = if_any(has_bristles, lambda: _bristles(atlas, ribbon, u, v), [0.0] * 4)

    # Stirring its texels keeps an enlarged mark crisp.
    column = (ribbon.columns - 1) / 2 + (u + brush.stir * streak) * ribbon.texels_per_u
    row = (ribbon.rows - 1) / 2 + (v + brush.stir * crumb / 2) * ribbon.texels_per_v
    lightness, a, b, outline = sample_mark(atlas, ribbon, column, row)
    fray = brush.fray * (streak * (_SIDE_FRAY + _END_FRAY * s * s) + _CRUMB_FRAY * crumb)
    in_box = minimum(ribbon.half_width - abs(v), ribbon.half_length - abs(u)) - FEATHER / 2
    inside = outline * ribbon.depth - ribbon.shrunk
    if is_free:
        inside = lerp(inside, _footprint(u, v, clump, ribbon, brush), brush.footprint)
    # A stroke that has all but shrunk away must not leave its fringe.
    inside = minimum(inside, in_box) + minimum(fray, ribbon.depth - ribbon.shrunk)
    inside = minimum(inside, in_box)

    bristle = bristle_of(lightness, ribbon.per_contrast)
    sides = saturate(1 - inside / (_SIDES * ribbon.depth))
    spent = _DRY_MIDDLE + _DRY_TAIL * s + _DRY_SIDES * sides
    spent -= _STREAK_LOAD * streak + _CLUMP_LOAD * clump + _CRUMB_LOAD * crumb
    load = ribbon.pressure + _MARK_LOAD * bristle - ribbon.dryness * maximum(spent, 0)
    warp = _ridges(dx * (1 / brush.thread) + _THREAD_WANDER * clump)
    weft = _ridges(dy * (1 / brush.thread) + _THREAD_WANDER * streak)
    weave = brush.weave * (warp + weft) * (1 + _SLUBS * crumb)
    load += weave
    if is_free:
        line = v / (brush.line_spacing * (1 + _LINE_SPREAD * ribbon.bristle_u + _FANNING * s)) + _WAVERING * clump
        load += ribbon.hatching * (_ridges(line) - _LINE_LOSS)
    rim = saturate(1 - inside * (1 / brush.ridge_width))
    furrows = bristle + _STREAK_DEPTH * streak + _CLUMP_DEPTH * clump + _CRUMB_DEPTH * crumb
    return Deposit(
        s=s,
        v=v,
        inside=inside,
        bristle=bristle,
        strand=_STRAND_STREAKS * streak + _STRAND_CLUMPS * clump,
        load=load,
        profile=1 - _THINNING * s + brush.ridge * rim * rim + brush.furrow * furrows,
        texel=[
            lightness * ribbon.strength + ribbon.step_lightness + ribbon.streaks * texture + ribbon.weave * weave,
            a * ribbon.hue_cos - b * ribbon.hue_sin + ribbon.step_a,
            a * ribbon.hue_sin + b * ribbon.hue_cos + ribbon.step_b,
        ],
    )


def caught(load: Value, support: Value, brush: BrushModel) -> Value:
    """Return how much of a pixel some load of paint covers, given the height of the support there."""
    return saturate((load + brush.tooth * support) * _COVER_GAIN)
