"""Watercolour: washes that run together, and dry with a rim."""

import cv2
import numpy as np

from ....kernels.strokes.analysis.colors import dilute
from ....kernels.strokes.media.washes import Sheet, Water, compare, dry_out, stain, to_densities, wash
from ....kernels.strokes.records import Canvas
from ...common.color import Array
from ...common.filters import coarse_blur, smoothstep
from ...common.memory import remembered
from ...common.timing import clock_at
from ...guides.guides import Guides
from ...plan.anchors import Anchors
from ...settings import Settings
from ...styles.style import Style
from ..brush import paint_brush
from ..easel import Easel
from ..effort import effort_of
from ..handling import MEDIA
from ..rounds import paint_rounds
from ..subject import SceneAnalysis
from .dabs import dabs_on
from .supports import tooth

#: The darks are mixed from blues, not from black.
_DARKS = 3.0, -7.0
#: In Lab units, the most that wet paper is uneven, as a standard deviation.
_UNEVEN = 1.4
#: The swatch on which a style's marks are measured is patches of greys, about as busy as a scene.
_SWATCH_TONES = 0.3, 0.9
_SWATCH_PATCHES = 12
#: In its pixels, the side of a patch and the sphere's size.
_PATCH_SIDE, _SWATCH_DIAMETER = 40, 200


def _unevenness(marks: tuple[Array, ...], scale: float) -> list[Array]:
    """Return grids of the strokes' own differences in L, a and b, run together as on wet paper."""
    return [coarse_blur(plane, 14 * scale) for plane in marks[:3]]


def _backrun(marks: Array, flow: Array, scale: float) -> Array:
    """Return a grid of the broadest differences, along which water runs back."""
    return cv2.resize(coarse_blur(marks, 30 * scale), flow.shape[::-1]) + np.float32(0.2) * flow


@remembered(12)
def _spreads(style: Style, name: str) -> tuple[list[float], float]:
    """Return what scales a style's `_unevenness` down to `_UNEVEN`, and the standard deviation of its `_backrun`.

    They are measured on a swatch. If the picture told them, a change in one corner would move the blooms in another.
    """
    greys = np.random.default_rng(0).uniform(*_SWATCH_TONES, (_SWATCH_PATCHES, _SWATCH_PATCHES))
    guides = Guides(render=greys.repeat(_PATCH_SIDE, axis=0).repeat(_PATCH_SIDE, axis=1))
    settings = Settings(color="scene", diameter=_SWATCH_DIAMETER)
    regions = np.zeros(guides.shape, np.int32)
    analysis = SceneAnalysis(guides, regions, 1)
    anchors = Anchors(
        regions, np.zeros(1, np.int32), guides, analysis.subject.inverse_depth, settings, clock_at(1, settings)
    )
    effort = effort_of(np.full(2, settings.detail, np.float32), regions, guides, settings)
    easel = Easel(analysis, style, settings, np.ones(guides.shape, bool), anchors, effort)
    canvas = _laid(easel, name, np.empty((*guides.shape, 4), np.float32), np.zeros(guides.shape, np.float32))
    flow = _unevenness(canvas.marks, easel.scale)
    gains = [_UNEVEN / max(float(grid.std()), _UNEVEN) for grid in flow]
    return gains, float(_backrun(canvas.marks[0], flow[2] * np.float32(gains[2]), easel.scale).std())


def _laid(easel: Easel, name: str, paint: Array, paper: Array) -> Canvas:
    """Fill `paint` with the colours to paint toward, and return a canvas of the strokes."""
    easel.mix(paint)
    dilute(paint, _DARKS)
    canvas, chunks = easel.canvas(bare=True), paint_brush(easel.style, name, easel.diameter)
    medium = MEDIA[name]
    easel.lay(canvas, paint, easel.ground(paper), chunks, medium.handling, paint_rounds(medium, easel.scale))
    return canvas


def _front(easel: Easel, marks: Array, flow: Array, paper: Array, spread: float) -> Array:
    """Return a grid of the water that runs back."""
    front, near = coarse_blur(paper, 3 * easel.scale) * np.float32(0.45), coarse_blur(marks, 5 * easel.scale)
    for grid, weight in ((_backrun(marks, flow, easel.scale), 1 / (spread + 0.3)), (near, 0.04)):
        front += cv2.resize(grid * np.float32(weight), front.shape[::-1])
    return front


def paint_washes(easel: Easel, name: str, paint: Array) -> None:
    """Fill `paint` with RGBA."""
    scale, paper = easel.scale, easel.support(tooth(easel.own.shape, 230))
    edges, recession = easel.analysis.edges, easel.analysis.recession
    gains, spread = _spreads(easel.style, name)
    canvas = _laid(easel, name, paint, paper)

    flow = [grid * np.float32(gain) for grid, gain in zip(_unevenness(canvas.marks, scale), gains, strict=True)]
    # Planes that have been read for the last time are used again.
    (marks, apart, mean, pigment), dry = canvas.marks, canvas.loads[:3]
    stain(pigment, canvas, tuple(flow[1:]), dabs_on(easel))
    wet = tuple(coarse_blur(plane, 6 * scale) for plane in dry)
    for planes in (dry, wet):
        to_densities(*planes, easel.paper)
    compare(apart, mean, dry, wet)
    water = Water(
        wet=wet,
        apart=coarse_blur(apart, 3 * scale),
        mean=coarse_blur(mean, 3 * scale),
        marks=coarse_blur(marks, 3 * scale),
        glazed=coarse_blur(pigment, 9 * scale),
        alpha=coarse_blur(canvas.loads[3], 4 * scale),
        damp=flow[1] - np.float32(0.5) * flow[2],
        thinning=np.exp(np.float32(-0.1) * flow[0]),
        front=_front(easel, marks, flow[2], paper, spread),
        roomy=smoothstep(0.07, 0.03, coarse_blur(edges, 22 * scale)),
    )
    parted = cv2.GaussianBlur(apart, (0, 0), scale, mean)
    slivers = easel.contours(3.6, sparseness=2.0, draw=1, ink=apart)
    wash(pigment, canvas, water, Sheet(paper, parted, slivers, recession, easel.analysis.guides.alpha))
    pencil = easel.contours(1.1, sparseness=1.3, ink=slivers)
    dry_out(paint, pigment, coarse_blur(pigment, 2.2 * scale), water.damp, canvas, pencil, paper, easel.paper)
