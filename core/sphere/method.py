"""Matching and composing the part of a frame that spheres paint."""

from dataclasses import dataclass

import numpy as np

from ...kernels import pool
from ...kernels.layout import BORDER, NONE, SourceAtlas, TargetPlanes
from ...kernels.sphere.blend import blend_widely
from ...kernels.sphere.compose import compose
from ...kernels.sphere.loosen import loosen
from ...kernels.sphere.match import Grid, claim, claim_on_grid
from ...kernels.sphere.normals import look_up_pixels, sphere_target
from ..common.color import Array
from ..common.timing import Clock
from ..common.work import Work
from ..guides.guides import Guides
from ..plan.method import PlacedStrokes, Underpainting
from ..plan.parts import Plan, lasting_names
from ..plan.repainting import Repainting
from ..plan.seeds import SurfaceCoordinates, surface_levels
from ..settings import Settings
from .alignment import align
from .atlas import Pages, build_atlas
from .lighting import lit_normals

#: More than any offset along a row, so that each offset has a number of its own.
_ROW_WEIGHT = 65537


@dataclass(frozen=True)
class _SphereChunks:
    """The chunks of all spheres in one frame."""

    source: SourceAtlas
    target: TargetPlanes
    #: The nearest-neighbour field: a plane of each pixel's source index, or NONE.
    nnf: Array
    alpha: Array

    def compose(self, frame: Array) -> None:
        """Paint the chunks into a frame."""
        compose(frame, self.nnf, self.target, self.source, self.alpha)
        blend_widely(frame, self.nnf, self.target, self.source, self.alpha)

    def _copied(self) -> tuple[Array, Array, Array]:
        """Return which of the frame's pixels are painted, and the row and column of the atlas that each copies."""
        height, width = self.alpha.shape
        nnf = self.nnf[BORDER : BORDER + height, BORDER : BORDER + width]
        y, x = np.divmod(nnf % self.source.label.size, self.source.label.shape[1])
        return nnf != NONE, y, x

    def write_sources(self, sources: Array) -> None:
        """Write the (x, y) in its own scaled painting that each painted pixel copies."""
        painted, y, x = self._copied()
        page = self.source.pages[self.source.label[y, x]]
        corner = np.stack([page["x"], page["y"]], axis=-1) - page["radius"][..., None] + 0.5
        np.copyto(sources, np.stack([x, y], axis=-1) - corner, "unsafe", painted[..., None])

    def write_under(self, under: Underpainting) -> None:
        """Write the Lit Sphere base, where there is one, and a stroke for each chunk."""
        source = self.source
        painted, y, x = self._copied()
        rows, columns = np.indices(painted.shape)
        # The pixels of a chunk are those that lie at one offset from their sources.
        under.number((y - rows) * _ROW_WEIGHT + x - columns, painted)
        without_detail = source._replace(detail=source.detail * np.array([0, 0, 0, 1], np.int16))
        base = under.base.copy()
        compose(base, self.nnf, self.target, without_detail, self.alpha)
        layered = painted & (source.pages["shading"][source.label[y, x]] > 0)
        under.base[layered, :3] = base[layered, :3]


def match(
    target: TargetPlanes,
    source: SourceAtlas,
    seed: int,
    surface: SurfaceCoordinates | None = None,
    repainting: Repainting | None = None,
) -> Array:
    """Return the nearest-neighbour field, NONE where nothing is painted."""
    nnf = pool.full(target.region.shape, NONE, np.int32)
    top = int(source.pages["levels"].max())
    repainting = repainting or Repainting(Clock())
    levels, on_screen = surface_levels(target.region, top, seed, surface)
    for pending, seeds, level, reach in levels:
        if level:
            repainting.apply(seeds)
            claim(nnf, pending, target, source, seeds, level, reach)
        else:
            look_up_pixels(nnf, pending, target, source)
    (now, period), moving = repainting
    moving = np.empty((0, 0), np.float32) if moving is None else moving
    claim_on_grid(nnf, on_screen, target, source, Grid(top, seed, float(now), float(period), moving))
    look_up_pixels(nnf, on_screen, target, source)
    return nnf


@dataclass(frozen=True)
class SphereMethod:
    """All spheres that paint in their own colours, at once. Page `n` of their atlas is assignment `n` of the plan."""

    guides: Guides
    plan: Plan
    settings: Settings

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        guides, plan, settings = self.guides, self.plan, self.settings
        seeds = plan.seeds[:-1]
        reseeded = (seeds != 0).take(plan.regions) if seeds.any() else None
        surface = SurfaceCoordinates.of(guides, lasting_names(plan.ids, seeds), reseeded)
        rides = guides.surface is not None or guides.padding is not None
        pages = Pages.of(plan, guides.shape[0], gliding=rides)
        source = build_atlas(pages, steady=rides or settings.flicker > 0 or clock.now != 0)
        normals = lit_normals(guides, plan.regions, pages, settings)
        target = sphere_target(source, normals, guides.alpha, plan.regions, pages.page_of)
        nnf = match(target, source, settings.seed, surface, Repainting.of(guides, settings, clock))
        aligned = [own.align for own in pages.settings]
        if any(aligned):
            align(nnf, target, source, aligned)
        if normals is not guides.normals and source.pages["looseness"].any():
            target = loosen(nnf, target, source)
        chunks = _SphereChunks(source, target, nnf, guides.alpha)
        alone = not plan.spheres("scene") and np.array_equal(pages.page_of, plan.assignment_of)
        return PlacedStrokes(
            chunks.compose, chunks.write_sources, target=target if alone else None, write_under=chunks.write_under
        )
