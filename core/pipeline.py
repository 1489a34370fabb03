"""From a style and guides to a finished frame."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..kernels import pool
from ..kernels.finish.laying import clear_uncovered
from ..kernels.layout import NONE
from .common.color import Array
from .common.faults import explained
from .common.libraries import check_versions
from .common.timing import Clock, clock_at
from .common.work import complete
from .effects.dissolving import Dissolve, frames_of
from .effects.shadows import without_catchers
from .errors import StyleBlitError, check_kinds
from .film.film import Film
from .finish.background import paints_sky
from .finish.tinting import Tint
from .finishing import Finishing
from .guides.guides import Guides
from .guides.shot import as_reference
from .guides.veils import flattened
from .guides.wrapping import padded_guides
from .plan.method import Method, PlacedStrokes, Task
from .plan.parts import (
    SKY,
    AnyStyle,
    Part,
    Parts,
    Plan,
    as_spheres,
    assignment_for,
    block_size,
    color_source,
    plan_frame,
    settings_for,
)
from .settings import Settings
from .sphere.method import SphereMethod
from .styles.style import Style

if TYPE_CHECKING:
    from .scene.batches import FrameBatches
    from .scene.method import SceneMethod
    from .scene.strokes import Strokes


@dataclass(frozen=True)
class _ResolvedFrame:
    """One frame's arguments, resolved."""

    style: AnyStyle
    settings: Settings
    #: Without and with their shadow catchers.
    guides: Guides
    whole: Guides
    plan: Plan
    clock: Clock
    backdrop: Array | None
    parts: Parts

    @classmethod
    def of(
        cls, style: AnyStyle, guides: Guides, settings: Settings | None, parts: Parts | None, backdrop: Array | None,
        when: int | Clock,
    ) -> "_ResolvedFrame":  # fmt: skip
        settings = settings_for(style, settings)
        if guides.shot:
            guides = copy.copy(guides)
            guides.shot = [as_reference(frame) for frame in guides.shot]
        surfaces = without_catchers(guides, settings)
        plan = plan_frame(style, surfaces, settings, parts or {})
        return cls(style, settings, surfaces, guides, plan, clock_at(when, settings), backdrop, parts or {})

    @property
    def with_sky(self) -> bool:
        """Whether the sky is painted too, in the scene's colours."""
        return paints_sky(self.style, self.settings, self.backdrop, self.parts)

    def scene_method(self, batches: "FrameBatches | None" = None) -> "SceneMethod":
        """Return what paints in the scene's colours: these batches of strokes, or else its own."""
        # With SciPy, which the other methods do without.
        from .scene.assignments import SceneAssignments
        from .scene.method import SceneMethod
        from .scene.thin.lines import brushed_shares

        is_own = color_source(self.style, self.settings.color) == "scene"
        line_shares = brushed_shares(self.guides, self.parts) if is_own else None
        return SceneMethod(SceneAssignments(self.guides, self.plan, self.with_sky, line_shares=line_shares), batches)

    def _methods(self, batches: "FrameBatches | None") -> Iterator[Method]:
        """Yield the methods from the bottom up. A sphere has two; every other style brings its own."""
        guides, plan = self.guides, self.plan
        if plan.spheres("painting"):
            yield SphereMethod(guides, plan, self.settings)
        for number, assignment in enumerate(plan.assignments):
            if not isinstance(assignment.style, Style) and (plan.assignment_of == number).any():
                yield assignment.style.method(plan.portion(number, guides))
        yield Tint(guides, plan)
        if plan.spheres("scene"):
            yield self.scene_method(batches)

    def _paint_other(self, guides: Guides, settings: Settings) -> Array:
        """Paint an effect, such as a shadow, as a frame of its own in the same style."""
        guides.padding = self.guides.padding
        return frame_task(self.style, guides, settings, None, None, self.clock).run()

    def task(self, batches: "FrameBatches | None" = None, *, layered: bool = False) -> Task:
        """Return the work of painting it. `batches` are its strokes in the scene's colours, if they are planned."""
        layers = dict[str, Array]()
        finish = Finishing(
            style=self.style,
            guides=self.guides,
            whole=self.whole,
            plan=self.plan,
            parts=self.parts,
            settings=self.settings,
            clock=self.clock,
            backdrop=self.backdrop,
            with_sky=self.with_sky,
            paint_with=self._paint_other,
            layers=layers if layered else None,
        )
        return Task(_blank(self.guides, self.plan), self.clock, list(self._methods(batches)), finish, layers)


def _blank(guides: Guides, plan: Plan) -> Array:
    if plan.spheres("scene") or plan.assignment_of.min() == NONE:
        return pool.full((*guides.shape, 4), 0, np.float32)
    # Clearing what is about to be covered would take a tenth of the time.
    frame = pool.empty((*guides.shape, 4), np.float32)
    clear_uncovered(frame, guides.alpha)
    return frame


def reference_count(style: AnyStyle, settings: Settings, parts: Iterable[Part | None] = ()) -> int:
    """Return how many frames of `Guides.shot` a frame needs for what it paints in the scene's colours."""
    own = settings_for(style, settings)
    count = 0
    for part in (Part(), *filter(None, parts)):
        assignment = assignment_for(part, style, own, frame_height=1)
        if isinstance(assignment.style, Style) and assignment.color == "scene":
            from .scene.method import references_needed  # with SciPy

            count = max(count, references_needed(assignment.style, assignment.settings))
    return count


