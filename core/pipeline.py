"""From a style and guides to a finished frame."""

import copy
from collections.abc import Iterable, Iterator

import numpy as np

from ..kernels import pool
from ..kernels.finish.laying import clear_uncovered
from ..kernels.layout import NONE
from .common.color import Array
from .common.faults import explained
from .common.timing import Clock, clock_at
from .common.work import complete
from .effects.shadows import without_catchers
from .errors import StyleBlitError, check_kinds
from .film.film import Film
from .finish.tinting import Tint
from .finishing import Finishing
from .guides.guides import Guides
from .guides.shot import as_reference
from .plan.method import Method, Task
from .plan.parts import AnyStyle, Part, Parts, Plan, assignment_for, plan_frame
from .settings import Settings
from .sphere.method import SphereMethod
from .styles.style import Style


def _methods(guides: Guides, plan: Plan, settings: Settings, *, with_sky: bool) -> Iterator[Method]:
    """Yield a frame's methods from the bottom up. A sphere has two; every other style brings its own."""
    if plan.spheres("painting"):
        yield SphereMethod(guides, plan, settings)
    for number, assignment in enumerate(plan.assignments):
        if not isinstance(assignment.style, Style) and (plan.assignment_of == number).any():
            yield assignment.style.method(plan.portion(number, guides))
    yield Tint(guides, plan)
    if plan.spheres("scene"):
        from .scene.method import SceneMethod  # with SciPy, which the other methods do without

        yield SceneMethod(guides, plan, with_sky)


def _blank(guides: Guides, plan: Plan) -> Array:
    if plan.spheres("scene") or plan.assignment_of.min() == NONE:
        return pool.full((*guides.shape, 4), 0, np.float32)
    # Clearing what is about to be covered would take a tenth of the time.
    clear_uncovered(frame := pool.empty((*guides.shape, 4), np.float32), guides.alpha)
    return frame


def reference_count(style: AnyStyle, settings: Settings, parts: Iterable[Part | None] = ()) -> int:
    """Return how many frames of `Guides.shot` a frame needs for what it paints in the scene's colours."""
    own, count = settings.over(style.settings.given()), 0
    for part in (Part(), *filter(None, parts)):
        assignment = assignment_for(part, style, own, frame_height=1)
        if isinstance(assignment.style, Style) and assignment.color == "scene":
            from .scene.method import references_needed  # with SciPy

            count = max(count, references_needed(assignment.style, assignment.settings))
    return count


def frame_task(
    style: AnyStyle, guides: Guides, settings: Settings | None, parts: Parts | None, backdrop: Array | None,
    when: int | Clock, *, layered: bool = False,
) -> Task:  # fmt: skip
    """Return the work of `stylize`, for a caller that shows its steps."""
    own = (settings or Settings()).over(style.settings.given())
    if guides.shot:
        guides = copy.copy(guides)
        guides.shot = [as_reference(frame) for frame in guides.shot]
    whole, guides = guides, without_catchers(guides, own)
    clock, plan = clock_at(when, own), plan_frame(style, guides, own, parts or {})
    with_sky = own.color == "scene" and isinstance(style, Style) and own.background == "auto" and backdrop is None

    def paint_with(other_guides: Guides, other_settings: Settings) -> Array:
        return frame_task(style, other_guides, other_settings, None, None, clock).run()

    layers = dict[str, Array]()
    finish = Finishing(
        style, guides, whole, plan, own, clock, backdrop, with_sky, paint_with, layers if layered else None
    )
    return Task(_blank(guides, plan), clock, list(_methods(guides, plan, own, with_sky=with_sky)), finish, layers)


@explained()
def stylize(
    style: AnyStyle,
    guides: Guides,
    settings: Settings | None = None,
    *,
    parts: Parts | None = None,
    backdrop: Array | None = None,
    frame: int | Clock = 1,
    film: Film | None = None,
) -> Array:
    """Paint a frame, and return it as float32 HxWx4: sRGB-encoded, with straight alpha.

    `parts` gives some of `guides.ids` another style, or none. `backdrop` is the background image.
    `frame` is the frame's number, which Flicker goes by. Frames that are given the same `film`, in order, have
    their strokes in the scene's colours carried along the render's motion, where no `surface` holds them.
    """
    if film is not None:
        check_kinds(film=(film, Film))
        guides = film.followed(guides, frame)
    return frame_task(style, guides, settings, parts, backdrop, frame).run()


@explained()
def stylize_layers(
    style: AnyStyle,
    guides: Guides,
    settings: Settings | None = None,
    *,
    parts: Parts | None = None,
    backdrop: Array | None = None,
    frame: int | Clock = 1,
) -> dict[str, Array]:
    """Paint a frame as `stylize` does, and return it in layers of linear, premultiplied RGBA.

    "Outline" over the sum of "Base" and "Detail", over "Paper", is the picture. "Stroke ID" has a grey for each stroke.
    """
    task = frame_task(style, guides, settings, parts, backdrop, frame, layered=True)
    task.run()
    return task.layers


@explained()
def source_coordinates(
    style: AnyStyle, guides: Guides, settings: Settings | None = None, *, parts: Parts | None = None, frame: int = 1
) -> Array:
    """Return the int32 HxWx2 (x, y) that each pixel copies from, or -1 where nothing is painted.

    They count pixels of that pixel's own painting; those of a sphere are scaled to the stroke size.
    """
    sources = np.full((*guides.shape, 2), -1, np.int32)
    for strokes in complete(frame_task(style, guides, settings, parts, None, frame).place()):
        if strokes.write_sources is None:
            raise StyleBlitError("In the scene's colors strokes overlap, so a pixel has no one source")
        strokes.write_sources(sources)
    return sources
