"""Flicker: each seed draws a new place on the painting at its own moment."""

import math

from ..hashing import mix, uniform
from ..layout import Array
from ..runtime.jit import kernel

#: Which of a key's random numbers each use takes, and where its repaints are counted from.
PHASE_STREAM, SHARE_STREAM, FIRST_COUNT = -2, -5, 1000


@kernel
def repaint(seeds: Array, now: float, period: float) -> None:
    """Fold into each seed's key how often it has been repainted; see `core.common.timing.Clock`.

    Seeds are spread evenly in phase, so a step of f in `now` repaints a share f of them.
    """
    for seed in seeds:
        phase = uniform(seed.key, PHASE_STREAM)
        count = math.floor(now + phase)
        if period > 0:
            # To be seen and still close the loop, a seed changes twice or more in it, or else not at all.
            share = uniform(seed.key, SHARE_STREAM)
            changes = math.floor(period + share) if period >= 2 else 2 if 2 * share < period else 1
            count = math.floor(now / period * changes + phase) % changes
        if count:
            seed.key = mix(seed.key, count + FIRST_COUNT)
