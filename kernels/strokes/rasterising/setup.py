"""Ribbon setup: all that stays the same over one stroke is worked out once, as for a triangle."""

import numpy as np

from ...layout import Array
from ...runtime.traced.maths import clip, cos_sin, saturate
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import BrushModel, MarkTextures, floats
from ..streams import RandomStream, centred, random, within

#: The least that the painting is enlarged, as it is sampled without a filter.
_LEAST_ZOOM = 0.8
#: For a stroke of paint, and for one that goes by tone: the share of its width that it has lost at a growth of 0, and
#: how fast it then becomes opaque. It grows over marks that stay in place, and is faint only while it is very small.
_SHRINKAGE, _SHRINKAGE_BY_TONE = 0.7, 0.95
_FADE_IN, _FADE_IN_BY_TONE = 2.5, 6
#: The range of the share of its length that it has, as its width goes from none to all.
_GROWN_LENGTHS = 0.15, 1.0
#: A stroke's taper, spill and pressure are its brush's times a number in these ranges.
_TAPERS, _SPILLS, _PRESSURES = (0.4, 1.6), (0.2, 1.0), (0.6, 1.4)
#: The ranges of how much of its corners is cut off, and of its thickness.
_CORNERS, _THICKNESSES = (0.25, 0.75), (0.5, 1.5)
#: At the most taper, the width at its tail is 0: see `coverage.py`.
_FULL_TAPER = 0.64
#: The range of the slope of its ends.
_SKEW = 0.9
#: The most that bristles push its outline, as a share of its half width.
_MOST_FRAY = 0.2
#: As shares, how far its wave takes it aside, and how far its skewed ends stand out for its half width.
_WAVE_REACH, _SKEW_REACH = 0.4, 0.3
#: How far a stroke that blends runs over a silhouette, against one that does not.
_BLENDING_SPILL = 0.6
#: None runs further than this share of the distance up to which silhouettes are known.
_MOST_SPILL = 0.9

#: The fields that are the stroke's own.
_COPIED = (
    *("x", "y", "bend", "wave", "feather", "lightness", "a", "b", "mixed", "overshoot"),
    *("inverse_depth_dx", "inverse_depth_dy"),
)
#: `u` is in pixels along a ribbon, and `v` across it. A name with `per` is a reciprocal.
RIBBON = np.dtype(
    [
        *floats(*_COPIED, "cos", "sin", "inverse_depth", "per_tolerance", "id_pass"),
        *floats("half_width", "half_length"),  # as far as it has grown
        *floats("per_length"),  # of half its full length
        *floats("taper", "skew", "corners", "per_feather", "fray"),  # its outline
        *floats("most_u", "least_v", "most_v"),  # its bounds
        *floats("left", "right", "top", "bottom"),  # its bounds on the screen
        *floats("texel_u", "texel_v", "texels_per_u", "texels_per_v"),  # from u and v to its mark's texels
        *floats("paint_lightness", "paint_a", "paint_b"),  # the colour that it leaves
        *floats("follows"),  # how far that changes with the scene's, where it blends
        *floats("opacity", "dryness", "per_dryness", "pressure", "pickup", "thickness", "spill"),
        ("region", np.int32),
        ("first_texel", np.int32),
        ("blends", np.bool_),
        ("fills", np.bool_),
    ],
    align=True,
)


def _map_texture(ribbon: Record, stroke: Record, textures: MarkTextures, brush: BrushModel) -> None:
    """Choose the part of its mark that a ribbon shows."""
    count, rows, columns = textures.texels.shape
    length, width = stroke.length, stroke.width
    by_tone = length.constant(brush.by_tone)
    zoom = minimum(maximum(2 * width / rows, _LEAST_ZOOM), brush.zoom)
    along = 1 / where(by_tone, brush.zoom, maximum(zoom, length / columns))
    across = 1 / where(by_tone, brush.zoom, maximum(zoom, width / rows))
    ribbon.first_texel = stroke.mark % count * rows * columns
    ribbon.texels_per_u = along
    ribbon.texels_per_v = across
    ribbon.texel_u = columns / 2 + centred(stroke.key, RandomStream.TEXTURE_U) * maximum(
        columns / 2 - length * along, 0
    )
    ribbon.texel_v = rows / 2 + centred(stroke.key, RandomStream.TEXTURE_V) * maximum(rows / 2 - width * across, 0)


