"""From a style and guides to a finished frame."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..kernels import pool
from ..kernels.antialias import antialias
from ..kernels.finish import lay_on_top
from ..kernels.finish import to_blender as to_blender
from ..kernels.layout import NONE
from ..kernels.sphere import plain_target
from ..kernels.tint import tint
from .background import has_background, lay_on_background, lay_over, unpainted, unpainted_only
from .color import Array
from .errors import StyleBlitError
from .faults import explained
from .guides import Guides
from .noise import Hand
from .outlines import plan_ink
from .parts import AnyStyle, Parts, Plan, plan
from .pixel_art import block_size, snap_to_blocks
from .rough_edges import plan_spill, roughen
from .settings import Settings
from .sphere_layer import SphereLayer, match_spheres
from .style import Style
from .timing import Clock, steady_clock

if TYPE_CHECKING:
    from .guided.layer import Layer


@dataclass(frozen=True)
class _Matched:
    guides: Guides
    settings: Settings
    clock: Clock
    plan: Plan
    spheres: SphereLayer | None
    guided: list["Layer"]
    #: Empty, but for the base layers of the guided styles.
    frame: Array

    def layers(self) -> list["SphereLayer | Layer"]:
        return [*([self.spheres] if self.spheres else []), *self.guided]

    def painted(self) -> Array:
        return _regions_on(self.plan.any_page_of != NONE, self.plan, self.guides)


def _regions_on(wanted: Array, pages: Plan, guides: Guides) -> Array:
    """Return the frame's regions, with NONE for the background and for those that are not `wanted`."""
    regions = pages.regions if wanted.all() else np.where(wanted[pages.regions], pages.regions, NONE)
    return regions if guides.alpha.min() > 0 else np.where(guides.alpha > 0, regions, NONE)


def _match_guided(guides: Guides, pages: Plan, clock: Clock, frame: Array) -> list["Layer"]:
    from .guided.layer import match_layer
    from .guided.style import Request

    layers, height = [], guides.shape[0]
    for page, (style, own) in enumerate(pages.guided, len(pages.sheets)):
        if (wanted := pages.any_page_of == page).any():
            size = own.diameter_for(height) / Settings().diameter_for(height)
            request = Request(guides, _regions_on(wanted, pages, guides), pages.ids, own, size)
            layers.append(match_layer(style, request, clock, frame))
    return layers


def _match(
    style: AnyStyle, guides: Guides, settings: Settings | None, parts: Parts | None, when: int | Clock
) -> _Matched:
    settings = (settings or Settings()).over(style.settings.given())
    clock = when if isinstance(when, Clock) else steady_clock(settings.flicker, settings.hold, when, settings.loop)
    pages = plan(style, guides, settings, parts or {})
    # Clearing a frame that is about to be covered would take a twentieth of the time, on one thread.
    covered = not pages.scene and pages.any_page_of.min() != NONE and guides.alpha.min() > 0
    shape = (*guides.shape, 4)
    frame = pool.empty(shape, np.float32) if covered else pool.full(shape, 0, np.float32)
    spheres = match_spheres(guides, pages, settings, clock) if pages.sheets else None
    guided = _match_guided(guides, pages, clock, frame) if pages.guided else []
    return _Matched(guides, settings, clock, pages, spheres, guided, frame)


@explained()
def source_coordinates(
    style: AnyStyle, guides: Guides, settings: Settings | None = None, *, parts: Parts | None = None, frame: int = 1
) -> Array:
    """Return the int32 HxWx2 (x, y) that each pixel copies from, or -1 where nothing is painted.

    They count pixels of that pixel's own painting; those of a sphere are scaled to the stroke size.
    """
    sources, matched = np.full((*guides.shape, 2), -1, np.int32), _match(style, guides, settings, parts, frame)
    if matched.plan.scene:
        raise StyleBlitError("In the scene's colors strokes overlap, so a pixel has no one source")
    for layer in matched.layers():
        layer.write_sources(sources)
    return sources


