"""What all free strokes do: read the colour of what they cover, and shrink away as far as that would be wrong."""

import math
from typing import Any, NamedTuple

from ...runtime.traced.control import Variable, loop
from ...runtime.traced.maths import clip, cos_sin, length, lerp, power, saturate, smoothstep, sqrt, total
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import bilinear
from ...runtime.traced.values import Number, Value, maximum, minimum, where
from ..records import GBuffer, Image, StrokeLayer
from ..sampling import color_distance, sample_grid
from ..streams import RandomStream, centred, random, within
from .anchoring import put_on_anchor
from .calm import calm_for, fineness
from .directed import directed_sizes
from .growth import opacity_at, size_for
from .headings import group_turn

#: What a difference of hue counts for, against one of value.
HUE_WEIGHT = 0.6
#: Light leaves a and b in proportion to the lightness plus this.
BLACK = 16
#: The lightnesses beyond which no stroke is made darker or lighter than the scene.
_DARKEST, _LIGHTEST = 7, 95
#: The a and b of one unit of warmth.
WARM = 0.4, 0.9
#: The ranges of the factors of a stroke's width, length and tolerance.
_WIDTHS, _LENGTHS, _TOLERANCES = (0.75, 1.3), (0.62, 1.9), (0.6, 1.3)
#: Between these, in how far it is called for, it grows. Strokes that are half grown are mere slivers.
_GROWTHS = 0.12, 0.6
#: In pixels, the distance from a silhouette at which an anchor begins to be used, and the limits of that ramp.
_UNRELIABLE, _RELIABLE_RAMPS = 1.0, (2.0, 6.0)
#: The ramp in half widths.
_RELIABLE_SHARE = 0.6
#: The step in a call over which a stroke grows.
_CALL_RAMP = 0.3
#: The samples of its colour along it and across it, and how far they reach, as shares of its half sizes.
_ALONG, _ACROSS = 7, 3
_ALONG_REACH, _ACROSS_REACH = 0.75, 0.55
#: In Lab units, how far from the mean a colour counts for half, and what it costs to cover what is not to be painted.
_ALIKE, _VOID = 9, 42
#: What the first is raised by for a stroke that mixes.
_MIXED = 50
#: As shares of its tolerance, the errors between which a stroke shrinks away.
_ERRORS = 1.3, 0.75
#: In Lab units, the ranges by which strokes differ in lightness, and light ones in warmth and across that.
_TONE_SCATTER, _WARMTH_SCATTER, _HUE_SCATTER = 9.5, 16, 6
#: In Lab units, how much warmer or cooler a group of them is; and how many times smaller than others such groups are.
_GROUP_WARMTH, _COLOR_GROUPS = 6, 2.5
#: The range of the share of its chroma that a stroke loses to a brush that is not clean.
_GREYING = 0.4
#: The chroma of a colour with hardly a hue, and the share of a gain in chroma that a mixture keeps.
_NEUTRAL, _PURER = 15.0, 0.3
#: Its second colour: in half widths how far aside it is picked up, and in Lab units the most that it differs by.
_PICKED_REACH, _MOST_PICKED = 4, 12
#: In Lab units, how far what is not mixed in differs in lightness and in warmth.
_UNMIXED_TONE, _UNMIXED_WARMTH = 8, 14
#: The share of that colour which a sketch's stroke lacks.
_FLATTENING = 0.7
#: The share of its depth by which what it covers may be nearer, and how much more in a mass and where edges are lost.
_LEEWAY, _MASS_LEEWAY, _LOST_LEEWAY = 0.015, 0.15, 0.025
#: The shares of its inverse depth between which a thing comes to be well before a stroke, and what it then counts for.
_WELL_BEFORE, _HIDDEN = (0.3, 0.14), 1e-3


class TargetGrids(NamedTuple):
    """What free strokes are planned from: grids that cover the frame."""

    #: The target, blurred by a share of the strokes' width: L and the weighted a and b, times the opacity; and that.
    colors: Image
    #: Likewise the sum of the squares of those three, in one channel.
    squares: Image
    #: As `colors`, blurred by more than the strokes' width.
    surround: Image
    #: How far a place is in a mass; the deviation of lightness that was merged away; lettering; and grass.
    masses: Image
    #: In one channel, the inverse depth of the nearest thing whose colour is blurred into a place.
    nearest: Image
    #: In one channel, 1 on what may be a face.
    faces: Image


class Placement(NamedTuple):
    """Where a stroke lies."""

    x: Value
    y: Value
    angle: Value
    half_length: Value
    half_width: Value
    bend: Value


def _seen(anchor: Any, gbuffer: GBuffer, subject: TargetGrids, x: Value, y: Value) -> Value:
    """Return nearly 0 where something well before an anchor's surface hides its stroke, or tints the colours."""
    expected = (
        anchor.inverse_depth + anchor.inverse_depth_dx * (x - anchor.x) + anchor.inverse_depth_dy * (y - anchor.y)
    )
    plane = maximum(expected, anchor.inverse_depth)
    (nearest,) = sample_grid(subject.nearest, gbuffer.region, x, y, 1)
    return _HIDDEN + smoothstep(*_WELL_BEFORE, (nearest - plane) / (nearest + 1e-30))


