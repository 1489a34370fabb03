"""A painting with any guides: the general form of StyleBlit (Sykora et al. 2019)."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...kernels.guided.guide_lookup import look_up_guides
from ...kernels.guided.layout import GuidedAtlas
from ...kernels.layout import NONE
from ..common.color import Array
from ..errors import StyleBlitError
from ..guides.guides import extra_guides
from ..plan.parts import Portion
from .atlas import LabelledPainting, build_atlas
from .channels import Channels
from .lookups import Lookup, table_lookup, tree_lookup
from .method import Analogy, target_without_positions
from .segments import read_regions
from .style import GuidedStyle, checked_painting

#: The paper's threshold. Any guides have no base layer to correct what a larger chunk gets wrong.
_THRESHOLD = 24
#: How far a repainted chunk moves: as a share of the painting's height, and at least in pixels.
_JITTER, _LEAST_JITTER = 0.02, 3.0


class Example(GuidedStyle):
    """A painting and its guides. A frame brings its own of each, in the same order, as `Guides.extra`."""

    def __init__(
        self,
        painting: Array,
        guides: Sequence[Array],
        weights: Sequence[float] | None = None,
        *,
        regions: Array | None = None,
        name: str = "The painting",
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """Take guides of the painting's size, with any number of channels. Its transparent parts are not used.

        Chunks stay within one flat colour of the picture `regions`.
        """
        self.painting = checked_painting(painting, name)
        super().__init__(name, self.painting, {"threshold": _THRESHOLD, **(settings or {})})
        shape = self.painting.shape[:2]
        self.guides = extra_guides(guides, shape, name)
        self._mask = self.painting[..., 3] >= 0.5
        self._regions = np.zeros(shape, np.int32) if regions is None else read_regions(regions, shape)
        self._channels = Channels([self.guides], [self._mask], weights)
        if not self._channels.factors:
            raise StyleBlitError(f"{name} needs a guide that varies over the paint, with a weight above 0")

    def _contents(self) -> Iterable[object]:
        return self.painting, *self.guides, self._regions, self._channels.factors

    @functools.cached_property
    def _prepared(self) -> tuple[GuidedAtlas, Lookup]:
        labels = np.where(self._mask, self._regions, NONE)
        channels = self._channels.of(self.guides, self._mask.shape)
        painting = LabelledPainting(self.painting[..., :3], labels, labels, channels, len(labels))
        atlas = build_atlas([painting], "single", None)
        pixels = np.flatnonzero(atlas.tags != NONE)
        values = channels[self._mask]
        count = len(self._channels.factors)
        return atlas, table_lookup(values[:, :2], pixels) if count <= 2 else tree_lookup(values[:, :count], pixels)

    def analogy(self, portion: Portion, frame: Array) -> Analogy:
        """Make the target's guides. There is no base layer."""
        atlas, lookup = self._prepared
        target = target_without_positions(portion, self._channels.of(portion.guides.extra, portion.regions.shape))
        threshold = float(portion.settings.threshold)
        jitter = max(_JITTER * len(self._mask), _LEAST_JITTER)

        def look_up(chunks: Array, seeds: Array, repainted: Array, level: int) -> None:
            wanted = target.channels[(seeds["y"] + 0.5).astype(np.intp), (seeds["x"] + 0.5).astype(np.intp)]
            candidates = np.ascontiguousarray(lookup(wanted))
            scale = 1 / portion.size
            look_up_guides(chunks, seeds, repainted, candidates, level, target, atlas, scale, threshold, jitter)

        return Analogy(atlas, target, np.arange(len(portion.ids)), look_up)
