"""Painting the parts of a frame that have the scene's colours."""

import numpy as np

from ...kernels.layout import NONE
from ..background import lay_over
from ..color import Array
from ..guides import Guides
from ..parts import Plan
from ..timing import Clock
from .drawing import paint_colored_pencil, paint_drawing
from .easel import Easel
from .effort import effort_grid
from .opaque import paint_opaque
from .palette import pull
from .pixels import paint_pixels
from .recognition import medium_of
from .rounds import Seeder
from .subject import Motif
from .washes import paint_washes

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


def paint_scene(frame: Array, guides: Guides, plan: Plan, clock: Clock, *, with_sky: bool) -> Array:
    """Paint the plan's scene-coloured pages into a frame. Return for each region whether it has drawn contours.

    The sky goes with the first of them.
    """
    motif = guides.derived("motif", lambda: Motif(guides, plan.regions, len(plan.ids)))
    regions, first = motif.subject.region, len(plan.sheets) + len(plan.guided)
    page_of, drawn = np.append(plan.any_page_of, first if with_sky else NONE), np.zeros(len(plan.ids), bool)
    # With no guide to tell one shape from another, Outline follows the picture's own edges.
    spills, shapeless = [], guides.ids is None and guides.depth is None
    for page, (style, settings) in enumerate(plan.scene, first):
        if not (own := (page_of == page).take(regions) & (motif.subject.color[..., 3] > 0)).any():
            continue
        name = "pixels" if settings.pixel_art else medium_of(style) if settings.medium == "auto" else settings.medium
        drawn |= (plan.any_page_of == page) & (shapeless or name in _OUTLINED)
        seeder = Seeder(np.where(own, regions, np.int32(NONE)), plan.ids, guides.surface, settings.seed, clock)
        effort = effort_grid(np.append(plan.detail, np.float32(settings.detail)), regions, guides.focus, settings)
        color = motif.subject.color.copy()
        pull(color, style, settings.palette)
        easel = Easel(motif, style, settings, own, seeder, effort)
        paint = _PAINTERS[name](easel, name, color)
        if motif.opacity is not None:
            paint[..., 3] *= motif.opacity
        if settings.outline and shapeless and name not in (*_OUTLINED, "pixels"):
            ink = np.dstack(
                [np.full((*own.shape, 3), settings.outline_color, np.float32), easel.contours(settings.outline)]
            )
            lay_over(ink.clip(0, 1, out=ink), paint)
            paint = ink
        np.copyto(frame, paint, where=own[..., None])
        over = np.nonzero(~own & (paint[..., 3] > 0))
        spills.append((over, paint[over]))
    for over, paint in spills:
        lay_over(paint, frame[over])
        frame[over] = paint
    return drawn
