"""A painting with any guides: the general form of StyleBlit (Sykora et al. 2019)."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...kernels.guided.guide_lookup import look_up_guides
from ...kernels.guided.layout import Picture
from ...kernels.layout import BORDER, NONE
from ..common.color import Array
from ..errors import StyleBlitError
from ..guides.guides import extra_guides
from ..plan.parts import Portion
from .channels import Channels
from .lookups import Lookup, table_lookup, tree_lookup
from .method import Aimed
from .picture import Page, build_picture
from .segments import read_regions
from .spotted import blank_aim
from .style import GuidedStyle, checked_painting

#: The paper's. Any guides have no base layer to correct what a larger chunk gets wrong.
_THRESHOLD = 24
#: As a share of the painting's height: how far a repainted chunk moves.
_SWAY = 0.02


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
        self.guides, self._mask = extra_guides(guides, self.painting.shape[:2], name), self.painting[..., 3] >= 0.5
        self._regions = (
            np.zeros(self._mask.shape, np.int32) if regions is None else read_regions(regions, self._mask.shape)
        )
        self._channels = Channels([self.guides], [self._mask], weights)
        if not self._channels.factors:
            raise StyleBlitError(f"{name} needs a guide that varies over the paint, with a weight above 0")

    def _contents(self) -> Iterable[object]:
        return self.painting, *self.guides, self._regions, self._channels.factors

    @functools.cached_property
    def _prepared(self) -> tuple[Picture, Lookup]:
        labels, channels = np.where(self._mask, self._regions, NONE), self._channels.of(self.guides, self._mask.shape)
        page = Page(self.painting[..., :3], labels, labels, channels, len(labels))
        picture, count = build_picture([page], "single", None), len(self._channels.factors)
        pixels, values = np.flatnonzero(picture.cell != NONE), channels[self._mask]
        return picture, table_lookup(values[:, :2], pixels) if count <= 2 else tree_lookup(values[:, :count], pixels)

    def aim(self, request: Portion, frame: Array) -> Aimed:
        """Find what each pixel asks of its source. There is no base layer."""
        (picture, lookup), (height, width) = self._prepared, request.regions.shape
        aim = blank_aim(request, self._channels.of(request.guides.extra, (height, width)), spotted=False)
        aim.region[BORDER : BORDER + height, BORDER : BORDER + width] = request.regions
        scale, threshold, sway = 1 / request.size, float(request.settings.threshold), max(_SWAY * len(self._mask), 3)

        def look_up(chunks: Array, seeds: Array, repainted: Array, level: int) -> None:
            found = lookup(aim.channels[(seeds["y"] + 0.5).astype(np.intp), (seeds["x"] + 0.5).astype(np.intp)])
            found = np.ascontiguousarray(found)
            look_up_guides(chunks, seeds, repainted, found, level, aim, picture, scale, threshold, float(sway))

        return Aimed(picture, aim, np.arange(len(request.ids)), look_up, np.full((1, 3), BORDER, np.int32), False)
