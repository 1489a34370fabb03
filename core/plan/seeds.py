"""The walk down the seed hierarchy that gives every pixel its source."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.layout import SEED
from ...kernels.seeds.grid import grid_seeds
from ...kernels.seeds.surface import surface_seeds
from ...kernels.seeds.surface_patches import survey
from ...kernels.seeds.tiles import painted_tiles
from ..common.color import Array


class Anchors(NamedTuple):
    """What fixes seeds to the scene: each pixel's surface coordinates, and each region's lasting id."""

    coordinates: Array
    names: Array


def seed_levels(
    region: Array, top: int, seed: int, anchors: Anchors | None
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
    if anchors is not None:
        (coordinates, names), everything = anchors, on_screen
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
