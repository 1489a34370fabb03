"""The walk down the seed hierarchy that gives every pixel its source."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..kernels import pool
from ..kernels.grid_seeds import grid_seeds
from ..kernels.layout import NONE, SEED, Source, Target
from ..kernels.match import claim, painted_tiles
from ..kernels.repaint import repaint
from ..kernels.sphere import look_up_pixels
from ..kernels.surface_patches import survey
from ..kernels.surface_seeds import surface_seeds
from .color import Array
from .timing import Clock


class Surfaces(NamedTuple):
    """What fixes seeds to the scene: each pixel's surface coordinates, and each region's lasting id."""

    coordinates: Array
    names: Array


def seed_levels(
    region: Array, top: int, seed: int, surfaces: Surfaces | None
) -> Iterator[tuple[Array, Array, int, float]]:
    """Yield the unfinished tiles, seeds, level and reach of each round, for the caller to claim pixels in.

    Level 0 has no seeds: it is the pixels that are left over.
    """

    def walk(
        pending: Array, seeds_of: Callable[[Array, int], Array], lowest: int, reach: float
    ) -> Iterator[tuple[Array, Array, int, float]]:
        for level in (*range(top, lowest - 1, -1), 0):
            if pending.any():
                yield pending, seeds_of(pending, level) if level else np.empty(0, SEED), level, reach * 2**level

    on_screen = painted_tiles(region)
    if surfaces is not None:
        (coordinates, names), everything = surfaces, on_screen
        tiles = survey(coordinates, region, everything)
        on_screen = tiles.lost
        yield from walk(
            everything & ~on_screen,
            lambda pending, level: surface_seeds(coordinates, region, names, pending, level, seed, tiles),
            # Finer seeds than this would cost the most to find, for chunks too small to show a stroke.
            lowest=2,
            # Within one spacing, the screen's own cells have no say in which seed is the nearest.
            reach=1,
        )
    yield from walk(on_screen, lambda pending, level: grid_seeds(region, pending, level, seed), 1, math.inf)


def match(
    target: Target, source: Source, seed: int, surfaces: Surfaces | None = None, clock: Clock | None = None
) -> Array:
    """Return the plane of source indices, NONE where nothing is painted."""
    field = pool.full(target.region.shape, NONE, np.int32)
    for pending, seeds, level, reach in seed_levels(target.region, int(source.pages["levels"].max()), seed, surfaces):
        if not level:
            look_up_pixels(field, pending, target, source)
            continue
        if clock is not None:
            repaint(seeds, *clock)
        claim(field, pending, target, source, seeds, level, reach)
    return field
