"""The walk down the seed hierarchy that gives every pixel its source."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.layout import SEED
from ...kernels.seeds.grid import grid_seeds
from ...kernels.seeds.surface import surface_seeds
from ...kernels.seeds.surface_patches import patched_surface
from ...kernels.seeds.tiles import painted_tiles
from ..common.color import Array
from ..guides.guides import Guides


class SurfaceCoordinates(NamedTuple):
    """What fixes seeds to the scene: each pixel's surface coordinates, and each region's lasting id."""

    coordinates: Array
    names: Array

    @classmethod
    def of(cls, guides: Guides, names: Array, reseeded: Array | None = None) -> "SurfaceCoordinates | None":
        """Return those of a frame, if it has any.

        The screen is a surface too in a frame that wraps round, and in the pixels that are `reseeded` by their part.
        """
        coordinates = guides.surface
        screen = None
        if guides.padding is not None:
            screen = guides.padding.cylinder(guides.shape[0])
        elif coordinates is None and reseeded is not None:
            y, x = np.indices(guides.shape, np.float32)
            screen = np.where(reseeded[..., None], np.dstack([x, y, 0 * x]), np.float32(np.nan))
        if screen is not None:
            coordinates = screen if coordinates is None else np.where(np.isfinite(coordinates), coordinates, screen)
        return None if coordinates is None else cls(coordinates, names)


#: The unfinished tiles, seeds, level and reach of one level, for the caller to claim pixels in.
#: Level 0 has no seeds: it is the pixels that are left over.
SeedLevels = Iterator[tuple[Array, Array, int, float]]


def _walk(pending: Array, seeds_of: Callable[[int], Array], top: int, lowest: int, reach: float) -> SeedLevels:
    for level in (*range(top, lowest - 1, -1), 0):
        if pending.any():
            yield pending, seeds_of(level) if level else np.empty(0, SEED), level, reach * 2**level


def surface_levels(region: Array, top: int, seed: int, surface: SurfaceCoordinates | None) -> tuple[SeedLevels, Array]:
    """Return the levels of the seeds on surfaces, and the tiles that those leave to the screen's grid."""
    if surface is None:
        return iter(()), painted_tiles(region)
    patched = patched_surface(surface.coordinates, region, surface.names)
    pending = patched.covered.copy()

    def seeds_of(level: int) -> Array:
        return surface_seeds(patched, pending, level, seed)

    # Finer seeds than level 2 would cost the most to find, for chunks too small to show a stroke.
    # Within one spacing, the screen's own cells have no say in which seed is the nearest.
    return _walk(pending, seeds_of, top, lowest=2, reach=1), patched.lost


def seed_levels(region: Array, top: int, seed: int, surface: SurfaceCoordinates | None) -> SeedLevels:
    """Yield the levels on surfaces, and then those on the screen."""
    levels, on_screen = surface_levels(region, top, seed, surface)
    yield from levels
    yield from _walk(on_screen, lambda level: grid_seeds(region, on_screen, level, seed), top, 1, math.inf)
