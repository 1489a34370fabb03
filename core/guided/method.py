"""Matching and composing the part of a frame that one guided style paints."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...kernels import pool
from ...kernels.guided.compose import compose, write_sources
from ...kernels.guided.layout import CHUNK, GuidedAtlas, TargetGuides
from ...kernels.guided.match import claim
from ...kernels.layout import BORDER, NONE, plane_shape
from ...kernels.seeds.grid import pixel_seeds
from ...kernels.seeds.nearest import sort_into_cells
from ..common.color import Array
from ..common.timing import Clock
from ..common.work import Work
from ..guides.guides import Guides
from ..plan.method import PlacedStrokes, Underpainting
from ..plan.parts import Portion, lasting_names
from ..plan.repainting import Repainting
from ..plan.seeds import SurfaceCoordinates, seed_levels
from ..settings import Settings

#: Unless Levels is set: how many of the largest chunks span the frame's height, on the screen and on surfaces.
#: Surfaces slip under the far side of a large chunk, so theirs are smaller.
_SCREEN_CHUNKS, _SURFACE_CHUNKS = 8, 16
_LEAST_TOP_LEVEL, _MOST_TOP_LEVEL = 5, 10


@dataclass(frozen=True)
class Analogy:
    """All that matching starts from: the source with its guides, and the target's guides (Hertzmann et al. 2001)."""

    atlas: GuidedAtlas
    target: TargetGuides
    #: For each of the target's segments, the region that it is part of.
    regions: Array
    #: Given a level's chunks, seeds, which of those are repainted, and the level, it writes the chunks.
    look_up: Callable[[Array, Array, Array, int], None]
    #: Whether the detail goes over a base layer.
    layered: bool = False
    #: For each painting in the atlas: where its own (0, 0) is, and its first row.
    corners: Array = field(default_factory=lambda: np.full((1, 3), BORDER, np.int32))
    #: The pixels that a painted view shows just as they are.
    exact: Array | None = None


class AnalogyStyle(Protocol):
    """What this method asks of a style."""

    settings: Settings

    def analogy(self, portion: Portion, frame: Array) -> Analogy:
        """Make the target's guides, and write its base layer into `frame`."""


def empty_target(portion: Portion, channels: Array) -> TargetGuides:
    """Return the guides of a frame in which nothing is painted yet, for a kernel to write the positions into."""
    shape = plane_shape(*portion.regions.shape)
    u, v, tone = pool.empty((3, *shape), np.float32)
    return TargetGuides(pool.full(shape, NONE, np.int32), u, v, tone.view(np.int32), channels)


def target_without_positions(portion: Portion, channels: Array) -> TargetGuides:
    """Return the guides of a frame that is matched by its channels alone. Its segments are its regions."""
    height, width = portion.regions.shape
    target = empty_target(portion, channels)
    target.segment[BORDER : BORDER + height, BORDER : BORDER + width] = portion.regions
    for plane in (target.u, target.v, target.tone):
        plane.fill(0)
    return target


@dataclass(frozen=True)
class ChunkField:
    """The chunks of one style in one frame."""

    portion: Portion
    analogy: Analogy
    #: The nearest-neighbour field: a plane of each pixel's number in `chunks`, or NONE.
    nnf: Array
    chunks: Array

    def compose(self, frame: Array) -> None:
        """Paint the chunks into the frame that `match_chunks` was given."""
        analogy, settings = self.analogy, self.portion.settings
        blend = 0 if settings.pixel_art or settings.method == "lit_sphere" else settings.blend
        alpha = self.portion.guides.alpha
        compose(frame, self.nnf, analogy.target.segment, analogy.atlas, self.chunks, alpha, analogy.layered, blend)

    def write_sources(self, sources: Array) -> None:
        """Write the (x, y) in its own painting that each painted pixel copies."""
        write_sources(sources, self.nnf, self.chunks, self.analogy.corners)

    def write_under(self, under: Underpainting) -> None:
        """Write a stroke for each chunk."""
        nnf = self.nnf[BORDER : BORDER + len(under.strokes), BORDER : BORDER + under.strokes.shape[1]]
        under.number(nnf, nnf != NONE)


def _top_level(portion: Portion) -> int:
    settings, guides = portion.settings, portion.guides
    if settings.method == "lit_sphere" and not settings.pixel_art:
        return 0
    spacing = guides.shape[0] * portion.size / (_SCREEN_CHUNKS if guides.surface is None else _SURFACE_CHUNKS)
    return settings.levels or min(max(round(math.log2(spacing)), _LEAST_TOP_LEVEL), _MOST_TOP_LEVEL)


def match_chunks(style: AnalogyStyle, portion: Portion, clock: Clock, frame: Array) -> ChunkField:
    """Give every pixel of the portion a chunk, and write its base layer into `frame`."""
    guides, settings = portion.guides, portion.settings
    analogy = style.analogy(portion, frame)
    segment = analogy.target.segment
    names = lasting_names(portion.ids, portion.seeds)[analogy.regions]
    reseeded = np.take(portion.seeds, portion.regions) != 0 if np.any(portion.seeds) else None
    surface = SurfaceCoordinates.of(guides, names, reseeded)
    repainting = Repainting.of(guides, settings, clock)
    nnf = pool.full(segment.shape, NONE, np.int32)
    tables = [np.empty(0, CHUNK)]
    for pending, seeds, level, reach in seed_levels(segment, _top_level(portion), settings.seed, surface):
        seeds = seeds if level else pixel_seeds(segment, pending, settings.seed)
        keys = seeds["key"].copy()
        repainting.apply(seeds)
        chunks = np.empty(len(seeds), CHUNK)
        analogy.look_up(chunks, seeds, seeds["key"] != keys, level)
        seeds["number"] = np.arange(len(seeds))
        first = sum(map(len, tables))
        if level:
            cells = sort_into_cells(seeds, pending.shape, level, reach)
            claim(nnf, pending, analogy.target, analogy.atlas, cells, chunks, first)
        else:
            nnf[seeds["y"].astype(np.intp) + BORDER, seeds["x"].astype(np.intp) + BORDER] = seeds["number"] + first
        tables.append(chunks)
    return ChunkField(portion, analogy, nnf, np.concatenate(tables))


@dataclass(frozen=True)
class GuidedMethod:
    """One style that is placed by UVs or by any guides."""

    style: AnalogyStyle
    portion: Portion

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        chunks = match_chunks(self.style, self.portion, clock, frame)
        return PlacedStrokes(
            chunks.compose, chunks.write_sources, exact=chunks.analogy.exact, write_under=chunks.write_under
        )


def match_alone(style: AnalogyStyle, guides: Guides, clock: Clock, frame: Array) -> ChunkField:
    """Match a whole frame as one region, with the style's own settings."""
    regions = np.zeros(guides.shape, np.int32)
    return match_chunks(style, Portion(guides, regions, np.zeros(1, np.int32), style.settings, 1.0), clock, frame)


def paint_alone(style: AnalogyStyle, guides: Guides) -> Array:
    """Paint a whole frame as one region, with the style's own settings and no finish."""
    frame = np.zeros((*guides.shape, 4), np.float32)
    match_alone(style, guides, Clock(), frame).compose(frame)
    return frame
