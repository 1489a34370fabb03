"""Media that build tone from marks on paper: pencil, charcoal, pen, stipple and coloured pencil."""

import cv2
import numpy as np

from ....kernels.strokes.analysis.colors import dilute
from ....kernels.strokes.media.drawing import Point, cross_pencils, even_out, part_pencils, press, rub_in, to_values
from ...common.color import Array
from ...common.filters import blur, coarse_blur
from ..easel import Easel
from ..handling import MEDIA
from ..lab import to_lab
from ..rounds import hatching_rounds, paint_rounds
from .marks import FINER, Marks, find_marks
from .supports import tooth

_MEDIUM = MEDIA["drawing"]
#: In radians, from the first coloured pencil's direction to the second's.
_CROSSING = -0.7
#: About as many rows tell the lightness all around.
_ROWS = 270
#: What is lighter than this share of a frame stays bare paper, unless its lightness is below the second.
_WHITE_PERCENTILE, _DARKEST_WHITE = 88, 66.0


def _point(easel: Easel, marks: Marks, bumps: int) -> Point:
    paper, edges = easel.support(tooth(easel.own.shape, bumps)), coarse_blur(easel.analysis.edges, 12 * easel.scale)
    return Point(marks.hardness, marks.dust, paper, edges, easel.analysis.recession)


def _hatch(easel: Easel, marks: Marks, color: Array, paper: Array, turn: float = 0) -> tuple[Array, ...]:
    """Return patches of marks: each pixel's score, its shift of a and b, and how hard its patch is pressed."""
    width, canvas = paper.shape[1], easel.canvas(loads=False)
    below = np.tile(marks.middling, (2, -(-width // marks.middling.shape[1]), 1))[:, :width].copy()
    below[..., 3] = 1
    ground = easel.ground(paper)._replace(marks=below)
    easel.lay(canvas, color, ground, marks.chunks, _MEDIUM.handling, hatching_rounds(FINER * easel.scale), turn)
    return canvas.marks


def _pressure(easel: Easel, marks: Marks, color: Array, paper: Array) -> tuple[Array, ...]:
    """Return flat loads of colour. Marks go in large patches to stay long, and these say how hard to press."""
    canvas, rounds = easel.canvas(marks=False), paint_rounds(_MEDIUM, easel.scale)
    easel.lay(canvas, color, easel.ground(paper), marks.chunks, _MEDIUM.handling, rounds)
    return canvas.loads


def _lines(easel: Easel, marks: Marks, ink: Array) -> Array:
    return easel.contours(max(easel.settings.outline, 1.5) * (1.3 - 0.5 * marks.hardness), ink=ink)


def _white_of(lightness: Array) -> float:
    """Return the lightness that is left as bare paper, given those of a frame."""
    return max(float(np.percentile(lightness, _WHITE_PERCENTILE)), _DARKEST_WHITE) if lightness.size else 100.0


def _lights(easel: Easel, color: Array) -> tuple[Array, float]:
    """Return a grid of the lightness all around each place, and the lightness that is bare paper in the shot."""
    step = max(len(color) // _ROWS, 1)
    some = np.s_[step // 2 :: step, min(step // 2, color.shape[1] - 1) :: step]
    lightness, solid = color[..., 0][some].copy(), color[..., 3][some].copy()
    sums, weights = (coarse_blur(plane, len(solid) / 36) for plane in (lightness * solid, solid))
    frames = [mixed[..., 0][own] for _, own, mixed in easel.mixed_references()] or [lightness[easel.own[some]]]
    return sums / np.maximum(weights, np.float32(1e-3)), max(map(_white_of, frames))


def _smudge(tone: Array, lines: Array, scale: float) -> Array:
    smudge = coarse_blur(tone, 1.5 * scale) * np.float32(0.6)
    for plane, sigma, weight in ((tone, 9, 0.4), (lines, 4, 0.25)):
        smudge += cv2.resize(coarse_blur(plane, sigma * scale) * np.float32(weight), smudge.shape[::-1])
    return smudge


def paint_drawing(easel: Easel, _name: str, paint: Array) -> None:
    """Fill `paint` with RGBA in the painting's one ink."""
    marks, scale = find_marks(easel.style, easel.diameter), easel.scale
    point, tone = _point(easel, marks, 330 if marks.dust > 0.5 else 420), easel.plane()
    easel.mix(paint)
    if easel.repaints:
        white = to_lab(np.array([[easel.style.paper]], np.float32))[0, 0, 0]
        paint[..., 0], paint[..., 1:3] = np.minimum(paint[..., 0] * (100 / max(white, 1)), 100, out=tone), 0
    else:
        to_values(paint, tone, *_lights(easel, paint), point)
    hatched, loads = _hatch(easel, marks, paint, point.paper), _pressure(easel, marks, paint, point.paper)
    # There is no hue, so its planes are free.
    (score, ink, evened, depth), tone, lines = hatched, blur(tone, scale), _lines(easel, marks, loads[1])
    press(tone, loads, hatched, lines, point)
    marks.put_ink(ink, tone, score)
    if marks.hardness:
        even_out(evened, tone, coarse_blur(np.subtract(tone, ink, out=evened), 3 * scale), marks.hardness)
        marks.put_ink(ink, evened, score)
    colors = tuple(map(float, easel.style.paper)), tuple(marks.ink.tolist())
    smudge = _smudge(tone, lines, scale) if marks.dust else tone
    rub_in(paint, (ink, tone, depth, loads[3], lines), smudge, colors, point)


def paint_colored_pencil(easel: Easel, _name: str, paint: Array) -> None:
    """Fill `paint` with RGBA: one pencil for each thing's own colour, and a darker one across it for the shade."""
    marks = find_marks(easel.style, easel.diameter)
    point = _point(easel, marks, 420)
    easel.mix(paint)
    dilute(paint, (0.0, 0.0))
    hatched = tuple(_hatch(easel, marks, paint, point.paper, turn) for turn in (0, _CROSSING))
    loads = _pressure(easel, marks, paint, point.paper)
    hues = tuple(coarse_blur(plane, 4 * easel.scale) for plane in hatched[1][1:3])
    around = tuple(coarse_blur(plane, 2 * easel.scale) for plane in loads[:3])
    part_pencils(paint, loads, hatched, hues, easel.paper, point)
    for score, cover, ink, _ in hatched:
        marks.put_ink(ink, cover, score)
    cross_pencils(paint, loads, hatched, _lines(easel, marks, hatched[0][0]), around, easel.paper, point)
