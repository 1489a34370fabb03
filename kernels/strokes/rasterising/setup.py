"""Ribbon setup: all that stays the same over one stroke is worked out once, as for a triangle."""

import numpy as np

from ...layout import Array
from ...runtime.traced.maths import clip, cos_sin, length, lerp, power, saturate, smoothstep, sqrt
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import BrushModel, floats
from ..streams import RandomStream, centred, random, within
from .marks import FAINTEST_BRISTLES

#: A stroke grows over a mark that stays in place, and is faint only while it is very small: the share of the mark's
#: depth that it has lost at a growth of 0, and how fast it then becomes opaque.
_SHRINKAGE, _FADE_IN = 0.92, 5
#: A stroke's spill and pressure are its layer's and its brush's times a number in these ranges.
_SPILLS, _PRESSURES = (0.33, 1.0), (0.6, 1.4)
#: The range of its thickness.
_THICKNESSES = 0.55, 2.0
#: In Lab units, how far the weave shows through the thinnest paint.
_WEAVE_SHOWS = 26.0
#: The lightnesses between which paint goes from loaded to thin.
_LOADED = 75, 15
#: The power of the random number that gives its dryness.
_DRY_POWER = 2
#: A blended stroke: the shares of its texture and of its thickness that it loses, and what it gains in pressure.
_BLENDED_LOSS, _BLENDED_THINNING, _RUBBED = 0.6, 0.75, 0.5
#: The least pickup of one that the artist has made wet.
_WET_PICKUP = 0.4
#: The pressure and the dryness of one that skips; and the share of its hatching that one has which does not.
_LIGHT_TOUCH, _DRIEST, _LEAST_HATCHING = 0.72, 1.15, 0.5
#: The most of its opacity that a free stroke loses as it skips.
_VEILING = 0.55
#: The most of its width over which a blended one fades, and that if it must cover the ground.
_SOFTNESS, _BLOCK_IN_SOFTNESS = 0.45, 0.01
#: None runs further than this share of the distance up to which silhouettes are known.
_MOST_SPILL = 0.9
#: The chromas between which a colour comes to have a hue that its marks go by: for a passage, and for a stroke.
_PASSAGE_CHROMAS, _STROKE_CHROMAS = (10, 30), (2, 14)
#: Keeps a turn of the hues continuous where it is about to go the other way round.
_UNDECIDED = 0.2
#: A colour that is duller than its mark's passage takes less of its hues: by a power of their chromas and so much more.
_MUTING, _MUTED = 0.5, 12
#: In Lab units, the most that a wholly calm stroke varies within, and that it differs from the scene as a whole.
#: Without that step, nothing would show that a form is built of strokes.
_CALMEST, _CALMEST_STEP = 3.1, 4.0

#: The fields that are the stroke's own, and those that are its mark's.
_COPIED = (
    "x",
    "y",
    "bend",
    "lightness",
    "a",
    "b",
    "mixed",
    "overshoot",
    "leeway",
    "taper",
    "inverse_depth_dx",
    "inverse_depth_dy",
)
_BOX = "columns", "rows"
#: `u` is in pixels along a ribbon, and `v` across it. A name with `per` is a reciprocal.
RIBBON = np.dtype(
    [
        *floats(*_COPIED, *_BOX, "cos", "sin", "inverse_depth", "per_tolerance", "id_pass"),
        *floats("half_length", "half_width", "per_length"),  # the last of half its length
        *floats("least_v", "most_v"),  # its bounds across
        *floats("left", "right", "top", "bottom"),  # its bounds on the screen
        *floats("texels_per_u", "texels_per_v"),
        *floats("depth", "shrunk"),  # in pixels: its mark's depth, and how much of that it has yet to grow
        *floats("per_contrast", "strength"),  # the last multiplies the differences within its mark
        *floats("step_lightness", "step_a", "step_b"),  # what its mark adds as a whole
        *floats("hue_cos", "hue_sin"),  # turns its mark's differences of hue, and gives them their strength
        *floats("paint_lightness", "paint_a", "paint_b"),  # the colour that it leaves
        *floats("follows"),  # how far that changes with the scene's, where it blends
        *floats("opacity", "pressure", "pickup", "thickness", "spill"),
        *floats("dryness", "streaks", "hatching"),  # as in `BrushModel`
        *floats("weave"),  # in Lab units, how far that shows through it
        *floats("softness"),  # in pixels, the width over which its outline fades
        *floats("strand_lightness", "strand_a", "strand_b"),
        *floats("melting"),  # in pixels, and negative on its left side
        *floats("bristle_u", "bristle_v"),  # where it starts in `MarkAtlas.bristles`, as shares of their sides
        ("region", np.int32),
        ("first_texel", np.int32),
        ("blends", np.bool_),
        ("fills", np.bool_),
    ],
    align=True,
)


