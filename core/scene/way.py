"""Painting the parts of a frame that have the scene's colours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...kernels.layout import NONE
from ..common.color import Array, lay_over
from ..common.timing import Clock
from ..common.work import Work
from ..guides.guides import Guides
from ..plan.parts import Plan
from ..plan.pins import Pins
from ..plan.way import PlacedStrokes
from ..settings import Settings
from ..styles.style import Style
from .easel import Easel
from .effort import effort_of
from .media.drawing import paint_colored_pencil, paint_drawing
from .media.opaque import paint_opaque
from .media.pixels import paint_pixels
from .media.washes import paint_washes
from .palette import pull
from .recognition import medium_of
from .subject import Motif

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


def _is_shapeless(guides: Guides) -> bool:
    """Whether no guide tells one shape from another, so that Outline must follow the picture's own edges."""
    return guides.ids is None and guides.depth is None


def _painted(easel: Easel, medium: str) -> Array:
    motif, settings = easel.motif, easel.settings
    color = motif.subject.color.copy()
    pull(color, easel.style, settings.palette)
    paint = _PAINTERS[medium](easel, medium, color)
    if motif.opacity is not None:
        paint[..., 3] *= motif.opacity
    if not settings.outline or not _is_shapeless(motif.guides) or medium in (*_OUTLINED, "pixels"):
        return paint
    ink = np.empty_like(paint)
    ink[..., :3], ink[..., 3] = settings.outline_color, easel.contours(settings.outline).clip(0, 1)
    lay_over(ink, paint)
    return ink


def _paint_all(easels: Iterable[tuple[Easel, str]], frame: Array) -> None:
    overruns = []
    for easel, medium in easels:
        paint = _painted(easel, medium)
        np.copyto(frame, paint, where=easel.own[..., None])
        over = np.nonzero(~easel.own & (paint[..., 3] > 0))
        overruns.append((over, paint[over]))
    for over, paint in overruns:
        lay_over(paint, frame[over])
        frame[over] = paint


def _medium(style: Style, settings: Settings) -> str:
    return "pixels" if settings.pixel_art else medium_of(style) if settings.medium == "auto" else settings.medium


@dataclass(frozen=True)
class SceneWay:
    """Strokes are placed as they are painted, since each medium wants others."""

    guides: Guides
    plan: Plan
    #: Whether the first of its coats is the sky's too.
    with_sky: bool

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        guides, plan = self.guides, self.plan
        motif = guides.derived("motif", lambda: Motif(guides, plan.regions, len(plan.ids)))
        outlined = [
            number
            for number, coat in plan.spheres("scene").items()
            if _is_shapeless(guides) or _medium(*coat) in _OUTLINED
        ]
        return PlacedStrokes(
            lambda frame: _paint_all(self._easels(motif, clock), frame), outlined=np.isin(plan.coat_of, outlined)
        )

    def _easels(self, motif: Motif, clock: Clock) -> Iterator[tuple[Easel, str]]:
        """Yield an easel and a medium for each coat that shows. One at a time, since each is as large as the frame."""
        guides, plan, coats = self.guides, self.plan, self.plan.spheres("scene")
        regions, coat_of = motif.subject.region, np.append(plan.coat_of, min(coats) if self.with_sky else NONE)
        for number, (style, settings) in coats.items():
            if (own := (coat_of == number).take(regions) & (motif.subject.color[..., 3] > 0)).any():
                painted = np.where(own, regions, np.int32(NONE))
                pins = Pins(painted, plan.ids, guides, motif.subject.nearness, settings, clock)
                details = np.append(plan.detail, np.float32(settings.detail))
                effort = effort_of(details, regions, guides.focus, settings)
                yield Easel(motif, style, settings, own, pins, effort), _medium(style, settings)
