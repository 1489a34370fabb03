"""Painting the parts of a frame that have the scene's colours."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...kernels import pool
from ...kernels.layout import NONE
from ...kernels.strokes.media.shared import copy_own
from ..common.color import Array, lay_over
from ..common.timing import Clock
from ..common.work import Work
from ..guides.guides import Guides
from ..guides.shot import FOR_LEVELS, FOR_PALETTE
from ..plan.anchors import Anchors
from ..plan.method import PlacedStrokes, Underpainting
from ..plan.parts import Plan, StyleAssignment
from ..settings import Settings
from ..styles.style import Style
from .easel import Easel
from .effort import effort_of
from .media.drawing import paint_colored_pencil, paint_drawing
from .media.opaque import paint_opaque
from .media.pixels import paint_pixels
from .media.washes import paint_washes
from .recognition import medium_of
from .subject import SceneAnalysis

_PAINTERS = {
    "oil": paint_opaque,
    "gouache": paint_opaque,
    "pastel": paint_opaque,
    "watercolor": paint_washes,
    "colored_pencil": paint_colored_pencil,
    "drawing": paint_drawing,
    "pixels": paint_pixels,
}
#: The media that always draw their own contours.
_OUTLINED = ("colored_pencil", "drawing")
#: And those that measure nothing on the picture. The others take at least its range of depths, for their lines.
_UNMEASURED = ("oil", "gouache")


def _is_shapeless(guides: Guides) -> bool:
    """Whether no guide tells one shape from another, so that Outline must follow the picture's own edges."""
    return guides.ids is None and guides.depth is None


def _put_over(frame: Array, pixels: Array, paint: Array) -> None:
    lay_over(paint, frame.reshape(-1, 4)[pixels])
    frame.reshape(-1, 4)[pixels] = paint


def paint_in_medium(easel: Easel, paint: Array) -> None:
    """Fill `paint` with RGBA."""
    analysis, settings, medium = easel.analysis, easel.settings, _medium(easel.style, easel.settings)
    _PAINTERS[medium](easel, medium, paint)
    if analysis.opacity is not None:
        paint[..., 3] *= analysis.opacity
    if settings.outline and _is_shapeless(analysis.guides) and medium not in (*_OUTLINED, "pixels"):
        lines = easel.contours(settings.outline).ravel()
        inked = np.flatnonzero(lines > 0)
        ink = np.empty((len(inked), 4), np.float32)
        ink[:, :3], ink[:, 3] = settings.outline_color, lines[inked].clip(0, 1)
        _put_over(paint, inked, ink)


def _paint_all(easels: Iterable[Easel], frame: Array) -> None:
    overruns = []
    for easel in easels:
        paint_in_medium(easel, paint := frame if easel.own.all() else pool.empty(frame.shape, np.float32))
        if paint is not frame:
            copy_own(frame, over := np.empty_like(easel.own), paint, easel.own)
            overruns.append((pixels := np.flatnonzero(over), paint.reshape(-1, 4)[pixels]))
    for overrun in overruns:
        _put_over(frame, *overrun)


def _medium(style: Style, settings: Settings) -> str:
    return "pixels" if settings.pixel_art else medium_of(style) if settings.medium == "auto" else settings.medium


def references_needed(style: Style, settings: Settings) -> int:
    """Return how many frames of `Guides.shot` a sphere needs in the scene's colours."""
    medium = _medium(style, settings)
    if medium in _UNMEASURED:
        return 0
    return FOR_PALETTE if medium == "pixels" else FOR_LEVELS


def _analysis_of(guides: Guides, plan: Plan) -> SceneAnalysis:
    return guides.derived("analysis", lambda: SceneAnalysis(guides, plan.regions, len(plan.ids)), guides.shot)


@dataclass(frozen=True)
class SceneMethod:
    """Strokes are placed as they are painted, since each medium wants others."""

    guides: Guides
    plan: Plan
    #: Whether the first of its assignments is the sky's too.
    with_sky: bool

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        guides, plan = self.guides, self.plan
        analysis = _analysis_of(guides, plan)
        outlined = [
            number
            for number, assignment in plan.spheres("scene").items()
            if _is_shapeless(guides) or _medium(*assignment) in _OUTLINED
        ]
        return PlacedStrokes(
            lambda frame: _paint_all(self._easels(analysis, clock), frame),
            outlined=np.isin(plan.assignment_of, outlined),
            write_under=lambda under: _paint_all(self._easels(analysis, clock, under), np.zeros_like(frame)),
        )

    def _assignment_of(self, plan: Plan) -> Array:
        """Return the number of each region's assignment in a plan, with the sky's at the end."""
        return np.append(plan.assignment_of, min(plan.spheres("scene"), default=NONE) if self.with_sky else NONE)

    def _references(self, assignment: StyleAssignment) -> Iterator[tuple[SceneAnalysis, Array]]:
        """Yield `Easel.references` for a style assignment."""
        for guides, plan in zip(self.guides.shot, self.plan.shot, strict=True):
            if guides.render is not None and assignment in plan.assignments:
                analysis = _analysis_of(guides, plan)
                own = (self._assignment_of(plan) == plan.assignments.index(assignment)).take(analysis.subject.region)
                own = own if analysis.solid is None else own & analysis.solid
                if own.any():
                    yield analysis, own

    def _easels(self, analysis: SceneAnalysis, clock: Clock, under: Underpainting | None = None) -> Iterator[Easel]:
        """Yield an easel for each assignment that shows. One at a time, since each is as large as the frame."""
        guides, plan, assignments = self.guides, self.plan, self.plan.spheres("scene")
        regions, assignment_of = analysis.subject.region, self._assignment_of(plan)
        for number, (style, settings) in assignments.items():
            own = (
                np.ones(regions.shape, bool)
                if (assignment_of == number).all()
                else (assignment_of == number).take(regions)
            )
            if (own := own if analysis.solid is None else own & analysis.solid).any():
                painted = regions if own.all() else np.where(own, regions, np.int32(NONE))
                anchors = Anchors(
                    painted,
                    plan.ids,
                    guides,
                    analysis.subject.inverse_depth,
                    settings,
                    clock,
                    (assignment_of == number).tobytes(),
                )
                details = np.append(plan.detail, np.float32(settings.detail))
                effort = effort_of(details, regions, guides, settings)
                references = functools.partial(self._references, plan.assignments[number])
                yield Easel(analysis, style, settings, own, anchors, effort, under, references=references)