def _blended(stroke: Record, brush: BrushModel) -> Value:
    """Return from 0 to 1 how far a stroke is blended."""
    return maximum(saturate(stroke.wetness) * brush.blending, saturate(stroke.asked_wetness))


def _map_mark(ribbon: Record, stroke: Record, mark: Record) -> None:
    """Stretch a mark over a ribbon. Half of all are mirrored, so that fewer repeat."""
    for name in (*_BOX, "first_texel"):
        setattr(ribbon, name, getattr(mark, name))
    side = where(random(stroke.key, RandomStream.MIRRORED) < 0.5, -1.0, 1.0)
    ribbon.texels_per_u = mark.columns / stroke.length
    ribbon.texels_per_v = side * mark.rows / stroke.width
    depth = mark.depth * stroke.width
    ribbon.depth = depth
    ribbon.shrunk = depth * _SHRINKAGE * (1 - stroke.growth) ** 2
    ribbon.per_contrast = 1 / maximum(mark.contrast, FAINTEST_BRISTLES)


def _color_mark(ribbon: Record, stroke: Record, mark: Record, brush: BrushModel) -> None:
    """Turn a mark's differences of hue from its passage's hue to its stroke's.

    So what was a paler or a warmer red is a paler or a warmer green. The colours that break a grey stay as they are.
    """
    own, passage = length(stroke.a, stroke.b), length(mark.a, mark.b)
    share = smoothstep(*_STROKE_CHROMAS, own) * smoothstep(*_PASSAGE_CHROMAS, passage)
    both = maximum(own * passage, 1e-6)
    cos = lerp(1 + 0 * share, (stroke.a * mark.a + stroke.b * mark.b) / both, share)
    sin = share * (stroke.b * mark.a - stroke.a * mark.b) / both
    gain = power(minimum((own + _MUTED) / (passage + _MUTED), 1), _MUTING) / sqrt(
        maximum(cos * cos + sin * sin, _UNDECIDED)
    )
    cos, sin = cos * gain, sin * gain
    strength = where(stroke.blends, brush.strength, brush.strength * brush.form_texture)
    strength *= power(_CALMEST / maximum(mark.boldness * strength, _CALMEST), stroke.calm * brush.blotting)
    strength *= 1 - _BLENDED_LOSS * _blended(stroke, brush)
    ribbon.strength = strength
    ribbon.hue_cos = cos * strength
    ribbon.hue_sin = sin * strength
    kept = where(stroke.blends, brush.strength, sqrt(stroke.calm.constant(brush.strength)))
    step = length(mark.step_lightness, mark.step_a, mark.step_b) * kept
    kept *= brush.blotting * power(_CALMEST_STEP / maximum(step, _CALMEST_STEP), stroke.calm)
    ribbon.step_lightness = mark.step_lightness * kept
    ribbon.step_a = (mark.step_a * cos - mark.step_b * sin) * kept
    ribbon.step_b = (mark.step_a * sin + mark.step_b * cos) * kept


def _bound(ribbon: Record, stroke: Record) -> None:
    """Give a ribbon its axes and its bounds."""
    cos, sin = cos_sin(stroke.angle)
    half_length, half_width = stroke.length / 2, stroke.width / 2
    widest = half_width * (1 + abs(stroke.taper))
    least_v = minimum(stroke.bend, 0) - widest
    most_v = maximum(stroke.bend, 0) + widest
    ribbon.cos, ribbon.sin = cos, sin
    ribbon.half_length, ribbon.half_width = half_length, half_width
    ribbon.per_length = 1 / half_length
    ribbon.least_v, ribbon.most_v = least_v, most_v
    ribbon.left = stroke.x - abs(cos) * half_length + minimum(-sin * least_v, -sin * most_v)
    ribbon.right = stroke.x + abs(cos) * half_length + maximum(-sin * least_v, -sin * most_v)
    ribbon.top = stroke.y - abs(sin) * half_length + minimum(cos * least_v, cos * most_v)
    ribbon.bottom = stroke.y + abs(sin) * half_length + maximum(cos * least_v, cos * most_v)