def _padded(style: AnyStyle, guides: Guides, settings: Settings | None) -> Guides:
    """Return a frame's guides with margins past its join, if it wraps round."""
    if not guides.wraps:
        return guides
    own = settings_for(style, settings)
    height = guides.shape[0]
    return padded_guides(guides, own.diameter_for(height), block_size(style, own, height))


def _veiled_task(
    style: AnyStyle, guides: Guides, settings: Settings | None, parts: Parts | None, backdrop: Array | None,
    when: int | Clock, *, layered: bool,
) -> Task:  # fmt: skip
    """Return the work of painting the solid surfaces, whose finish paints each veil and mixes it in."""
    own = settings_for(style, settings)
    if not guides.shot:
        # All its frames must be measured alike.
        whole = guides.derived("flattened", lambda: [flattened(guides)], id(guides.render))
        guides = copy.copy(guides)
        guides.shot = whole
    shows_sky = own.background == "render" or paints_sky(style, own, backdrop, parts)
    solid, *veiled = frames_of(guides, shows_sky=shows_sky)
    task = frame_task(style, solid, own, parts, backdrop, when, layered=layered)

    def finish(frame: Array, placed: list[PlacedStrokes]) -> None:
        task.finish(placed)
        dissolve = Dissolve(guides, own.diameter_for(len(frame)), block_size(style, own, len(frame)))
        for number, each in enumerate(veiled):
            veil = frame_task(style, each, own, parts, backdrop, when, layered=layered)
            dissolve.add(number, frame, task.layers, veil.run(), veil.layers)

    return replace(task, finisher=finish)


def frame_task(
    style: AnyStyle, guides: Guides, settings: Settings | None, parts: Parts | None, backdrop: Array | None,
    when: int | Clock, *, layered: bool = False,
) -> Task:  # fmt: skip
    """Return the work of `stylize`, for a caller that shows its steps."""
    if guides.render is None:
        style, parts = as_spheres(style, parts)
    if parts and parts.get(SKY, Part()) is None and settings_for(style, settings).background == "auto":
        settings = (settings or Settings()).replace(background="render")
    if guides.wraps:
        padded = _padded(style, guides, settings)
        task = frame_task(style, padded, settings, parts, backdrop, when, layered=layered)
        return replace(task, padding=padded.padding)
    if guides.veils:
        return _veiled_task(style, guides, settings, parts, backdrop, when, layered=layered)
    return _ResolvedFrame.of(style, guides, settings, parts, backdrop, when).task(layered=layered)


def _followed(guides: Guides, film: Film | None, frame: int | Clock) -> Guides:
    if film is None:
        return guides
    check_kinds(film=(film, Film))
    return film.followed(guides, frame)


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
    return frame_task(style, _followed(guides, film, frame), settings, parts, backdrop, frame).run()


@explained()
def plan_strokes(
    style: AnyStyle,
    guides: Guides,
    settings: Settings | None = None,
    *,
    parts: Parts | None = None,
    backdrop: Array | None = None,
    frame: int | Clock = 1,
    film: Film | None = None,
) -> "Strokes":
    """Return the strokes that `stylize` would lay in the scene's colours, given the same arguments.

    They refer to the arrays of the guides and the backdrop, which must not change before they are painted.
    """
    from .scene.strokes import gathered  # with SciPy

    check_versions()
    if guides.render is None:
        style, parts = as_spheres(style, parts)
    guides = _padded(style, _followed(guides, film, frame), settings).apart()
    guides.keep()
    resolved = _ResolvedFrame.of(style, guides, settings, parts, backdrop, frame)
    if not resolved.plan.spheres("scene"):
        raise StyleBlitError('Strokes are laid only in a render\'s colors: use Settings(color="scene")')
    batches = resolved.scene_method().plan(resolved.clock)
    return gathered(
        batches, resolved.plan.ids, lambda batches: replace(resolved.task(batches), padding=guides.padding).run()
    )


@explained()
def paint_strokes(strokes: "Strokes") -> Array:
    """Paint the frame that some strokes were planned for, with those strokes, and return it as `stylize` does."""
    from .scene.strokes import Strokes, painted  # with SciPy

    check_kinds(strokes=(strokes, Strokes))
    return painted(strokes)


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
    return {name: task.cropped(layer) for name, layer in task.layers.items()}


@explained()
def source_coordinates(
    style: AnyStyle, guides: Guides, settings: Settings | None = None, *, parts: Parts | None = None, frame: int = 1
) -> Array:
    """Return the int32 HxWx2 (x, y) that each pixel copies from, or -1 where nothing is painted.

    They count pixels of that pixel's own painting; those of a sphere are scaled to the stroke size.
    """
    task = frame_task(style, guides, settings, parts, None, frame)
    sources = np.full((*task.frame.shape[:2], 2), -1, np.int32)
    for strokes in complete(task.place()):
        if strokes.write_sources is None:
            raise StyleBlitError("In the scene's colors strokes overlap, so a pixel has no one source")
        strokes.write_sources(sources)
    return task.cropped(sources)
