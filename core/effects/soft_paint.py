"""Painting what the camera blurs: in broader and softer strokes, which are drawn out along the motion."""

import functools

import cv2
import numpy as np

from ...kernels.layout import NONE
from ...kernels.seeds.keys import EVERY_ANCHOR, AnchorFilter
from ..common.color import Array
from ..common.filters import blur, smoothstep
from ..common.timing import Clock
from ..guides.guides import Guides
from ..media.techniques import Drawing
from ..plan.anchors import Anchors
from ..plan.method import Underpainting
from ..plan.parts import Plan
from ..scene import stages
from ..scene.analysis import surfaces_of
from ..scene.assignments import Overpaint, medium_of, picture_context
from ..scene.detail_map import DETAIL, STRETCH, DetailMap
from ..settings import MAX_DIAMETER, Settings
from ..styles.style import Style
from .brushing import blend, brushed, marks_of
from .camera_blur import Blurred, blurred
from .highlights import small_lamps

#: The size of the new strokes against the others, and the share of their contrast that they keep.
_BROADER, _CONTRAST = 1.25, 0.75
#: The most Detail that they have, and the most that motion multiplies their length by.
_MOST_DETAIL, _LONGEST = 0.4, 2.6
#: As shares of the sphere's diameter: the blur's radius at which Detail is 0, and the motion that doubles a stroke.
_LOOSEST, _DOUBLING = 1 / 30, 1 / 16
#: Between these two stretches, strokes turn to the motion.
_TURNING = 1.1, 1.6
#: As shares of the new strokes' sphere: how far around them anchors are looked for, and what is too broad for a mark.
_MARGIN, _BROADEST_MARK = 1 / 30, 1 / 22
#: A style assignment with less than this part in every place gets no strokes of its own.
_SLIGHT = 0.25


class _FlatAnchors(Anchors):
    """Anchors that ride on their surfaces, but whose strokes lie in one plane and so cross every silhouette."""

    def find(self, spacing: float, number: int, reach: float = 0, anchor_filter: AnchorFilter = EVERY_ANCHOR) -> Array:
        anchors = super().find(spacing, number, reach, anchor_filter)
        anchors["region"] = anchors["inverse_depth_dx"] = anchors["inverse_depth_dy"] = 0
        anchors["inverse_depth"] = 1
        return anchors


class _BlurredFrame:
    """A frame's blurred paint, over which each of its spheres lays new strokes."""

    def __init__(self, soft: Blurred, guides: Guides, plan: Plan, clock: Clock, under: Underpainting | None) -> None:
        self._soft, self._guides, self._plan, self._clock, self._under = soft, guides, plan, clock, under
        self._inverse_depth, self._regions = surfaces_of(guides, plan.regions, len(plan.ids))
        #: Its colours as an opaque picture of the frame's size, and its opacity.
        self.picture: Array = cv2.resize(soft.picture, guides.shape[::-1])
        self.opacity = self.picture[..., 3].copy()
        self.picture[..., 3] = 1

    def _overpaint(self, settings: Settings, diameter: int, wanted: Array) -> Overpaint:
        """Return what strokes of these settings go by, if the frame's own have a sphere of some diameter."""
        soft = self._soft
        speed = np.hypot(*cv2.split(soft.drift))
        grid = np.ones((*soft.radius.shape, 4), np.float32)
        grid[..., DETAIL] = min(settings.detail, _MOST_DETAIL) * smoothstep(_LOOSEST * diameter, 0, soft.radius)
        grid[..., STRETCH] = np.minimum(1 + speed / (_DOUBLING * diameter), _LONGEST)
        direction = soft.drift * (smoothstep(*_TURNING, grid[..., STRETCH]) / (speed + 1e-6))[..., None]
        is_near = blur(wanted.astype(np.float32), settings.diameter_for(len(wanted)) * _MARGIN + 1) > 0.02
        regions = np.where(is_near, self._regions, np.int32(NONE))
        anchors = _FlatAnchors(
            regions, self._plan.ids, self._guides, self._inverse_depth, settings, self._clock, seeds=self._plan.seeds
        )
        return Overpaint(anchors, DetailMap(grid, np.zeros(1, np.float32)), direction)

    def marks(self, style: Style, settings: Settings, wanted: Array) -> Array:
        """Return what one sphere's strokes add to the blurred picture, where they are `wanted`."""
        diameter = settings.diameter_for(len(wanted))
        broad = min(round(diameter * _BROADER), MAX_DIAMETER)
        settings = settings.replace(diameter=broad, palette=0, unfinished=0, outline=0)
        overpaint = self._overpaint(settings, diameter, wanted)
        under = self._under and Underpainting.of(self.picture)
        picture = Guides(render=self.picture, up=self._guides.up, padding=self._guides.padding)
        context = picture_context(picture, style, settings, self._clock, overpaint=overpaint, underpainting=under)
        paint = stages.paint(context)
        if self._under and under:
            np.copyto(self._under.strokes, under.strokes, where=wanted & (self._soft.share > 0.5))
        # The picture is paint already, and a medium must not change its colours a second time.
        paint -= self.picture
        paint -= blur(paint, broad * _BROADEST_MARK + 1)
        paint[..., 3] = 0
        return paint


def soften(
    frame: Array, guides: Guides, plan: Plan, clock: Clock, under: Underpainting | None, *, with_sky: bool
) -> Array | None:
    """Paint anew, in place, all that the camera blurs. Return each pixel's share of new paint, if any has one."""
    spheres = {**plan.spheres("painting"), **plan.spheres("scene")}
    skys = plan.sky if with_sky else NONE
    assigned = np.where(guides.alpha >= 0.5, plan.assignment_of.take(plan.regions), np.int32(skys))
    shown = [number for number, (_, own) in spheres.items() if not own.pixel_art and (assigned == number).any()]
    others = (assigned != NONE) & ~np.isin(assigned, shown)
    lit = plan.spheres("scene")
    colored = [number for number, sphere in lit.items() if not isinstance(medium_of(*sphere).technique, Drawing)]
    lamps_at = functools.partial(small_lamps, guides, np.isin(assigned, list(lit)), np.isin(assigned, colored))
    soft = blurred(frame, guides, [*(assigned == number for number in shown), others], lamps_at)
    if soft is None:
        return None

    blurred_frame = _BlurredFrame(soft, guides, plan, clock, under)
    paint = blurred_frame.picture.copy()
    parts = soft.parts / np.maximum(soft.parts.sum(axis=2, keepdims=True), 1e-6)
    for index, number in enumerate(shown):
        part = cv2.resize(parts[..., index].astype(np.float32), guides.shape[::-1])
        wanted = (part > _SLIGHT) & (soft.share * blurred_frame.opacity > 0.01)
        if wanted.any():
            paint += blurred_frame.marks(*spheres[number], wanted) * (np.float32(_CONTRAST) * part)[..., None]
    diameter = plan.assignments[0].settings.diameter_for(len(frame))
    paint[..., 3] = brushed(blurred_frame.opacity, -marks_of(paint, diameter))
    blend(frame, paint.clip(0, 1), soft.share)
    if under is not None:
        blend(under.base, blurred_frame.picture, soft.share)
    return soft.share
