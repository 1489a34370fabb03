"""Which seeds Flicker repaints."""

from typing import NamedTuple

import numpy as np

from ...kernels.layout import NONE
from ...kernels.seeds.repaint import repaint
from ..common.color import Array
from ..common.filters import smoothstep
from ..common.timing import Clock
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..settings import Settings

#: In frame heights a frame: slower than the first nothing is repainted, and faster than the second all is.
_CREEPING, _MOVING = 2e-5, 2e-4


class Repainting(NamedTuple):
    """The clock, and where it counts."""

    clock: Clock
    #: For each pixel, from 0 where nothing is repainted to 1. None stands for 1 everywhere.
    moving: Array | None = None

    @classmethod
    def of(cls, guides: Guides, settings: Settings, clock: Clock) -> "Repainting":
        """Return where the clock counts in a frame: everywhere, or with Repaint at "moved" by its speed."""
        if settings.repaint == "all" or not clock.now:
            return cls(clock)
        speed = guides.speed
        if speed is None:
            raise StyleBlitError("Repaint is set to what moves, but the guides hold no speed")
        return cls(clock, guides.derived("moving", lambda: smoothstep(_CREEPING, _MOVING, speed / len(speed))))

    def apply(self, seeds: Array, regions: Array | None = None) -> None:
        """Change the keys of seeds or anchors in place. If some may be out of sight, it needs the frame's `regions`."""
        if not self.clock.now:
            return
        first = seeds["key"].copy()
        repaint(seeds, *self.clock)
        if self.moving is not None:
            np.copyto(seeds["key"], first, where=_at(seeds, self.moving, regions) <= first % 251 / 251)


def _at(seeds: Array, moving: Array, regions: Array | None) -> Array:
    """Return how far each seed counts as moving."""
    at = tuple((seeds[axis] + 0.5).astype(int).clip(0, side - 1) for axis, side in zip("yx", moving.shape, strict=True))
    if regions is None or not len(seeds):
        return moving[at]
    # What hides an anchor may move while its own surface rests.
    counted = regions[::2, ::2].ravel() - NONE
    count = seeds["region"].max() - NONE + 1
    means = np.bincount(counted, moving[::2, ::2].ravel(), count) / np.maximum(np.bincount(counted, None, count), 1)
    return np.where(regions[at] == seeds["region"], moving[at], means[seeds["region"] - NONE])
