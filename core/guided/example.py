"""A painting with any guides: the general form of StyleBlit (Sykora et al. 2019)."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...kernels.guided.guide_lookup import look_up_guides
from ...kernels.guided.layout import Picture
from ...kernels.layout import BORDER, NONE
from ..color import Array
from ..errors import StyleBlitError
from ..filters import fill_outside
from ..guides import extra_guides
from .channels import Channels
from .picture import Page, build_picture
from .segments import read_regions
from .spotted import blank_aim
from .style import Aimed, GuidedStyle, Request, checked_painting

#: For the guides of some seeds, a row of source indices each.
Lookup = Callable[[Array], Array]

#: The paper's. Any guides have no base layer to correct what a larger chunk gets wrong.
_THRESHOLD = 24
_TABLE_SIZE = 1024
#: The tree holds about this many pixels. The search around its answers finds the others.
_TREE_SIZE, _CANDIDATES = 150_000, 4
#: As a share of the painting's height: how far a repainted chunk moves.
_SWAY = 0.02


def _table(values: Array, pixels: Array) -> Lookup:
    """Look one or two channels up in a table, whose empty cells hold their nearest full one."""
    low, scale = values.min(axis=0), (_TABLE_SIZE - 1) / max(np.ptp(values, axis=0).max(), 1e-6)

    def cells(guides: Array) -> tuple[Array, ...]:
        return tuple(np.rint((guides[:, :2] - low) * scale).clip(0, _TABLE_SIZE - 1).astype(np.intp).T)

    table = np.full((_TABLE_SIZE, _TABLE_SIZE), NONE, np.int32)
    table[cells(values)] = pixels
    table = fill_outside(table, table != NONE)
    return lambda guides: table[cells(guides)][:, None]


def _tree(values: Array, pixels: Array) -> Lookup:
    """Look more channels up in a k-d tree."""
    chosen = np.random.default_rng(0).permutation(len(pixels))[:_TREE_SIZE]
    # Equal points cannot be split, and would make each query walk through all of them.
    chosen = chosen[np.unique(values[chosen], axis=0, return_index=True)[1]]
    tree, indices = KDTree(values[chosen], balanced_tree=False), pixels[chosen].astype(np.int32)
    ranks = list(range(1, min(_CANDIDATES, len(chosen)) + 1))
    return lambda guides: indices[tree.query(guides[:, : values.shape[1]], ranks, eps=1, p=1)[1]]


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
        return picture, _table(values[:, :2], pixels) if count <= 2 else _tree(values[:, :count], pixels)

    def aim(self, request: Request, frame: Array) -> Aimed:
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
