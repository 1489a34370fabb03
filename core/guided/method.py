"""Matching and composing the part of a frame that one guided style paints."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...kernels import pool
from ...kernels.guided.compose import compose, write_sources
from ...kernels.guided.layout import CHUNK, Aim, Picture
from ...kernels.guided.match import claim
from ...kernels.layout import BORDER, NONE
from ...kernels.seeds.grid import pixel_seeds
from ...kernels.seeds.nearest import sort_into_cells
from ..common.color import Array
from ..common.timing import Clock
from ..common.work import Work
from ..guides.guides import Guides
from ..plan.method import PlacedStrokes, Underpainting
from ..plan.parts import Portion
from ..plan.repainting import Repainting
from ..plan.seeds import SurfaceCoordinates, seed_levels
from ..settings import Settings


@dataclass(frozen=True)
class Aimed:
    """A frame that is ready for matching."""

    picture: Picture
    aim: Aim
    #: By segment, which is what `aim.region` counts, the region that it is part of.
    regions: Array
    #: Given a level's chunks, seeds, which of those are repainted, and the level, it fills in the chunks.
    look_up: Callable[[Array, Array, Array, int], None]
    #: For each painting in the picture: where its own (0, 0) is, and its first row.
    corners: Array
    #: Whether the detail goes over a base layer.
    layered: bool
    #: The pixels that a painted view shows just as they are.
    exact: Array | None = None


class Aiming(Protocol):
    """What this method asks of a style."""

    settings: Settings

    def aim(self, request: Portion, frame: Array) -> Aimed:
        """Find what each pixel asks of its source, and write the base layer into `frame`."""


@dataclass(frozen=True)
class Chunks:
    """The chunks of one style in one frame."""

    portion: Portion
    aimed: Aimed
    #: The nearest-neighbour field: a plane of each pixel's number in `chunks`, or NONE.
    nnf: Array
    chunks: Array

    def compose(self, frame: Array) -> None:
        """Paint it into the frame that `match_chunks` was given."""
        aimed, settings = self.aimed, self.portion.settings
        blend = 0 if settings.pixel_art or settings.method == "lit_sphere" else settings.blend
        alpha = self.portion.guides.alpha
        compose(frame, self.nnf, aimed.aim.region, aimed.picture, self.chunks, alpha, aimed.layered, blend)

    def write_sources(self, sources: Array) -> None:
        """Write the (x, y) in its own painting that each of its pixels copies."""
        write_sources(sources, self.nnf, self.aimed.picture, self.chunks, self.aimed.corners)

    def write_under(self, under: Underpainting) -> None:
        """Write a stroke for each chunk."""
        nnf = self.nnf[BORDER : BORDER + len(under.strokes), BORDER : BORDER + under.strokes.shape[1]]
        under.number(nnf, nnf != NONE)


def _top_level(portion: Portion) -> int:
    settings, guides = portion.settings, portion.guides
    if settings.method == "lit_sphere" and not settings.pixel_art:
        return 0
    # A level smaller on surfaces, as these slip under the far side of a large chunk.
    spacing = guides.shape[0] * portion.size / (8 if guides.surface is None else 16)
    return settings.levels or min(max(round(math.log2(spacing)), 5), 10)


def match_chunks(style: Aiming, portion: Portion, clock: Clock, frame: Array) -> Chunks:
    """Give every pixel of the portion a chunk, and write its base layer into `frame`."""
    aimed, guides, seed = style.aim(portion, frame), portion.guides, portion.settings.seed
    region = aimed.aim.region
    surface = None if guides.surface is None else SurfaceCoordinates(guides.surface, portion.ids[aimed.regions])
    nnf, tables, count = pool.full(region.shape, NONE, np.int32), [np.empty(0, CHUNK)], 0
    repainting = Repainting.of(portion.guides, portion.settings, clock)
    for pending, seeds, level, reach in seed_levels(region, _top_level(portion), seed, surface):
        seeds = seeds if level else pixel_seeds(region, pending, seed)
        chunks, keys = np.empty(len(seeds), CHUNK), seeds["key"].copy()
        repainting.apply(seeds)
        aimed.look_up(chunks, seeds, seeds["key"] != keys, level)
        seeds["number"] = np.arange(len(seeds))
        if level:
            claim(
                nnf,
                pending,
                aimed.aim,
                aimed.picture,
                sort_into_cells(seeds, pending.shape, level, reach),
                chunks,
                count,
            )
        else:
            nnf[seeds["y"].astype(np.intp) + BORDER, seeds["x"].astype(np.intp) + BORDER] = seeds["number"] + count
        tables.append(chunks)
        count += len(chunks)
    return Chunks(portion, aimed, nnf, np.concatenate(tables))


@dataclass(frozen=True)
class GuidedMethod:
    """One style that is placed by UVs or by any guides."""

    style: Aiming
    portion: Portion

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        chunks = match_chunks(self.style, self.portion, clock, frame)
        return PlacedStrokes(
            chunks.compose, chunks.write_sources, exact=chunks.aimed.exact, write_under=chunks.write_under
        )


def match_alone(style: Aiming, guides: Guides, clock: Clock, frame: Array) -> Chunks:
    """Match a whole frame as one region, with the style's own settings."""
    regions = np.zeros(guides.shape, np.int32)
    return match_chunks(style, Portion(guides, regions, np.zeros(1, np.int32), style.settings, 1.0), clock, frame)


def paint_alone(style: Aiming, guides: Guides) -> Array:
    """Paint such a frame, with no finish."""
    frame = np.zeros((*guides.shape, 4), np.float32)
    match_alone(style, guides, Clock(), frame).compose(frame)
    return frame
