"""Tone that is built from marks on paper: in one ink, or with two coloured pencils."""

from collections.abc import Sequence
from typing import NamedTuple

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import clip, exp, lerp, power, saturate, smoothstep
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value, maximum, minimum
from ..lab import density, to_rgb
from ..records import Image
from .shared import raking

#: The hue of the second pencil, which shades: its density in red, green and blue.
_SHADING = 1.0, 1.08, 0.7


class Point(NamedTuple):
    """What draws, and on what."""

    hardness: float
    dust: float
    paper: Image
    #: A grid of how many contours there are nearby.
    edges: Image
    recession: Image


def _crowding(at: Pixels, point: Point) -> Value:
    """Return how far a soft point is rubbed in among small shapes, which bold marks would hide."""
    return 0.45 * smoothstep(0.03, 0.3, at.enlarged(point.edges))


def _line(at: Pixels, lines: Memory, whim: Value, point: Point) -> Value:
    uneven = (0.2 + 0.2 * point.dust) * at[point.paper] + 0.4 * whim
    return saturate(at[lines] * (1 + 1.1 * point.hardness + (1 - point.hardness) * uneven))


def _on_paper(at: Pixels, rgb: Sequence[Value], alpha: Value, line: Value, point: Point) -> list[Value]:
    sheet = 1 + 0.008 * raking(at, lambda at: at[point.paper])
    return [*(saturate(part * sheet) for part in rgb), maximum(smoothstep(0, 0.3, alpha), line)]


@each_pixel
def to_values(at: Pixels, color: Memory, values: Memory, around: Memory, white: Value, point: Point) -> None:
    """Change colours to the greys to draw, and note their lightness: the lights bare, and what parts shapes stressed.

    `around` is a grid of the lightness nearby.
    """
    lightness, _, _, opacity = at.channels(color, 4)
    stressed = lightness + 0.18 * (lightness - at.enlarged(around))
    tone = power(saturate((white + 3 - stressed) / (white - 6)), 1.45) * (1 - 0.42 * at[point.recession])
    # Ink cannot be rubbed in, so among small shapes it spares the middle tones.
    steepness = 1 - 0.2 * point.dust + (0.9 * point.hardness + 0.5 * point.dust) * _crowding(at, point)
    at[values] = grey = 100 - 93 * power(tone, steepness)
    at[color] = grey, 0, 0, opacity


@each_pixel
def press(at: Pixels, tone: Memory, loads: list[Memory], marks: list[Memory], lines: Memory, point: Point) -> None:
    """Change the smoothed values to the tone to ink, and give the marks' scores and the lines the paper's tooth."""
    whim, soft = at[marks[3]] - 1, 1 - point.hardness
    wanted = (1 - (0.7 * at[loads[0]] + 0.3 * at[tone]) / 100) * at[loads[3]]
    wanted += wanted * (1 - wanted) * whim * (0.15 + 0.15 * soft + 0.7 * point.dust)
    # A pen cannot draw faintly: it puts a patch of its thinnest marks, or none.
    least = 0.015 + 0.055 * point.hardness
    at[tone] = maximum(wanted, least) * (wanted > least * (0.9 + 0.5 * whim))
    at[marks[0]], at[lines] = at[marks[0]] + at[point.paper] * (0.25 * soft), _line(at, lines, whim, point)


@each_pixel
def even_out(at: Pixels, evened: Memory, tone: Memory, wanting: Memory, hardness: Value) -> None:
    """Note a tone that adds a mark where a grid says that a gap shows, and spares one where they clot."""
    at[evened] = saturate(at[tone] + 0.8 * hardness * at.enlarged(wanting) * smoothstep(0.1, 0.35, at[tone]))


