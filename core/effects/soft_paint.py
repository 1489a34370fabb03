"""Painting what the camera blurs: in broader and softer strokes, which are drawn out along the motion."""

import cv2
import numpy as np

from ...kernels.layout import NONE
from ...kernels.seeds.keys import EVERY_ANCHOR, Demand
from ...kernels.strokes.analysis.colors import read_surfaces
from ..common.color import Array
from ..common.filters import blur, smoothstep
from ..common.timing import Clock
from ..guides.guides import Guides
from ..plan.anchors import Anchors
from ..plan.method import Underpainting
from ..plan.parts import Plan
from ..scene.easel import Easel
from ..scene.effort import Effort
from ..scene.method import paint_in_medium
from ..scene.subject import SceneAnalysis
from ..settings import MAX_DIAMETER, Settings
from ..styles.style import Style
from .brushing import blend, brushed, marks_of
from .camera_blur import Blurred, blurred

#: The size of the new strokes against the others, and the share of their contrast that they keep.
_BROADER, _CONTRAST = 1.25, 0.75
#: As shares of the sphere's diameter: the blur's radius at which Detail is 0, and the motion that doubles a stroke.
_LOOSEST, _DOUBLING = 1 / 30, 1 / 16
_LONGEST = 2.6
#: A style assignment with less than this part in every place gets no strokes of its own.
_SLIGHT = 0.25


class _FlatAnchors(Anchors):
    """They ride on their surfaces, but their strokes lie in one plane and so cross every silhouette."""

    def of_round(self, spacing: float, number: int, reach: float = 0, demand: Demand = EVERY_ANCHOR) -> Array:
        anchors = super().of_round(spacing, number, reach, demand)
        anchors["region"], anchors["inverse_depth"], anchors["inverse_depth_dx"], anchors["inverse_depth_dy"] = (
            0,
            1,
            0,
            0,
        )
        return anchors


def _effort(soft: Blurred, settings: Settings, diameter: int) -> Effort:
    grid = np.ones((*soft.radius.shape, 4), np.float32)
    grid[..., 0] = min(settings.detail, 0.4) * smoothstep(_LOOSEST * diameter, 0, soft.radius)
    grid[..., 2] = np.minimum(1 + np.hypot(*cv2.split(soft.drift)) / (_DOUBLING * diameter), _LONGEST)
    return Effort(grid, np.zeros(1, np.float32))


class _Repainting:
    """One frame's blur, and what all of its assignments share."""

    def __init__(self, soft: Blurred, guides: Guides, plan: Plan, clock: Clock, under: Underpainting | None) -> None:
        self.soft, self.guides, self.plan, self.clock, self.under = soft, guides, plan, clock, under
        self.size = guides.shape[::-1]
        self.smooth: Array = cv2.resize(soft.picture, self.size)
        self.opacity, self.smooth[..., 3] = self.smooth[..., 3].copy(), 1
        self.inverse_depth, self.regions = np.empty(guides.shape, np.float32), np.empty(guides.shape, np.int32)
        depth = np.ones((1, self.size[0]), np.float32) if guides.depth is None else guides.depth
        read_surfaces(self.inverse_depth, self.regions, guides.alpha, depth, plan.regions, len(plan.ids))

    def strokes(self, style: Style, settings: Settings, wanted: Array) -> Array:
        """Return what one sphere's strokes add to the blurred picture, where they are `wanted`."""
        diameter, shape = settings.diameter_for(len(wanted)), self.guides.shape
        broad = min(round(diameter * _BROADER), MAX_DIAMETER)
        settings = settings.replace(diameter=broad, palette=0, unfinished=0, outline=0)
        effort = _effort(self.soft, settings, diameter)
        hurry = smoothstep(1.1, 1.6, effort.grid[..., 2]) / (np.hypot(*cv2.split(self.soft.drift)) + 1e-6)
        drift = self.soft.drift * hurry[..., None]
        analysis = SceneAnalysis(Guides(render=self.smooth, up=self.guides.up), np.zeros(shape, np.int32), 1, drift)
        analysis.edges = np.zeros(shape, np.float32)
        near = blur(wanted.astype(np.float32), broad / 30 + 1) > 0.02
        regions = np.where(near, self.regions, np.int32(NONE))
        anchors = _FlatAnchors(regions, self.plan.ids, self.guides, self.inverse_depth, settings, self.clock)
        under = self.under and Underpainting.of(self.smooth)
        paint_in_medium(
            Easel(analysis, style, settings, np.ones(shape, bool), anchors, effort, under, repaints=True),
            paint := np.empty_like(self.smooth),
        )
        if self.under and under:
            np.copyto(self.under.strokes, under.strokes, where=wanted & (self.soft.share > 0.5))
        # The picture is paint already, and a medium must not change its colours a second time.
        paint -= self.smooth
        paint -= blur(paint, broad / 22 + 1)
        paint[..., 3] = 0
        return paint


def soften(
    frame: Array, guides: Guides, plan: Plan, clock: Clock, under: Underpainting | None, *, with_sky: bool
) -> Array | None:
    """Paint anew, in place, all that the camera blurs. Return each pixel's share of new paint, if any has one."""
    spheres = {**plan.spheres("painting"), **plan.spheres("scene")}
    sky = min(plan.spheres("scene")) if with_sky else NONE
    assignments = np.where(guides.alpha >= 0.5, plan.assignment_of.take(plan.regions), np.int32(sky))
    shown = [
        number for number, (_, settings) in spheres.items() if not settings.pixel_art and (assignments == number).any()
    ]
    others = (assignments != NONE) & ~np.isin(assignments, shown)
    if (soft := blurred(frame, guides, [*(assignments == number for number in shown), others])) is None:
        return None
    repainting = _Repainting(soft, guides, plan, clock, under)
    paint, parts = repainting.smooth.copy(), soft.parts / np.maximum(soft.parts.sum(axis=2, keepdims=True), 1e-6)
    for index, number in enumerate(shown):
        part = cv2.resize(parts[..., index].astype(np.float32), repainting.size)
        if (wanted := (part > _SLIGHT) & (soft.share * repainting.opacity > 0.01)).any():
            paint += repainting.strokes(*spheres[number], wanted) * (np.float32(_CONTRAST) * part)[..., None]
    diameter = plan.assignments[0].settings.diameter_for(len(frame))
    paint[..., 3] = brushed(repainting.opacity, -marks_of(paint, diameter))
    blend(frame, paint.clip(0, 1), soft.share)
    if under is not None:
        blend(under.base, repainting.smooth, soft.share)
    return soft.share
