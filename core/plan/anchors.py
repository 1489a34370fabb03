"""The anchors that a frame's strokes are fixed to."""

import enum
from typing import NamedTuple

import numpy as np

from ...kernels.seeds.grain import carry_grain
from ...kernels.seeds.keys import EVERY_ANCHOR, AnchorFilter
from ..common.color import Array
from ..common.timing import Clock
from ..guides.guides import Guides
from ..settings import Settings
from .anchor_sampler import AnchorSampler
from .repainting import Repainting

#: The spacing of the anchors that carry the grain: as a share of the frame's height, and at least in pixels.
_GRAIN_SPACING, _CLOSEST_GRAIN = 1 / 36, 4
#: In spacings, how far the piece of grain round each reaches.
_GRAIN_REACH = 1.8
#: How many sets are remembered: as many as any medium has, with the further ones of small strokes.
_KEPT = 44


class AnchorSet(enum.IntEnum):
    """The first number of each use's sets of anchors. Sets with different numbers are independent."""

    RIBBONS = 0
    CONTOURS = 9
    GRAIN = 14
    CROSSING = 16
    THIN = 20
    SWAY = 21
    HATCH_LINES = 24
    FREE = 32
    OPEN = 33
    #: It is added to another, for the further anchors of strokes that are made smaller.
    SMALLER = 64


class _Found(NamedTuple):
    """One set of anchors, and what it was searched with."""

    seed: int
    reach: float
    anchor_filter: AnchorFilter
    anchors: Array

    def serves(self, seed: int, reach: float, anchor_filter: AnchorFilter) -> bool:
        is_alike = (self.seed, self.reach, self.anchor_filter.detail) == (seed, reach, anchor_filter.detail)
        return is_alike and np.array_equal(self.anchor_filter.need, anchor_filter.need)


class Anchors:
    """Anchors for some pixels of a frame."""

    def __init__(
        self, regions: Array, ids: Array, guides: Guides, inverse_depth: Array, settings: Settings, clock: Clock,
        *, seeds: Array | None = None, cache: tuple[str, bytes] | None = None,
    ) -> None:  # fmt: skip
        """`ids` has each region's, and the sky is one more. `regions` is NONE where no anchor is wanted.

        `seeds` has those of their parts, and then the sky's. `cache` is a name and a key: if the last anchors of
        that name on these guides had the same key, they are used again.
        """
        own_seeds = np.zeros(len(ids) + 1, np.int32) if seeds is None else seeds
        self._seed = settings.seed
        self._padding = guides.padding
        self._repainting = Repainting.of(guides, settings, clock)

        def survey() -> tuple[AnchorSampler, dict[tuple[float, int], _Found]]:
            return AnchorSampler(regions, ids, own_seeds, guides, inverse_depth), {}

        if cache is None:
            self._sampler, self._found = survey()
        else:
            name, key = cache
            self._sampler, self._found = guides.derived(name, survey, (key, own_seeds.tobytes()))

    def _sampled(self, spacing: float, number: int, reach: float, anchor_filter: AnchorFilter) -> Array:
        """Return a copy of a set as it is before Flicker."""
        found = self._found.pop((spacing, number), None)
        if found is None or not found.serves(self._seed, reach, anchor_filter):
            found = _Found(
                self._seed, reach, anchor_filter, self._sampler.find(spacing, self._seed, number, reach, anchor_filter)
            )
        self._found[spacing, number] = found
        if len(self._found) > _KEPT:
            del self._found[next(iter(self._found))]
        # As bytes, which numpy copies far faster than records.
        return found.anchors.view(np.uint8).copy().view(found.anchors.dtype)

    def find(self, spacing: float, number: int, reach: float = 0, anchor_filter: AnchorFilter = EVERY_ANCHOR) -> Array:
        """Return a set of anchors, with those that are hidden but within `reach` pixels of what is not.

        `number` counts on from an `AnchorSet`. Those that a filter does not take may be left out.
        """
        if self._repainting.clock.now:
            # Their keys are about to change, so only their places count.
            anchor_filter = AnchorFilter(np.sign(anchor_filter.need), float(anchor_filter.detail >= 1))
        anchors = self._sampled(spacing, int(number), reach, anchor_filter)
        self._repainting.apply(anchors, self._sampler.regions)
        return anchors

    @property
    def _grain_spacing(self) -> float:
        return max(len(self._sampler.regions) * _GRAIN_SPACING, _CLOSEST_GRAIN)

    def of_grain(self) -> Array:
        """Return the anchors that carry the grain of the support. Flicker leaves them alone."""
        spacing = self._grain_spacing
        anchors = self._sampled(spacing, AnchorSet.GRAIN.value, _GRAIN_REACH * spacing, EVERY_ANCHOR)
        return anchors if self._padding is None else self._padding.repeated(self._padding.once(anchors), 0)

    def carry_grain(self, sheet: Array) -> Array:
        """Return a sheet's heights, whose mean is 0, as they travel with the picture."""
        return carry_grain(sheet, self.of_grain(), self._sampler.regions, _GRAIN_REACH * self._grain_spacing)