def _shape_outline(ribbon: Record, stroke: Record, brush: BrushModel) -> None:
    """Give a ribbon its outline and its bounds."""
    key = stroke.key
    shrinkage = where(key.constant(brush.by_tone), _SHRINKAGE_BY_TONE, _SHRINKAGE)
    grown = 1 - (1 - stroke.growth) ** 2 * shrinkage
    half_width = stroke.width / 2 * grown
    half_length = stroke.length / 2 * within(_GROWN_LENGTHS, grown)
    fray = minimum(_MOST_FRAY * (stroke.width / 2), brush.fray)
    cos, sin = cos_sin(stroke.angle)
    ribbon.cos, ribbon.sin = cos, sin
    ribbon.half_width = half_width
    ribbon.half_length = half_length
    ribbon.per_length = 2 / stroke.length
    ribbon.per_feather = 1 / stroke.feather
    ribbon.fray = fray
    ribbon.taper = half_width * _FULL_TAPER * minimum(brush.taper * within(_TAPERS, random(key, RandomStream.TAPER)), 1)
    ribbon.skew = centred(key, RandomStream.SKEW) * _SKEW
    ribbon.corners = within(_CORNERS, random(key, RandomStream.CORNERS))

    aside = half_width + _WAVE_REACH * abs(stroke.wave) + stroke.feather + 2 * fray
    most_u = half_length + _SKEW_REACH * half_width + stroke.feather + 2 * fray
    least_v = minimum(stroke.bend, 0) - aside
    most_v = maximum(stroke.bend, 0) + aside
    ribbon.most_u, ribbon.least_v, ribbon.most_v = most_u, least_v, most_v
    ribbon.left = stroke.x - abs(cos) * most_u + minimum(-sin * least_v, -sin * most_v)
    ribbon.right = stroke.x + abs(cos) * most_u + maximum(-sin * least_v, -sin * most_v)
    ribbon.top = stroke.y - abs(sin) * most_u + minimum(cos * least_v, cos * most_v)
    ribbon.bottom = stroke.y + abs(sin) * most_u + maximum(cos * least_v, cos * most_v)


def _charge_brush(ribbon: Record, stroke: Record, brush: BrushModel, max_distance: Value) -> None:
    """Give a ribbon its paint."""
    key = stroke.key
    ribbon.paint_lightness = stroke.lightness + stroke.shift_lightness
    ribbon.paint_a = stroke.a + stroke.shift_a
    ribbon.paint_b = stroke.b + stroke.shift_b
    ribbon.follows = 1 - stroke.recolored
    ribbon.per_tolerance = 1 / stroke.tolerance
    fade_in = where(key.constant(brush.by_tone), _FADE_IN_BY_TONE, _FADE_IN)
    ribbon.opacity = stroke.opacity * saturate(stroke.growth * fade_in)
    dryness = brush.dryness * 2 * random(key, RandomStream.DRYNESS) + 0.01
    ribbon.dryness = dryness
    ribbon.per_dryness = 1 / dryness
    ribbon.pressure = brush.pressure * within(_PRESSURES, random(key, RandomStream.PRESSURE))
    ribbon.pickup = brush.pickup * 2 * random(key, RandomStream.PICKUP)
    is_thick = random(key, RandomStream.HAS_THICKNESS) < brush.thick_share
    ribbon.thickness = within(_THICKNESSES, random(key, RandomStream.THICKNESS)) * is_thick
    spill = brush.spill * stroke.spill_scale * where(stroke.blends, _BLENDING_SPILL, 1)
    ribbon.spill = clip(spill * within(_SPILLS, random(key, RandomStream.SPILL) ** 3), 0, _MOST_SPILL * max_distance)


@each_item
def _set_up(
    number: Value, ribbons: Memory, strokes: Memory, textures: MarkTextures, brush: BrushModel, max_distance: Value
) -> None:
    ribbon = Record(ribbons, number)
    stroke = Record(strokes, strokes.shape[0] - 1 - number)
    for name in (*_COPIED, "region", "blends", "fills"):
        setattr(ribbon, name, getattr(stroke, name))
    # A stroke that has been moved off its anchor stays in its surface's plane.
    dx, dy = stroke.x - stroke.anchor_x, stroke.y - stroke.anchor_y
    ribbon.inverse_depth = stroke.inverse_depth + (stroke.inverse_depth_dx * dx + stroke.inverse_depth_dy * dy)
    ribbon.id_pass = 1 - random(stroke.key, RandomStream.ID_PASS)
    _map_texture(ribbon, stroke, textures, brush)
    _shape_outline(ribbon, stroke, brush)
    _charge_brush(ribbon, stroke, brush, max_distance)


def set_up_ribbons(strokes: Array, textures: MarkTextures, brush: BrushModel, max_distance: float) -> Array:
    """Return the `RIBBON`s of strokes, from the last to the first. Silhouettes are known up to `max_distance`."""
    ribbons = np.empty(len(strokes), RIBBON)
    _set_up(ribbons, strokes, textures, brush, max_distance)
    return ribbons
