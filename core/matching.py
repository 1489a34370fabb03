"""The walk down the seed hierarchy that gives every pixel its source."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.grid_seeds import grid_seeds
from ..kernels.layout import NONE, Source, Target
from ..kernels.match import claim, painted_tiles
from ..kernels.repaint import repaint
from ..kernels.sphere import look_up_pixels
from ..kernels.sphere_lookup import look_up_seeds
from ..kernels.surface_seeds import surface_seeds, untracked
from .color import Array
from .timing import Clock


class Surfaces(NamedTuple):
    """What fixes seeds to the scene: each pixel's surface coordinates, and each region's lasting id."""

    coordinates: Array
    names: Array


def match(
    target: Target, source: Source, seed: int, surfaces: Surfaces | None = None, clock: Clock | None = None
) -> Array:
    """Return the plane of source indices, NONE where nothing is painted."""
    field = np.full(target.region.shape, NONE, np.int32)

    def walk(pending: Array, seeds_of: Callable[[Array, int], Array], lowest: int, reach: float) -> None:
        for level in range(int(source.pages["levels"].max()), lowest - 1, -1):
            if not pending.any():
                return
            seeds = seeds_of(pending, level)
            if clock is not None:
                repaint(seeds, *clock)
            look_up_seeds(seeds, target, source, level)
            claim(field, pending, target, source, seeds, level, reach * 2**level)
        look_up_pixels(field, pending, target, source)

    on_screen = painted_tiles(target.region)
    if surfaces is not None:
        everything, on_screen = on_screen, untracked(surfaces.coordinates, on_screen)
        walk(
            everything & ~on_screen,
            lambda pending, level: surface_seeds(
                surfaces.coordinates, target.region, surfaces.names, pending, level, seed
            ),
            # Finer seeds than this would cost the most to find, for chunks too small to show a stroke.
            lowest=2,
            # Within one spacing, the screen's own cells have no say in which seed is the nearest.
            reach=1,
        )
    walk(on_screen, lambda pending, level: grid_seeds(target.region, pending, level, seed), lowest=1, reach=math.inf)
    return field
