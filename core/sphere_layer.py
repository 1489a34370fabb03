"""Matching and composing the part of a frame that spheres paint."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compose import compose
from ..kernels.layout import BORDER, NONE, Source, Target
from ..kernels.loosen import loosen
from ..kernels.sphere import sphere_target
from .alignment import align
from .atlas import build_atlas
from .color import Array
from .guides import Guides
from .lighting import lit_normals
from .matching import Surfaces, match
from .parts import Plan
from .settings import Settings
from .timing import Clock


@dataclass(frozen=True)
class SphereLayer:
    """The chunks of all spheres in one frame."""

    source: Source
    target: Target
    #: A plane of each pixel's source index, or NONE.
    field: Array
    alpha: Array

    def compose(self, frame: Array) -> None:
        """Paint it into a frame."""
        compose(frame, self.field, self.target, self.source, self.alpha)

    def write_sources(self, sources: Array) -> None:
        """Write the (x, y) in its own scaled painting that each of its pixels copies."""
        (height, width), source = self.alpha.shape, self.source
        field = self.field[BORDER : BORDER + height, BORDER : BORDER + width]
        y, x = np.divmod(field % source.label.size, source.label.shape[1])
        page = source.pages[source.label[y, x]]
        corner = np.stack([page["x"], page["y"]], axis=-1) - page["radius"][..., None] + 0.5
        np.copyto(sources, np.stack([x, y], axis=-1) - corner, "unsafe", field[..., None] != NONE)


def match_spheres(guides: Guides, plan: Plan, settings: Settings, clock: Clock) -> SphereLayer:
    """Give a source to every pixel that one of the plan's sheets paints."""
    surfaces = None if guides.surface is None else Surfaces(guides.surface, plan.ids)
    held = surfaces is not None or settings.flicker > 0 or clock.now != 0
    source = build_atlas(plan.sheets, plan.settings, held=held)
    normals = lit_normals(guides, plan, settings)
    target = sphere_target(source, normals, guides.alpha, plan.regions, plan.page_of)
    field = match(target, source, settings.seed, surfaces, clock if clock.now else None)
    if any(aligned := [own.align for own in plan.settings]):
        align(field, target, source, aligned)
    if normals is not guides.normals and source.pages["looseness"].any():
        target = loosen(field, target, source)
    return SphereLayer(source, target, field, guides.alpha)