def _mean_under(
    anchor: Any, shape: Placement, gbuffer: GBuffer, subject: TargetGrids, like: list[Value] | None, alike: Number = 0
) -> list[Value]:
    """Return the means of the subject's five channels under a stroke. Colours count more if they are `like` another."""
    cos, sin = cos_sin(shape.angle)
    sums = [Variable(cos.constant(0.0).broadcast()) for _ in ("L", "a", "b", "opacity", "squares", "weights")]
    for sample in loop(0, cos.constant(_ALONG * _ACROSS)):
        s = sample // _ACROSS * (2 * _ALONG_REACH / (_ALONG - 1)) - _ALONG_REACH
        u = s * shape.half_length
        v = s * s * shape.bend + (sample % _ACROSS - 1) * _ACROSS_REACH * shape.half_width
        x, y = shape.x + cos * u - sin * v, shape.y + sin * u + cos * v
        color = sample_grid(subject.colors, gbuffer.region, x, y)
        weight = (1 - s * s / 2) * _seen(anchor, gbuffer, subject, x, y)
        if like is None:
            (squares,) = sample_grid(subject.squares, gbuffer.region, x, y, 1)
        else:
            squares = weight
            weight = weight / (1 + (color_distance(color, [part * color[3] for part in like]) / alike) ** 2) ** 2
        for each, value in zip(sums, (*color, squares, x.constant(1)), strict=True):
            each.value += weight * value
    return [each.value / sums[-1].value for each in sums[:-1]]


def color_of(
    anchor: Any, shape: Placement, gbuffer: GBuffer, subject: TargetGrids, mixing: Number = 0
) -> tuple[list[Value], Value]:
    """Return the Lab of most of what a stroke covers, and the root mean square of the error that it would leave.

    With a `mixing` of 1, that Lab is nearly the mean of all that it covers. What passes before it does not count.
    """
    *sums, opacity, squares = _mean_under(anchor, shape, gbuffer, subject, None)
    mean = [part / (opacity + 1e-6) for part in sums]
    *nearer, weight, _ = _mean_under(anchor, shape, gbuffer, subject, mean, _ALIKE + _MIXED * mixing)
    color = [part / (weight + 1e-12) for part in nearer]
    error = squares + total(own * (own * opacity - 2 * part) for own, part in zip(color, sums, strict=True))
    error = sqrt(maximum(error + (1 - opacity) * _VOID**2, 0))
    return [color[0], color[1] / HUE_WEIGHT, color[2] / HUE_WEIGHT], error


def lightened(color: list[Value], more: Value) -> list[Value]:
    """Return a colour with some more light on it. That takes it neither to a dead black nor to white."""
    more = clip(more, minimum(_DARKEST - color[0], 0), maximum(_LIGHTEST - color[0], 0))
    gain = maximum(1 + more / (color[0] + BLACK), 0)
    return [color[0] + more, color[1] * gain, color[2] * gain]


def color_at(grid: Memory, gbuffer: GBuffer, x: Value, y: Value) -> list[Value]:
    """Return the Lab at a place in one of a `TargetGrids`'s grids of colours."""
    lightness, a, b, opacity = sample_grid(grid, gbuffer.region, x, y)
    opacity += 1e-6
    return [lightness / opacity, a / (opacity * HUE_WEIGHT), b / (opacity * HUE_WEIGHT)]


def calm_at(anchor: Any, gbuffer: GBuffer, subject: TargetGrids, color: list[Value]) -> tuple[Value, Value]:
    """Return how far a stroke of some colour is calmed, and how far it is on a face, as an eye is too."""
    fine = fineness(anchor, gbuffer, color)
    on_face = fine * sample_grid(subject.faces, gbuffer.region, anchor.x, anchor.y, 1)[0]
    on_face *= saturate(_seen(anchor, gbuffer, subject, anchor.x, anchor.y))
    return maximum(calm_for(fine, color), on_face), on_face


def warmed(color: list[Value], warmer: Value, redder: Value) -> list[Value]:
    """Return a colour with some of another mixed in, given as it would change white. A mixture is hardly purer."""
    lightness, a, b = color
    gain = (lightness + BLACK) / 100
    mixed = a + gain * (WARM[0] * warmer + WARM[1] * redder), b + gain * (WARM[1] * warmer - WARM[0] * redder)
    neutral = a.constant(_NEUTRAL)
    kept = lerp(minimum(length(a, b, neutral) / length(*mixed, neutral), 1), 1, _PURER)
    return [lightness, mixed[0] * kept, mixed[1] * kept]


