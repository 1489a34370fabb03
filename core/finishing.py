"""All that follows the strokes: edges, effects, lines, pigments and the background."""

from dataclasses import dataclass

import numpy as np

from .common.color import Array
from .common.filters import least_within
from .common.timing import Clock
from .effects.brushing import Painter
from .effects.fog import scumble
from .effects.shadows import lay_on_shadows, shows_world
from .effects.thin_lines import ThinLines
from .finish.background import has_background, lay_on, lay_on_background, lay_on_render
from .finish.edges import finish_edges
from .finish.layers import take_apart
from .finish.pixel_art import in_blocks_again
from .guides.guides import Guides
from .plan.method import PlacedStrokes, Underpainting
from .plan.parts import AnyStyle, Parts, Plan, block_size, color_source
from .settings import COLOR_DIRECTION, SPECS, Settings
from .styles.style import Style

_UNDIRECTED = {name: SPECS[name].default for name in COLOR_DIRECTION}


@dataclass(frozen=True)
class Finishing:
    """What finishes one frame, once its methods have painted."""

    style: AnyStyle
    #: Without and with their shadow catchers.
    guides: Guides
    whole: Guides
    plan: Plan
    parts: Parts
    settings: Settings
    clock: Clock
    backdrop: Array | None
    with_sky: bool
    paint_with: Painter
    #: Where the frame's layers are to be put, if they are wanted.
    layers: dict[str, Array] | None

    def _lay_on_ground(self, frame: Array) -> None:
        own = self.settings
        lay_on_render(frame, self.guides, self.plan, everywhere=own.background == "render")
        on_paper = self.with_sky and self.guides.render is not None and self.guides.render[..., 3].min() == 1
        own = own.replace(background="paper") if on_paper else own
        lay_on_background(frame, self.guides, self.style, own, self.backdrop)

    def _has_effects(self) -> bool:
        guides = self.guides
        return any(each is not None for each in (guides.shadow, guides.fog, guides.defocus, guides.motion))

    def _fogged(self) -> Array:
        """Return the pixels whose paint knows nothing of the fog."""
        plan, guides = self.plan, self.guides
        own_colors = plan.per_region([assignment.color != "scene" for assignment in plan.assignments]) > 0
        sky_is_clear = (
            not self.with_sky and (color_source(self.style, self.settings.color) or self.settings.color) != "scene"
        )
        return np.where(guides.alpha > 0, own_colors.take(plan.regions), sky_is_clear)

    def _add_effects(self, frame: Array, under: Underpainting | None) -> Array:
        """Paint the shadows, the blur and the fog, and return how much of each pixel's outline is left."""
        guides = self.guides
        left = np.ones(guides.shape, np.float32)
        plain = self.settings.replace(background="transparent", outline=0, roughness=0, focus=0, unfinished=0)
        plain = plain.replace(**_UNDIRECTED)  # they are recoloured with the frame
        is_rendered = self.settings.background == "render"
        if guides.shadow is not None and not (is_rendered or (self.with_sky and shows_world(guides))):
            bare = 1 - frame[..., 3]
            lay_on_shadows(frame, self.whole, plain, self.paint_with if isinstance(self.style, Style) else None)
            if under is not None:
                under.take_from(frame, bare)
        if guides.defocus is not None or guides.motion is not None:
            from .effects.soft_paint import soften  # with SciPy

            share = soften(frame, guides, self.plan, self.clock, under, with_sky=self.with_sky)
            if share is not None:
                left *= least_within(1 - share, len(frame) // 200 + 1)
        if guides.fog is not None:
            left *= 1 - guides.fog[..., 3]
            fogged = self._fogged()
            if fogged.any():
                opacity = scumble(frame, guides, fogged, self.style, plain, self.paint_with)
                if under is not None:
                    under.take_from(frame, opacity)
        return left

    def _has_color_direction(self) -> bool:
        return any(getattr(self.settings, name) for name in COLOR_DIRECTION)

    def _recolor(self, *pictures: Array) -> None:
        """Give some of the frame's pictures their temperatures and mix them from its pigments, in place."""
        if self._has_color_direction():
            from .pigments.recoloring import recolor  # with SciPy

            recolor(pictures, self.style, self.guides, self.plan, self.settings)

    def __call__(self, frame: Array, placed: list[PlacedStrokes]) -> None:
        """Finish a frame in place."""
        guides, own = self.guides, self.settings
        under = None
        if self.layers is not None:
            under = Underpainting.of(frame)
            for strokes in placed:
                strokes.write_under(under)
        # Lines have an overlay of their own only where something comes between them and the paint.
        is_plain = not self._has_effects() and guides.lines is None and under is None
        is_plain &= not (own.outline and self._has_color_direction())
        overlay = frame if is_plain else np.zeros_like(frame)
        opaque = has_background(self.style, own, self.backdrop)
        thin = ThinLines.lifted_from(frame, guides, self.style, own, self.parts)
        finish_edges(frame, overlay, placed, guides, self.plan, own, self.clock, opaque=opaque)
        if self._has_effects():
            with in_blocks_again(frame, block_size(self.style, own, len(frame))):
                overlay[..., 3] *= self._add_effects(frame, under)
        if thin is not None:
            thin.draw(frame, sum(each.brushed_lines for each in placed if each.brushed_lines is not None))
        if is_plain:
            self._recolor(frame)
            self._lay_on_ground(frame)
            return
        if guides.lines is not None:
            ink = overlay
            overlay = guides.lines.copy()
            lay_on(overlay, ink)
        self._recolor(frame, overlay, *([] if under is None else [under.base]))
        alphas = frame[..., 3].copy(), overlay[..., 3].copy()
        self._lay_on_ground(frame)
        lay_on(overlay, frame)
        if self.layers is not None and under is not None:
            paper = np.zeros_like(frame)
            self._lay_on_ground(paper)
            self.layers.update(take_apart(overlay, frame, paper, alphas, under))
        frame[...] = overlay
