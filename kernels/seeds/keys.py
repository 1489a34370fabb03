"""Culling anchors by their keys alone, before their places are looked for."""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import uniform32
from ..runtime.traced.values import Value

#: The random streams that say whether a key's stroke is laid: whatever the colours, by its threshold, and by Detail.
BASE_STREAM, THRESHOLD_STREAM, DETAIL_STREAM = 6, 7, 8


class AnchorFilter(NamedTuple):
    """The anchors that a layer of strokes may use. Most of a fine layer's make no stroke."""

    #: A grid over the frame, or an entry for each patch. A key's number in `THRESHOLD_STREAM` must be below this.
    need: Any
    #: Its number in `DETAIL_STREAM` must not be below this.
    detail: float

    @classmethod
    def of_all(cls, patches: int) -> "AnchorFilter":
        """Return the filter that takes every key on so many patches."""
        return cls(np.ones(patches, np.float32), 0.0)

    def takes(self, key: Value, need: Value) -> Value:
        """Whether a key is of use, given the need at some places."""
        return (uniform32(key, THRESHOLD_STREAM) < need) & (uniform32(key, DETAIL_STREAM) >= self.detail)


EVERY_ANCHOR = AnchorFilter(np.ones((1, 1), np.float32), 0.0)
