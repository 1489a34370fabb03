"""Sharing a frame out among the spheres that paint in the scene's colours."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...kernels.layout import NONE
from ..common.color import Array
from ..common.timing import Clock
from ..guides.guides import Guides
from ..guides.retouches import Kept
from ..media import MEDIA
from ..media.medium import Medium
from ..media.pixel_art import PIXEL_ART
from ..plan.anchors import Anchors
from ..plan.method import Underpainting
from ..plan.parts import Plan, StyleAssignment, plan_frame
from ..settings import Settings
from ..styles.style import Style
from .analysis import SceneAnalysis
from .context import PaintContext
from .detail_map import DetailMap, detail_map_of
from .direction.cues import Cues
from .direction.wet_canvas import WetCanvas
from .exemplar.recognition import recognized_medium
from .thin.lifting import ThinThings
from .thin.lines import with_lines

#: The most pixels of all of a frame's wet canvases, which take 48 bytes each.
_MOST_WET_PIXELS = 5_000_000


class Overpaint(NamedTuple):
    """What strokes go by when they are laid over a picture that is paint already. It gets no contours."""

    anchors: Anchors
    detail_map: DetailMap
    #: A grid of doubled angles, which replace the picture's own flow as far as their length is 1.
    direction: Array


def medium_of(style: Style, settings: Settings) -> Medium:
    """Return the medium that a sphere paints the scene's colours in."""
    if settings.pixel_art:
        return PIXEL_ART
    return recognized_medium(style) if settings.medium == "auto" else MEDIA[settings.medium]


def _analysis_of(guides: Guides, plan: Plan, *, lifts: bool) -> SceneAnalysis:
    analyse = functools.partial(SceneAnalysis, guides, plan.regions, len(plan.ids), lifts=lifts)
    return guides.derived("analysis", analyse, (guides.shot, lifts))


def _own_pixels(analysis: SceneAnalysis, own_regions: Array) -> Array:
    regions = analysis.gbuffer.region
    own = np.ones(regions.shape, bool) if own_regions.all() else own_regions.take(regions)
    return own if analysis.solid is None else own & analysis.solid