def scattered(anchor: Any, gbuffer: GBuffer, color: list[Value], scatter: Value) -> list[Value]:
    """Return a colour as one stroke has it. A painter mixes one for a few strokes, and never the same twice."""
    color = lightened(color, _TONE_SCATTER * scatter * centred(anchor.key, RandomStream.TONE))
    warmer = _WARMTH_SCATTER * scatter * centred(anchor.key, RandomStream.FREE_WARMTH)
    warmer += _GROUP_WARMTH * scatter * group_turn(anchor, gbuffer, _COLOR_GROUPS, phase=2)
    lightness, a, b = warmed(color, warmer, _HUE_SCATTER * scatter * centred(anchor.key, RandomStream.FREE_HUE))
    # The mean of that cube is a quarter, so the chroma stays on the whole.
    kept = 1 - _GREYING * minimum(scatter, 1) * (random(anchor.key, RandomStream.FREE_GREYING) ** 3 - 0.25)
    return [lightness, a * kept, b * kept]


def strand_for(
    anchor: Any, shape: Placement, gbuffer: GBuffer, subject: TargetGrids, color: list[Value], scatter: Value,
    sketchy: Value,
) -> list[Value]:  # fmt: skip
    """Return what a second colour adds to a stroke's: paint from beside its head, and some that was not mixed in."""
    cos, sin = cos_sin(shape.angle)
    u = -shape.half_length
    v = _PICKED_REACH * shape.half_width * centred(anchor.key, RandomStream.FREE_STRAND)
    x, y = shape.x + cos * u - sin * v, shape.y + sin * u + cos * v
    beside = color_at(subject.colors, gbuffer, x, y)
    share = _seen(anchor, gbuffer, subject, x, y) * _MOST_PICKED / (_MOST_PICKED + color_distance(beside, color))
    lighter, warmer = cos_sin(math.tau * random(anchor.key, RandomStream.FREE_UNMIXED))
    unmixed = _UNMIXED_TONE * lighter, _UNMIXED_WARMTH * WARM[0] * warmer, _UNMIXED_WARMTH * WARM[1] * warmer
    gain = (color[0] + BLACK) / 100
    kept = scatter * (1 - _FLATTENING * sketchy)
    return [
        ((there - own) * share + more * gain) * kept for there, own, more in zip(beside, color, unmixed, strict=True)
    ]


def own_share(anchor: Any) -> Value:
    """Return what a stroke's tolerance or threshold is multiplied by, so that no two give way together."""
    return within(_TOLERANCES, random(anchor.key, RandomStream.FREE_TOLERANCE))


def store(
    stroke: Record, anchor: Any, shape: Placement, color: list[Value], growth: Value, inside: Value, mass: Value
) -> None:
    """Write a free stroke. It is `inside` the unfinished margin by so much."""
    put_on_anchor(stroke, anchor)
    stroke.x, stroke.y = shape.x, shape.y
    stroke.angle = shape.angle
    stroke.length = 2 * shape.half_length
    stroke.width = 2 * shape.half_width
    stroke.bend = shape.bend
    stroke.opacity = opacity_at(inside)
    # On coordinates that are too large or too small to turn by, the angle is no number.
    stroke.growth = where(abs(shape.bend + shape.angle) < math.inf, smoothstep(*_GROWTHS, growth), 0)
    stroke.lightness, stroke.a, stroke.b = color
    stroke.tolerance = 1.0
    stroke.leeway = _LEEWAY + _MASS_LEEWAY * mass + _LOST_LEEWAY * saturate(-anchor.edges)
    stroke.free = anchor.key.constant(True)


def half_sizes(anchor: Any, layer: StrokeLayer, looseness: Value) -> tuple[Value, Value]:
    """Return half the length and half the width of an anchor's stroke."""
    size = power(size_for(looseness), layer.broadening)
    half_length = layer.half_length * within(_LENGTHS, random(anchor.key, RandomStream.LENGTH) ** 2) * size
    half_width = layer.half_width * within(_WIDTHS, random(anchor.key, RandomStream.WIDTH)) * size
    return directed_sizes(anchor, half_length, half_width)


def called(anchor: Any, share: Value) -> Value:
    """Return a stroke's growth, where some share of all are called for."""
    return saturate((share - random(anchor.key, RandomStream.FREE_CALL) * (1 - _CALL_RAMP)) / _CALL_RAMP)


def reliable(anchor: Any, gbuffer: GBuffer, layer: StrokeLayer, mass: Value) -> Value:
    """Return an anchor's weight, which is 0 right beside a silhouette. There it is found in one frame and not the next.

    A mass has no other anchors, and its strokes are so alike that one is not missed.
    """
    (distance,) = bilinear(gbuffer.silhouette_distance, anchor.x, anchor.y, 1)
    ramp = clip(distance.constant(layer.half_width) * _RELIABLE_SHARE, *_RELIABLE_RAMPS)
    return anchor.weight * maximum(smoothstep(0, 1, (distance - _UNRELIABLE) / ramp), mass * mass)


def allowed(error: Value, tolerance: Value) -> Value:
    """Return the growth of a stroke that would leave some error."""
    return saturate((error / tolerance - _ERRORS[0]) / (_ERRORS[1] - _ERRORS[0]))
