"""Matching and composing the part of a frame that one guided style paints."""

import math
from dataclasses import dataclass

import numpy as np

from ...kernels import pool
from ...kernels.grid_seeds import pixel_seeds
from ...kernels.guided.compose import compose, write_sources
from ...kernels.guided.layout import CHUNK
from ...kernels.guided.match import claim
from ...kernels.layout import BORDER, NONE
from ...kernels.nearest import sort_into_cells
from ...kernels.repaint import repaint
from ..color import Array
from ..guides import Guides
from ..matching import Surfaces, seed_levels
from ..timing import Clock
from .style import Aimed, GuidedStyle, Request


@dataclass(frozen=True)
class Layer:
    """The chunks of one style in one frame."""

    request: Request
    aimed: Aimed
    #: A plane of each pixel's number in `chunks`, or NONE.
    field: Array
    chunks: Array

    def compose(self, frame: Array) -> None:
        """Paint it into the frame that `match_layer` was given."""
        aimed, settings = self.aimed, self.request.settings
        blend = 0 if settings.pixel_art or settings.method == "lit_sphere" else settings.blend
        alpha = self.request.guides.alpha
        compose(frame, self.field, aimed.aim.region, aimed.picture, self.chunks, alpha, aimed.layered, blend)

    def write_sources(self, sources: Array) -> None:
        """Write the (x, y) in its own painting that each of its pixels copies."""
        write_sources(sources, self.field, self.aimed.picture, self.chunks, self.aimed.corners)


def _top_level(request: Request) -> int:
    settings, guides = request.settings, request.guides
    if settings.method == "lit_sphere" and not settings.pixel_art:
        return 0
    # A level smaller on surfaces, as these slip under the far side of a large chunk.
    spacing = guides.shape[0] * request.size / (8 if guides.surface is None else 16)
    return settings.levels or min(max(round(math.log2(spacing)), 5), 10)


def match_layer(style: GuidedStyle, request: Request, clock: Clock, frame: Array) -> Layer:
    """Give every pixel of the request a chunk, and write its base layer into `frame`."""
    aimed, guides, seed = style.aim(request, frame), request.guides, request.settings.seed
    region = aimed.aim.region
    surfaces = None if guides.surface is None else Surfaces(guides.surface, request.ids[aimed.regions])
    field, tables, count = pool.full(region.shape, NONE, np.int32), [np.empty(0, CHUNK)], 0
    for pending, seeds, level, reach in seed_levels(region, _top_level(request), seed, surfaces):
        seeds = seeds if level else pixel_seeds(region, pending, seed)
        chunks, keys = np.empty(len(seeds), CHUNK), seeds["key"].copy()
        if clock.now:
            repaint(seeds, *clock)
        aimed.look_up(chunks, seeds, seeds["key"] != keys, level)
        seeds["number"] = np.arange(len(seeds))
        if level:
            claim(
                field,
                pending,
                aimed.aim,
                aimed.picture,
                sort_into_cells(seeds, pending.shape, level, reach),
                chunks,
                count,
            )
        else:
            field[seeds["y"].astype(np.intp) + BORDER, seeds["x"].astype(np.intp) + BORDER] = seeds["number"] + count
        tables.append(chunks)
        count += len(chunks)
    return Layer(request, aimed, field, np.concatenate(tables))


def match_alone(style: GuidedStyle, guides: Guides, clock: Clock, frame: Array) -> Layer:
    """Match a whole frame as one region, with the style's own settings."""
    regions = np.zeros(guides.shape, np.int32)
    return match_layer(style, Request(guides, regions, np.zeros(1, np.int32), style.settings, 1.0), clock, frame)


def paint_alone(style: GuidedStyle, guides: Guides) -> Array:
    """Paint such a frame, with no finish."""
    frame = np.zeros((*guides.shape, 4), np.float32)
    match_alone(style, guides, Clock(), frame).compose(frame)
    return frame