@dataclass(frozen=True)
class SceneAssignments:
    """Those style assignments of a frame that are spheres in the scene's colours."""

    guides: Guides
    plan: Plan
    #: Whether the sky is painted.
    with_sky: bool
    #: What takes the place of their own medium, anchors, Detail and flow, if anything does.
    medium: Medium | None = None
    overpaint: Overpaint | None = None
    #: The `brushed_shares` of the guides' lines, if the first of them is the frame's own sphere.
    line_shares: Array | None = None

    @functools.cached_property
    def analysis(self) -> SceneAnalysis:
        """The frame's analysis, which they all share."""
        if self.overpaint is None:
            # A medium that is given here paints a swatch or a finished picture, neither of which has thin things.
            return _analysis_of(self.guides, self.plan, lifts=self.medium is None)
        analysis = SceneAnalysis(self.guides, self.plan.regions, len(self.plan.ids), self.overpaint.direction)
        analysis.edges = np.zeros(self.guides.shape, np.float32)
        return analysis

    def _regions_of(self, number: int, plan: Plan) -> Array:
        """Return whether each region of a plan has an assignment, with the sky at the end."""
        return np.append(plan.assignment_of, plan.sky if self.with_sky else NONE) == number

    @functools.cached_property
    def brushed_lines(self) -> Array | None:
        """The `line_shares`, if the first sphere has anything to paint and has a brush."""
        number, (style, settings) = min(self.plan.spheres("scene").items())
        if self.line_shares is None or medium_of(style, settings) is PIXEL_ART:
            return None
        return self.line_shares if _own_pixels(self.analysis, self._regions_of(number, self.plan)).any() else None

    def _thin_things(self, number: int, own_regions: Array, cues: Cues) -> ThinThings:
        """Return those on an assignment's regions, even where the film is transparent. The first has the lines too."""
        things = self.analysis.thin
        things = things.rows(own_regions.take(self.analysis.gbuffer.region.take(things.pixels)))
        if self.brushed_lines is not None and number == min(self.plan.spheres("scene")):
            things = with_lines(things, self.guides, self.brushed_lines)
        return things._replace(coverage=things.coverage * cues.left_of_thin(things.pixels))

    def _references(self, assignment: StyleAssignment) -> Iterator[tuple[SceneAnalysis, Array]]:
        """Yield `PaintContext.references` for an assignment."""
        for guides, plan in zip(self.guides.shot, self.plan.shot, strict=True):
            if guides.render is not None and assignment in plan.assignments:
                analysis = _analysis_of(guides, plan, lifts=False)
                own = _own_pixels(analysis, self._regions_of(plan.assignments.index(assignment), plan))
                if own.any():
                    yield analysis, own

    def _anchors(self, number: int, own: Array, clock: Clock, kept: Kept | None = None) -> Anchors:
        if self.overpaint is not None:
            return self.overpaint.anchors
        gbuffer = self.analysis.gbuffer
        regions = gbuffer.region if own.all() else np.where(own, gbuffer.region, np.int32(NONE))
        settings = self.plan.assignments[number].settings
        seeds = self.plan.seeds
        if kept is not None:
            settings = settings.replace(seed=kept.seed)
            seeds = np.full_like(seeds, kept.part_seed)
        cache = "anchors" if kept is None else "kept anchors", self._regions_of(number, self.plan).tobytes()
        return Anchors(
            regions, self.plan.ids, self.guides, gbuffer.inverse_depth, settings, clock, seeds=seeds, cache=cache
        )

    def _kept(self, number: int, context: PaintContext, clock: Clock) -> Iterator[tuple[Array, PaintContext]]:
        """Yield `PaintContext.kept` for an assignment. What would be laid as it was needs no context."""
        for kept in self.guides.kept:
            seeds = self.plan.seeds.take(self.analysis.gbuffer.region[(kept.mask > 0) & context.own])
            if seeds.size and (clock.now or kept.seed != context.settings.seed or (seeds != kept.part_seed).any()):
                find = functools.partial(self._anchors, number, context.own, Clock(), kept)
                yield kept.mask, replace(context, settings=context.settings.replace(seed=kept.seed), find_anchors=find)

    def _detail_map(self, settings: Settings) -> DetailMap:
        if self.overpaint is not None:
            return self.overpaint.detail_map
        return detail_map_of(self.plan.detail, self.analysis.gbuffer.region, self.guides, settings)

    def _wet_canvas(self, number: int) -> WetCanvas | None:
        """Return the canvas that an assignment keeps for the next restyle, if memory allows."""
        rank = list(self.plan.spheres("scene")).index(number)
        if not self.guides.is_being_edited or (rank + 1) * self.guides.alpha.size > _MOST_WET_PIXELS:
            return None
        return self.guides.derived(f"wet canvas {rank}", WetCanvas, self.analysis)

    def contexts(self, clock: Clock, underpainting: Underpainting | None = None) -> Iterator[tuple[int, PaintContext]]:
        """Yield the number and the context of each that shows. One at a time, since each is as large as the frame."""
        cues = Cues(self.guides, self.analysis.gbuffer, self.plan.sizes)
        for number, (style, settings) in self.plan.spheres("scene").items():
            own_regions = self._regions_of(number, self.plan)
            own = _own_pixels(self.analysis, own_regions)
            if not own.any():
                continue
            context = PaintContext(
                analysis=self.analysis,
                style=style,
                settings=settings,
                medium=self.medium or medium_of(style, settings),
                own=own,
                thin=self._thin_things(number, own_regions, cues),
                detail_map=self._detail_map(settings),
                find_anchors=functools.partial(self._anchors, number, own, clock),
                references=functools.partial(self._references, self.plan.assignments[number]),
                underpainting=underpainting,
                is_overpaint=self.overpaint is not None,
                cues=cues,
                wet_canvas=self._wet_canvas(number),
            )
            yield number, replace(context, kept=list(self._kept(number, context, clock)))


def picture_context(
    picture: Guides,
    style: Style,
    settings: Settings,
    clock: Clock,
    *,
    medium: Medium | None = None,
    overpaint: Overpaint | None = None,
    underpainting: Underpainting | None = None,
) -> PaintContext:
    """Return the context in which one sphere paints the whole of an opaque picture in that picture's colours."""
    plan = plan_frame(style, picture, settings.replace(color="scene"), {})
    ((_, context),) = SceneAssignments(picture, plan, True, medium, overpaint).contexts(clock, underpainting)
    return context
