"""Extra guides as the kernels compare them: weighted, in 8-bit levels, without redundant channels."""

import math
import numbers
from collections.abc import Sequence

import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError

#: Guides and their factors are held within these, so that no sum of their products overflows a float32.
_LARGEST, _HEAVIEST = 1e18, 1e9


class Channels:
    """Which channels of a style's guides count, and for how much."""

    def __init__(self, paintings: Sequence[Sequence[Array]], masks: Sequence[Array], weights: Sequence[float] | None):
        """Take each painting's guides, as HxWxC floats, and where it is painted."""
        counts = {len(guides) for guides in paintings}
        if len(counts) != 1:
            raise StyleBlitError("All painted views must have the same extra guides")
        self.count = counts.pop()
        weights = [1.0] * self.count if weights is None else list(weights)
        if len(weights) != self.count:
            raise StyleBlitError(f"There are {self.count} guides, but {len(weights)} weights")
        self._widths = [max(guides[number].shape[2] for guides in paintings) for number in range(self.count)]
        #: (guide, channel): levels for one unit of it
        self.factors: dict[tuple[int, int], float] = {}
        for number, weight in enumerate(weights):
            if not (isinstance(weight, numbers.Real) and 0 <= float(weight) < math.inf):
                raise StyleBlitError(f"A guide's weight must be a number from 0 up, not {weight!r}")
            values = np.concatenate(
                [self._widened(g[number], number)[m] for g, m in zip(paintings, masks, strict=True)]
            )
            spans = np.ptp(values, axis=0)
            # Depth, say, has no upper end: its range stands in for the 255 levels.
            factor = min(weight * 255 / max(float(spans.max()), 1), _HEAVIEST)
            for channel in np.flatnonzero(spans * (weight > 0)).tolist():
                first = next(c for c in range(channel + 1) if np.array_equal(values[:, c], values[:, channel]))
                self.factors[number, first] = self.factors.get((number, first), 0) + factor

    def _widened(self, guide: Array, number: int) -> Array:
        width = self._widths[number]
        if guide.shape[2] not in (1, width) and width != 1:
            raise StyleBlitError(f"Guide {number + 1} has {guide.shape[2]} channels, but {width} in the style")
        guide = guide.clip(-_LARGEST, _LARGEST)
        return guide.mean(axis=2, keepdims=True) if width == 1 else np.broadcast_to(guide, (*guide.shape[:2], width))

    def of(self, guides: Sequence[Array], shape: tuple[int, ...]) -> Array:
        """Return a painting's or a frame's guides as HxWx4G, padded with zeros."""
        if self.count and len(guides) != self.count:
            raise StyleBlitError(f"The style has {self.count} extra guides, but the frame has {len(guides)}")
        widened = [self._widened(guide, number) for number, guide in enumerate(guides[: self.count])]
        channels = np.zeros((*shape[:2], -(-len(self.factors) // 4) * 4), np.float32)
        for slot, ((number, channel), factor) in enumerate(self.factors.items()):
            np.multiply(widened[number][..., channel], np.float32(factor), out=channels[..., slot])
        return channels
