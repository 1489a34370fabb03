"""From a style and guides to a finished frame."""

from dataclasses import dataclass

import numpy as np

from ..kernels.antialias import antialias
from ..kernels.compose import compose
from ..kernels.layout import BORDER, NONE, Source, Target
from ..kernels.loosen import loosen
from ..kernels.sphere import sphere_target
from .alignment import align
from .atlas import build_atlas
from .background import background, lay_over, unpainted
from .color import Array
from .errors import StyleBlitError
from .guides import Guides
from .lighting import lit_normals
from .matching import Surfaces, match
from .noise import Hand
from .outlines import draw_outlines
from .parts import Parts, Plan, plan
from .pixel_art import snap_to_blocks
from .rough_edges import roughen
from .settings import Settings
from .style import Style
from .timing import Clock, steady_clock
from .tint import tint


@dataclass(frozen=True)
class _Matched:
    settings: Settings
    clock: Clock
    plan: Plan
    source: Source
    target: Target
    field: Array

    def crop(self, plane: Array) -> Array:
        height, width = self.plan.regions.shape
        return plane[BORDER : BORDER + height, BORDER : BORDER + width]


def _match(style: Style, guides: Guides, settings: Settings | None, parts: Parts | None, when: int | Clock) -> _Matched:
    settings = (settings or Settings()).over(style.settings.given())
    clock = when if isinstance(when, Clock) else steady_clock(settings.flicker, settings.hold, when, settings.loop)
    pages = plan(style, guides, settings, parts or {})
    surfaces = None if guides.surface is None else Surfaces(guides.surface, pages.ids)
    held = surfaces is not None or settings.flicker > 0 or clock.now != 0
    source = build_atlas(pages.sheets, pages.settings, held=held)
    normals = lit_normals(guides, pages, settings)
    target = sphere_target(source, normals, guides.alpha, pages.regions, pages.page_of)
    field = match(target, source, settings.seed, surfaces, clock if clock.now else None)
    if any(aligned := [own.align for own in pages.settings]):
        align(field, target, source, aligned)
    if normals is not guides.normals and source.pages["looseness"].any():
        target = loosen(field, target, source)
    return _Matched(settings, clock, pages, source, target, field)


def source_coordinates(
    style: Style, guides: Guides, settings: Settings | None = None, *, parts: Parts | None = None, frame: int = 1
) -> Array:
    """Return the int32 HxWx2 (x, y) that each pixel copies from, or -1 where nothing is painted.

    They count pixels of that pixel's own painting, scaled to the stroke size.
    """
    matched = _match(style, guides, settings, parts, frame)
    field, source = matched.crop(matched.field), matched.source
    y, x = np.divmod(field % source.label.size, source.label.shape[1])
    page = source.pages[source.label[y, x]]
    corner = np.stack([page["x"], page["y"]], axis=-1) - page["radius"][..., None] + 0.5
    return np.where(field[..., None] == NONE, -1, np.stack([x, y], axis=-1) - corner).astype(np.int32)


def _finish_edges(frame: Array, guides: Guides, matched: _Matched) -> None:
    settings = matched.settings
    blocks = [sheet.block for sheet in matched.plan.sheets]
    sharp = frame.copy() if any(blocks) else frame
    if guides.point_sampled:
        antialias(frame, matched.target, not ((guides.alpha > 0) & (guides.alpha < 1)).any())
    if settings.roughness or settings.outline:
        smooth = matched.plan.per_pixel([not block for block in blocks]) * guides.alpha >= 0.5
        hand = Hand(matched.plan.regions, matched.plan.ids, settings.seed, matched.clock)
        if settings.roughness:
            roughen(frame, guides, smooth, settings.roughness, hand)
        if settings.outline:
            draw_outlines(frame, guides, smooth, settings, hand)
    if any(blocks):
        snap_to_blocks(frame, sharp, matched.plan.per_pixel(list(blocks)) * (guides.alpha > 0))


def stylize(
    style: Style,
    guides: Guides,
    settings: Settings | None = None,
    *,
    parts: Parts | None = None,
    backdrop: Array | None = None,
    frame: int | Clock = 1,
) -> Array:
    """Paint a frame, and return it as float32 HxWx4: sRGB-encoded, with straight alpha.

    `parts` gives some of `guides.ids` another style, or none. `backdrop` is the background image.
    `frame` is the frame's number, which Flicker goes by.
    """
    matched = _match(style, guides, settings, parts, frame)
    settings = matched.settings
    paint = compose(matched.field, matched.target, matched.source, guides.alpha)
    if guides.albedo is not None and any(tints := [own.tint for own in matched.plan.settings]):
        tint(paint, guides.albedo, matched.plan.per_pixel(tints))
    _finish_edges(paint, guides, matched)
    if guides.render is not None:
        lay_over(paint, unpainted(guides.render, matched.crop(matched.target.region) != NONE))
    elif settings.background == "render":
        raise StyleBlitError("The background is set to the render, but the guides hold none")
    if (behind := background(style, settings, guides.shape, backdrop)) is not None:
        lay_over(paint, behind)
    return paint