def _smooth_edges(frame: Array, matched: _Matched, *, opaque: bool) -> None:
    guides = matched.guides
    if matched.spheres is not None and not matched.guided and not matched.plan.scene:
        target = matched.spheres.target
    else:
        target = plain_target(guides.normals, guides.alpha, matched.plan.regions, matched.plan.any_page_of)
    masks = [kept for layer in matched.guided if (kept := layer.aimed.kept) is not None and kept.any()]
    before = frame.copy() if masks else frame
    antialias(frame, target, bool(matched.plan.scene) or not ((guides.alpha > 0) & (guides.alpha < 1)).any())
    for kept in masks:
        # In the painted view itself, the edges are the artist's.
        np.copyto(frame[..., : 3 + opaque], before[..., : 3 + opaque], where=kept[..., None])


def _finish_edges(frame: Array, matched: _Matched, drawn: Array, *, opaque: bool) -> None:
    guides, settings = matched.guides, matched.settings
    blocks = [sheet.block for sheet in matched.plan.sheets] + [0] * len(matched.plan.guided)
    blocks += [block_size(style, own, guides.shape[0]) for style, own in matched.plan.scene]
    sharp = frame.copy() if any(blocks) else frame
    if guides.point_sampled or matched.plan.scene:
        _smooth_edges(frame, matched, opaque=opaque)
    pages, smooth = matched.plan, matched.plan.per_region([not block for block in blocks]) > 0
    # The scene's colours are in strokes that run over by themselves, and a drawing has its own contours.
    rough, inked = smooth & ~pages.is_scene_colored(), smooth & ~drawn
    hand = functools.cache(lambda: Hand(pages.regions, pages.ids, settings.seed, matched.clock))
    given = rough.tobytes(), inked.tobytes(), settings.seed, matched.clock

    def pixels(wanted: Array) -> Array:
        return wanted.take(pages.regions) & (guides.alpha >= 0.5)

    if (amount := settings.roughness) and rough.any():
        spill = guides.derived("spill", lambda: plan_spill(guides, pixels(rough), amount, hand), (given, amount))
        if spill is not None:
            roughen(frame, spill)
    if settings.outline and inked.any():
        pen = given, settings.outline, settings.outline_color
        lay_on_top(frame, *guides.derived("ink", lambda: plan_ink(guides, pixels(inked), settings, hand), pen))
    if any(blocks):
        snap_to_blocks(frame, sharp, matched.plan.per_pixel(list(blocks)) * (guides.alpha > 0))


def _lay_on_render(frame: Array, matched: _Matched) -> None:
    guides, everywhere = matched.guides, matched.settings.background == "render"
    if guides.render is None:
        if everywhere:
            raise StyleBlitError("The background is set to the render, but the guides hold none")
    elif not matched.plan.scene:
        lay_over(frame, unpainted(guides.render, matched.painted() != NONE))
    elif everywhere or (matched.plan.any_page_of == NONE).any():
        # Here the render is there for its colours. It must not show where the paint is thin, nor as a sky.
        painted = matched.painted() != NONE
        lay_over(frame, unpainted_only(guides.render, painted, ~painted & (everywhere | (guides.alpha > 0))))


@explained()
def stylize(
    style: AnyStyle,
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
    settings, paint = matched.settings, matched.frame
    for layer in matched.layers():
        layer.compose(paint)
    pages, drawn = matched.plan, np.zeros(len(matched.plan.ids), bool)
    tints = [own.tint for own in (*pages.settings, *(own for _, own in pages.guided))] + [0] * len(pages.scene)
    if guides.albedo is not None and any(tints):
        tint(paint, guides.albedo, pages.regions, pages.per_region(tints))
    with_sky = settings.color == "scene" and isinstance(style, Style) and settings.background == "auto"
    with_sky &= backdrop is None
    if pages.scene:
        from .scene.painting import paint_scene

        drawn = paint_scene(paint, guides, pages, matched.clock, with_sky=with_sky)
    _finish_edges(paint, matched, drawn, opaque=has_background(style, settings, backdrop))
    _lay_on_render(paint, matched)
    if with_sky and guides.render is not None and guides.render[..., 3].min() == 1:
        settings = settings.replace(background="paper")
    lay_on_background(paint, style, settings, backdrop)
    return paint
