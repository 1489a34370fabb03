"""Which anchors' keys are of any use."""

from typing import Any, NamedTuple

import numpy as np

from ..hashing import mix
from ..runtime.traced.values import Value

#: Which of a key's numbers say whether its stroke is laid.
SPARE_DRAW, NEED_DRAW, DETAIL_DRAW = 6, 7, 8


class Demand(NamedTuple):
    """The anchors that a round may use. Most of a fine one's make no stroke, and are best not looked for."""

    #: A grid over the frame, or an entry for each patch. A key's need must be below this.
    need: Any
    #: And its detail must not be below this.
    detail: float

    @classmethod
    def of_all(cls, patches: int) -> "Demand":
        """Return the demand for every key on so many patches."""
        return cls(np.ones(patches, np.float32), 0.0)

    def takes(self, key: Value, need: Value) -> Value:
        """Whether a key is of use, given the need at some places."""
        return (uniform(key, NEED_DRAW) < need) & (uniform(key, DETAIL_DRAW) >= self.detail)


EVERY_ANCHOR = Demand(np.ones((1, 1), np.float32), 0.0)


def uniform(key: Value, draw: int) -> Value:
    """Return a key's `draw`-th number in [0, 1), to 24 bits."""
    return (mix(key, draw) >> 8) / 2**24