def _charge_brush(ribbon: Record, stroke: Record, brush: BrushModel, max_distance: Value) -> None:
    """Give a ribbon its paint."""
    key = stroke.key
    ribbon.paint_lightness = stroke.lightness + stroke.shift_lightness
    ribbon.paint_a = stroke.a + stroke.shift_a
    ribbon.paint_b = stroke.b + stroke.shift_b
    ribbon.follows = 1 - stroke.recolored
    ribbon.per_tolerance = 1 / stroke.tolerance
    blended = _blended(stroke, brush)
    skips = maximum(saturate(-stroke.wetness) * brush.skipping, saturate(-stroke.asked_wetness))
    veiled = where(stroke.free, _VEILING * skips * random(key, RandomStream.VEILING), 0)
    ribbon.opacity = stroke.opacity * saturate(stroke.growth * _FADE_IN) * (1 - veiled)
    softness = where(stroke.blends, _BLOCK_IN_SOFTNESS, _SOFTNESS) * random(key, RandomStream.SOFTNESS)
    ribbon.softness = blended * softness * stroke.width
    pressure = lerp(key.constant(brush.pressure) + _RUBBED * blended, _LIGHT_TOUCH, skips)
    ribbon.pressure = pressure * within(_PRESSURES, random(key, RandomStream.PRESSURE))
    ribbon.pickup = (
        maximum(_WET_PICKUP * stroke.asked_wetness, brush.pickup) * 2 * random(key, RandomStream.PICKUP) * (1 - skips)
    )
    dryness = brush.dryness * random(key, RandomStream.DRYNESS) ** _DRY_POWER * (1 - maximum(blended, stroke.calm))
    ribbon.dryness = lerp(dryness, _DRIEST, skips)
    ribbon.hatching = brush.hatching * lerp(_LEAST_HATCHING * (1 - blended), 1, skips)
    ribbon.streaks = brush.streaks * (1 - _BLENDED_LOSS * maximum(stroke.calm, blended))
    for name in ("strand_lightness", "strand_a", "strand_b"):
        setattr(ribbon, name, getattr(stroke, name) * brush.strands * (1 - stroke.recolored))
    side = 2 * centred(key, RandomStream.MELTING)
    ribbon.melting = brush.melting * stroke.width * side * abs(side)
    ribbon.bristle_u = random(key, RandomStream.TEXTURE_U)
    ribbon.bristle_v = random(key, RandomStream.TEXTURE_V)
    thickness = within(_THICKNESSES, random(key, RandomStream.THICKNESS) ** 2)
    thickness *= 1 - _BLENDED_THINNING * maximum(blended, skips)
    thickness *= 1 - brush.thin_darks * smoothstep(*_LOADED, stroke.lightness)
    ribbon.weave = _WEAVE_SHOWS * saturate(1 - thickness) * random(key, RandomStream.WEAVE) ** 2 * (1 - blended)
    ribbon.thickness = thickness * where(stroke.fills | stroke.layer.equals(0), brush.block_in_thickness, 1)
    spill = stroke.spill * within(_SPILLS, random(key, RandomStream.SPILL) ** 3)
    ribbon.spill = clip(spill, 0, _MOST_SPILL * max_distance)


@each_item
def _set_up(
    number: Value, ribbons: Memory, strokes: Memory, marks: Memory, brush: BrushModel, max_distance: Value
) -> None:
    ribbon = Record(ribbons, number)
    stroke = Record(strokes, strokes.shape[0] - 1 - number)
    mark = Record(marks, stroke.mark % marks.shape[0])
    for name in (*_COPIED, "region", "blends", "fills"):
        setattr(ribbon, name, getattr(stroke, name))
    # A stroke that has been moved off its anchor stays in its surface's plane.
    dx, dy = stroke.x - stroke.anchor_x, stroke.y - stroke.anchor_y
    ribbon.inverse_depth = stroke.inverse_depth + (stroke.inverse_depth_dx * dx + stroke.inverse_depth_dy * dy)
    ribbon.id_pass = 1 - random(stroke.key, RandomStream.ID_PASS)
    _map_mark(ribbon, stroke, mark)
    _color_mark(ribbon, stroke, mark, brush)
    _bound(ribbon, stroke)
    _charge_brush(ribbon, stroke, brush, max_distance)


def set_up_ribbons(strokes: Array, marks: Array, brush: BrushModel, max_distance: float) -> Array:
    """Return the `RIBBON`s of strokes, from the last to the first. Silhouettes are known up to `max_distance`."""
    ribbons = np.empty(len(strokes), RIBBON)
    _set_up(ribbons, strokes, marks, brush, max_distance)
    return ribbons
