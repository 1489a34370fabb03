"""Matching patches by normalised cross-correlation, with blocked matrix products or by a local search, and voting."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels.neural.correlation import STEP, choose, sum_across
from ...kernels.neural.search import count_uses, sweep
from ...kernels.neural.voting import vote_patches
from ..common.color import Array
from ..common.filters import nearest_inside
from ..common.work import Work
from .networks.products import multiply

#: In bytes: the most that the products take, whatever the pictures' sizes.
MEMORY = 256 << 20


def _over_patches(values: Array, size: int) -> Array:
    return sliding_window_view(sliding_window_view(values, size, 0).sum(axis=-1), size, 1).sum(axis=-1)


def _scales(features: Array, size: int) -> Array:
    norms = np.sqrt(_over_patches(np.einsum("ijk,ijk->ij", features, features), size))
    return (1 / np.maximum(norms, 1e-12)).astype(np.float32)


class _Patches:
    """A style's patches, and the count of their use."""

    def __init__(self, style: Array, size: int, usable: Array | None, penalty: float) -> None:
        """`usable` is how much of each of the style's pixels is paint. `penalty` is Reshuffle's lambda."""
        height, self._width = style.shape[:2]
        self.style = style
        self.size = size
        self._penalty = penalty
        covered = _over_patches(np.ones(style.shape[:2]) if usable is None else usable, size)
        #: By their top left corners, the patches that may be taken.
        self.allowed = covered >= 0.97 * covered.max()
        count = -(-(height - size + 1) * self._width // STEP) * STEP
        corners = np.ravel_multi_index(self.allowed.nonzero(), style.shape[:2])
        self._scales = np.zeros(count, np.float32)
        self._penalties = np.full(count, np.inf, np.float32)
        self._scales[corners] = _scales(style, size)[self.allowed]
        self._penalties[corners] = 0
        self._matches: Array | None = None

    def _price(self, wanted: int) -> float:
        """Equations 10 and 11. Lambda is the cost of a patch's fair share of use, which in the paper is once."""
        return self._penalty * np.count_nonzero(self.allowed) / wanted / self.size**4


class Matcher(_Patches):
    """Matches every patch of a content's features to the best of all a style's."""

    def __init__(
        self, style: Array, size: int, *, usable: Array | None = None, penalty: float = 0.0, memory: int = MEMORY
    ) -> None:
        super().__init__(style, size, usable, penalty)
        # Each sum reads on from where the one after it does.
        self._length = -(-(len(self._scales) + (size - 1) * self._width) // STEP) * STEP
        self._memory = memory
        self._vectors = np.zeros((style.shape[2], self._length + size), np.float32)
        self._vectors[:, : len(style) * self._width] = style.reshape(-1, style.shape[2]).T

    def match(self, content: Array) -> Work[Array]:
        """Return the row and column in the style of each patch, by its top left corner.

        With a penalty, patches choose one after another, each after giving up its match of the call before.
        """
        size = self.size
        scales = _scales(content, self.size)
        matches = self._matches = np.full(scales.shape, -1, np.int32) if self._matches is None else self._matches
        price = self._price(scales.size)
        widest = max((self._memory // (4 * self._vectors.shape[1]) - size + 1) // (size + 1), 1)
        strips = -(-scales.shape[1] // widest)
        columns = -(-scales.shape[1] // strips)
        ring = np.empty((size, columns, self._length), np.float32)
        products = np.empty((columns + size - 1, self._vectors.shape[1]), np.float32)
        for strip, left in enumerate(range(0, scales.shape[1], columns)):
            count = min(columns, scales.shape[1] - left)
            for y, row in enumerate(content[:, left : left + count + size - 1]):
                multiply(row, self._vectors, out=products[: len(row)])
                sum_across(ring[y % size, :count], products, size)
                top = y - size + 1
                if top >= 0:
                    own = np.s_[top, left : left + count]
                    choose(
                        matches[own], ring, top % size, scales[own], self._scales, self._penalties, self._width, price
                    )
                yield (strip + y / len(content)) / strips
        return np.stack(np.divmod(matches, self._width), axis=-1)


class Searcher(_Patches):
    """Matches patches as `Matcher` does, but searches only around a first guess, which takes far less time."""

    def __init__(self, style: Array, size: int, guess: Array, *, usable: Array | None = None, penalty: float = 0.0):
        """`guess` has a row and column of the style for each patch. They need not be those of one that is allowed."""
        super().__init__(style, size, usable, penalty)
        rows, columns = np.moveaxis(guess.clip(0, np.subtract(self.allowed.shape, 1)), 2, 0)
        rows, columns = np.divmod(nearest_inside(self.allowed)[1][rows, columns], self.allowed.shape[1])
        self._matches = (rows * self._width + columns).astype(np.int32)
        self._sweeps = 0
        count_uses(self._matches, self._penalties, self._width, size, self._price(rows.size))

    def match(self, content: Array) -> Work[Array]:
        """Improve the matches by one sweep, and return them as `Matcher` does."""
        yield 0
        assert self._matches is not None
        scales = _scales(content, self.size)
        price = self._price(self._matches.size)
        sweep(self._matches, content, scales, self.style, self._scales, self._penalties, price, self._sweeps)
        self._sweeps += 1
        return np.stack(np.divmod(self._matches, self._width), axis=-1)


def vote(matches: Array, style: Array, size: int, zoom: int = 1, *, soft: bool = False) -> Array:
    """Lay the matched patches over each other, and average. `style` may be a map `zoom` times as fine.

    With `soft`, a patch counts less towards its sides.
    """
    result = np.zeros((*((side + size - 1) * zoom for side in matches.shape[:2]), style.shape[2]), np.float32)
    taper = (np.hanning(size * zoom + 2)[1:-1] if soft else np.ones(size * zoom)).astype(np.float32).reshape(size, zoom)
    vote_patches(result, np.ascontiguousarray(matches, np.int32), np.ascontiguousarray(style), taper)
    return result