@each_pixel
def rub_in(
    at: Pixels, paint: Memory, planes: list[Memory], smudge: Memory, colors: list[list[Value]], point: Point
) -> None:
    """Fill `paint` with RGBA, given a grid of the dust that is spread, and the colours of the paper and the ink."""
    (ink, tone, depth, alpha, line), paper = (at[plane] for plane in planes), at[point.paper]
    ink = lerp(ink, tone + tone * (1 - tone) * 0.3 * paper, (1 - point.hardness) * (0.15 + _crowding(at, point)))

    def dusted() -> list[Value]:
        """A finger spreads the dust over the edges, and the stick's side then catches the paper's peaks."""
        spread = lerp(ink, saturate(at.enlarged(smudge)), point.dust * smoothstep(0.9, -1.1, depth + 1.2 * tone - 1.3))
        return [saturate(spread + 0.42 * point.dust * paper * spread * (1 - spread))]

    dark = 1 - (1 - if_any(ink.constant(point.dust) > 0, dusted, [ink])[0]) * (1 - line)
    at[paint] = _on_paper(
        at, [lerp(sheet, solid, dark) for sheet, solid in zip(*colors, strict=True)], alpha, line, point
    )


def _absorbed(densities: Sequence[Value]) -> list[list[Value]]:
    """Return the light that each of the two pencils takes."""
    least = minimum(*(part / hue for part, hue in zip(densities, _SHADING, strict=True)))
    shade = [maximum(least * 0.7 - 0.06, 0) * hue for hue in _SHADING]
    own = [part - shaded for part, shaded in zip(densities, shade, strict=True)]
    return [[1 - exp(-part) for part in pencil] for pencil in (own, shade)]


def _cover(absorbed: Sequence[Value]) -> Value:
    return minimum(maximum(*absorbed) * 0.8 + 0.17, 0.94)


@each_pixel
def part_pencils(
    at: Pixels, _frame: Memory, loads: list[Memory], hatched: list[list[Memory]], hues: list[Memory],
    white: list[Value], point: Point,
) -> None:  # fmt: skip
    """Change the loads to densities, and each pencil's shift of a to its cover. `hues` are grids of the second's."""
    a, b = (at[loads[channel]] + at[hatched[0][channel]] + at.enlarged(hues[channel - 1]) for channel in (1, 2))
    strength = at[loads[3]] * (1 - 0.22 * at[point.recession])
    densities = [part * strength for part in density([at[loads[0]], a, b], white)]
    at[loads[0]], at[loads[1]], at[loads[2]] = densities
    for marks, absorbed in zip(hatched, _absorbed(densities), strict=True):
        at[marks[0]], at[marks[1]] = at[marks[0]] + 0.45 * at[point.paper], _cover(absorbed)


@each_pixel
def cross_pencils(
    at: Pixels, paint: Memory, loads: list[Memory], hatched: list[list[Memory]], lines: Memory, around: list[Memory],
    white: list[Value], point: Point,
) -> None:  # fmt: skip
    """Fill `paint` with RGBA, once each pencil's shift of b has become its ink. `around` is the Lab nearby."""
    (*densities, alpha), bold, through = (at[plane] for plane in loads), 1 - 0.45 * _crowding(at, point), []
    for marks, absorbed, boldness in zip(hatched, _absorbed(densities), (bold, 0.8 * bold), strict=True):
        # On average, its marks let through what its density would.
        cover = at[marks[1]]
        ink = (1 + (at[marks[2]] / cover - 1) * boldness) * (1 + 0.4 * (at[marks[3]] - 1) * (1 - cover))
        through.append([clip(1 - part * ink, 0.05, 1) for part in absorbed])
    line = _line(at, lines, at[hatched[0][3]] - 1, point)
    pencil = if_any(line > 0, lambda: to_rgb([at.enlarged(grid) for grid in around]), [0.0] * 3)
    rgb = [
        lerp(first * second, 0.5 * own * own, 0.85 * line) * tone
        for first, second, own, tone in zip(*through, pencil, white, strict=True)
    ]
    at[paint] = _on_paper(at, rgb, alpha, line, point)
