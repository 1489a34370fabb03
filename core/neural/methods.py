"""The two papers' ways from a content's features to a style's patches."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from ..common.color import Array
from ..common.work import Work, part
from .inversion import minimise, objective
from .patches import Matcher, vote

#: Reshuffle's section 6.1: the usage penalty, the iterations of a layer, and the shares of content and of the
#: layer above.
LAMBDA, ITERATIONS, ALPHA, BETA = 0.05, 5, 0.5, 1.0
#: By level, its patch size.
_SIZES = {4: 3, 3: 5, 2: 5}
#: And about its share of the time.
_COSTS = {4: 1, 3: 2.5, 2: 16}

Levels = Mapping[int, Array]


@dataclass(frozen=True)
class Matched:
    """The outcome at one level of VGG."""

    level: int
    size: int
    #: By its top left corner, the row and column of each patch's match in the style.
    matches: Array
    #: What the result should have at that level.
    features: Array

    def warp(self, style: Array, level: int, *, soft: bool = False) -> Array:
        """Vote the style's map of a lower level. Levels 0 and 1 have the picture's size."""
        return vote(self.matches, style, self.size, 1 << self.level - max(level, 1), soft=soft)


def _matcher(content: Array, style: Array, painted: Array, size: int, penalty: float) -> Matcher:
    usable = cv2.resize(painted, style.shape[1::-1], interpolation=cv2.INTER_AREA)
    return Matcher(style, min(size, *content.shape[:2], *style.shape[:2]), usable=usable, penalty=penalty)


def swap(content: Levels, style: Levels, painted: Array, size: int) -> Work[Matched]:
    """Section 3.1 of Fast Patch-based Style Transfer of Arbitrary Style (Chen and Schmidt 2016), at relu3_1."""
    matcher = _matcher(content[3], style[3], painted, size, 0)
    matches = yield from matcher.match(content[3])
    return Matched(3, matcher.size, matches, vote(matches, style[3], matcher.size))


def _reshuffle_layer(level: int, content: Array, matcher: Matcher) -> Work[Matched]:
    features = content
    for iteration in range(ITERATIONS):
        matches = yield from part(matcher.match(features), iteration / ITERATIONS, (iteration + 1) / ITERATIONS)
        features = ALPHA * content + (1 - ALPHA) * vote(matches, matcher.style, matcher.size)
    return Matched(level, matcher.size, matches, features)


def reshuffle(content: Levels, style: Levels, painted: Array, lowest: int, steps: int) -> Work[Matched]:
    """Algorithm 1 of Arbitrary Style Transfer with Deep Feature Reshuffle (Gu, Chen, Liao and Yuan 2018).

    It goes from relu4_1 down to level `lowest`. A level is decoded to the next by the same blend of that one's
    own features, refined in `steps` of optimisation.
    """
    levels = range(4, lowest - 1, -1)
    shares = np.cumsum([0, *(cost for level in levels for cost in (_COSTS[level], steps / 8 * (level > lowest)))])
    ends, wanted = iter(np.column_stack([shares[:-1], shares[1:]]) / shares[-1]), content[4]
    for level in levels:
        matcher = _matcher(wanted, style[level], painted, _SIZES[level], LAMBDA)
        matched = yield from part(_reshuffle_layer(level, wanted, matcher), *next(ends))
        if level > lowest:
            below = ALPHA * content[level - 1] + (1 - ALPHA) * matched.warp(style[level - 1], level - 1)
            decoding = minimise(objective(matched.features, level - 1, level), below, steps)
            span = next(ends)
            below = np.maximum((yield from part(decoding, *span)), 0) if steps else below
            wanted = BETA * below + (1 - BETA) * content[level - 1]
    return matched
