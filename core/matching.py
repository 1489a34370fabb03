"""The walk down the seed hierarchy that gives every pixel its source."""

import math

import numpy as np

from ..kernels.grid_seeds import grid_seeds
from ..kernels.layout import NONE, Source, Target
from ..kernels.match import claim, painted_tiles
from ..kernels.sphere import look_up_pixels
from ..kernels.sphere_lookup import look_up_seeds
from .color import Array


def match(target: Target, source: Source, seed: int) -> Array:
    """Return the plane of source indices, NONE where nothing is painted."""
    field = np.full(target.region.shape, NONE, np.int32)
    pending = painted_tiles(target.region)
    for level in range(int(source.pages["levels"].max()), 0, -1):
        if not pending.any():
            break
        seeds = grid_seeds(target.region, pending, level, seed)
        look_up_seeds(seeds, target, source, level)
        claim(field, pending, target, source, seeds, level, math.inf)
    look_up_pixels(field, pending, target, source)
    return field
