"""A picture laid in with whole strokes of flat colour, by scene colour's engine, so that its edges are a brush's."""

import cv2
import numpy as np

from ...kernels.strokes.records import Chunks
from ..common.color import Array
from ..common.memory import remembered
from ..common.timing import Clock
from ..guides.guides import Guides
from ..plan.anchors import Anchors
from ..scene.chunks import STROKE, smoothed
from ..scene.easel import Easel
from ..scene.effort import effort_of
from ..scene.handling import MEDIA
from ..scene.rounds import paint_rounds
from ..scene.subject import SceneAnalysis
from ..settings import Settings
from ..styles.finding.ellipse import Circle
from ..styles.style import Style

_MEDIUM, _DETAIL = MEDIA["gouache"], 0.65


@remembered(1)
def _brush() -> tuple[Style, Chunks]:
    """Return a sphere that is never looked at, and bristles for the strokes' outlines."""
    chunks = np.zeros((16, *STROKE[::-1], 4), np.float32)
    bristles = smoothed(np.random.default_rng(0).standard_normal(chunks.shape[:3], np.float32), 0.9, 9)
    chunks[..., 3] = bristles / bristles.std()
    return Style(np.ones((16, 16, 3), np.float32), circle=Circle(8, 8, 8)), Chunks.of(chunks, np.linspace(0, 100, 16))


def laid_in(rgb: Array, stroke_scale: float, seed: int, clock: Clock) -> Array:
    """Return the RGB of the strokes."""
    guides, regions = Guides(render=rgb), np.zeros(rgb.shape[:2], np.int32)
    settings = Settings(color="scene", detail=_DETAIL, stroke_scale=stroke_scale, seed=seed)
    analysis, (style, chunks) = SceneAnalysis(guides, regions, 1), _brush()
    anchors = Anchors(regions, np.zeros(1, np.int32), guides, analysis.subject.inverse_depth, settings, clock)
    effort = effort_of(np.full(2, _DETAIL, np.float32), regions, guides, settings)
    easel = Easel(analysis, style, settings, np.ones(regions.shape, bool), anchors, effort)
    canvas, ground = easel.canvas(), easel.ground(np.zeros(regions.shape, np.float32))
    easel.lay(canvas, analysis.read(), ground, chunks, _MEDIUM.handling, paint_rounds(_MEDIUM, easel.scale))
    return cv2.cvtColor(cv2.merge(canvas.loads[:3]), cv2.COLOR_Lab2RGB)
