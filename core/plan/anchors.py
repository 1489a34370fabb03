"""The anchors that a frame's strokes hang on."""

import numpy as np

from ...kernels.seeds.grain import carry_grain
from ...kernels.seeds.keys import EVERY_ANCHOR, Demand
from ..common.color import Array
from ..common.timing import Clock
from ..guides.guides import Guides
from ..settings import Settings
from .anchor_places import Places
from .repainting import Repainting

#: Of the anchors that carry the grain: their spacing as a share of the frame's height, and the number of their round.
_GRAIN_SPACING, _GRAIN_ROUND = 1 / 36, 14
#: The rounds that are remembered: as many as any medium has.
_KEPT = 14


class Anchors:
    """Anchors for some pixels of a frame."""

    def __init__(
        self, regions: Array, names: Array, guides: Guides, inverse_depth: Array, settings: Settings, clock: Clock,
        known_as: bytes | None = None,
    ) -> None:  # fmt: skip
        """`names` has each region's lasting id, and the sky is one more. `regions` is NONE where no anchor is wanted.

        If they are `known_as` they were in the last painting of these guides, its anchors are used again.
        """
        self._seed, self._repainting = settings.seed, Repainting.of(guides, settings, clock)

        def survey() -> tuple[Places, dict[tuple[float, int], tuple[object, Demand, Array]]]:
            return Places(regions, names, guides, inverse_depth), {}

        self._places, self._found = survey() if known_as is None else guides.derived("anchors", survey, known_as)

    def _find(self, spacing: float, number: int, reach: float, demand: Demand) -> Array:
        given, last = (self._seed, reach, demand.detail), self._found.pop(name := (spacing, number), None)
        if last is None or last[0] != given or not np.array_equal(last[1].need, demand.need):
            last = given, demand, self._places.find(spacing, self._seed, number, reach, demand)
        self._found[name] = last
        if len(self._found) > _KEPT:
            del self._found[next(iter(self._found))]
        return last[2].view(np.uint8).copy().view(last[2].dtype)

    def of_round(self, spacing: float, number: int, reach: float = 0, demand: Demand = EVERY_ANCHOR) -> Array:
        """Return the anchors of a round, with those that are hidden but within `reach` pixels of what is not.

        Those that are in no `demand` may be left out.
        """
        if self._repainting.clock.now:
            # Their keys are about to change, so only their places count.
            demand = Demand(np.sign(demand.need), float(demand.detail >= 1))
        anchors = self._find(spacing, number, reach, demand)
        self._repainting.apply(anchors, self._places.regions)
        return anchors

    def carrying(self, sheet: Array) -> Array:
        """Return a sheet's heights, whose mean is 0, as they travel with the picture. Flicker leaves them alone."""
        spacing = max(len(sheet) * _GRAIN_SPACING, 4)
        anchors = self._find(spacing, _GRAIN_ROUND, 1.8 * spacing, EVERY_ANCHOR)
        return carry_grain(sheet, anchors, self._places.regions, 1.8 * spacing)
