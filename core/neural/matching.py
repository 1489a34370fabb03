"""The two papers' ways from a content's features to a style's patches."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from ..common.color import Array
from ..common.work import Work, part
from .patches import Matcher, Searcher, vote

#: Reshuffle's section 6.1: the usage penalty, the iterations of a layer, and the share of content.
LAMBDA, ITERATIONS, ALPHA = 0.05, 5, 0.5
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


#: Given one level's matches and a guess at the level below, it returns that level's features.
Descent = Callable[[Matched, Array], Work[Array]]


def _usable(painted: Array, style: Array) -> Array:
    return cv2.resize(painted, style.shape[1::-1], interpolation=cv2.INTER_AREA)


def _matcher(content: Array, style: Array, painted: Array, size: int, penalty: float) -> Matcher:
    size = min(size, *content.shape[:2], *style.shape[:2])
    return Matcher(style, size, usable=_usable(painted, style), penalty=penalty)


def _searcher(content: Array, style: Array, painted: Array, size: int, above: Matched) -> Searcher:
    """Start each patch from the match of the one above it that has the same middle."""
    size = min(size, *content.shape[:2], *style.shape[:2])
    corners = np.moveaxis(np.indices([side - size + 1 for side in content.shape[:2]]), 0, -1)
    parents = ((corners + size // 2) // 2 - above.size // 2).clip(0, np.subtract(above.matches.shape[:2], 1))
    guess = corners + 2 * (above.matches[parents[..., 0], parents[..., 1]] - parents)
    return Searcher(style, size, guess, usable=_usable(painted, style), penalty=LAMBDA)


def swap(content: Levels, style: Levels, painted: Array, size: int) -> Work[Matched]:
    """Section 3.1 of Fast Patch-based Style Transfer of Arbitrary Style (Chen and Schmidt 2016), at relu3_1."""
    matcher = _matcher(content[3], style[3], painted, size, 0)
    matches = yield from matcher.match(content[3])
    return Matched(3, matcher.size, matches, vote(matches, style[3], matcher.size))


def _blend(content: Array, style: Array) -> Array:
    return cv2.addWeighted(
        content.reshape(len(content), -1), ALPHA, style.reshape(len(style), -1), 1 - ALPHA, 0
    ).reshape(content.shape)


def _reshuffle_layer(level: int, content: Array, matcher: Matcher | Searcher) -> Work[Matched]:
    features = content
    for iteration in range(ITERATIONS):
        matches = yield from part(matcher.match(features), iteration / ITERATIONS, (iteration + 1) / ITERATIONS)
        features = _blend(content, vote(matches, matcher.style, matcher.size))
    return Matched(level, matcher.size, matches, features)


def reshuffle(
    content: Levels, style: Levels, painted: Array, lowest: int,
    *, descend: Descent | None = None, cost: float = 0.0, local: bool = False,
) -> Work[Matched]:  # fmt: skip
    """Algorithm 1 of Arbitrary Style Transfer with Deep Feature Reshuffle (Gu, Chen, Liao and Yuan 2018).

    It goes from relu4_1 down to level `lowest`. The guess at each lower level is the same blend of that one's own
    features, which `descend` may better, at a `cost` in times the matching of relu4_1. If the search is `local`,
    the lower levels look only near the matches of the one above.
    """
    levels = range(4, lowest - 1, -1)
    costs = {level: _COSTS[4 if local else level] for level in levels}
    shares = np.cumsum([0, *(each for level in levels for each in (costs[level], cost * (level > lowest)))])
    ends = iter(np.column_stack([shares[:-1], shares[1:]]) / shares[-1])
    wanted = content[4]
    matched: Matched | None = None
    for level in levels:
        matcher: Matcher | Searcher
        if local and matched:
            matcher = _searcher(wanted, style[level], painted, _SIZES[level], matched)
        else:
            matcher = _matcher(wanted, style[level], painted, _SIZES[level], LAMBDA)
        matched = yield from part(_reshuffle_layer(level, wanted, matcher), *next(ends))
        if level > lowest:
            # With beta at 1, nothing more of the content is mixed in.
            wanted = _blend(content[level - 1], matched.warp(style[level - 1], level - 1))
            span = next(ends)
            if descend:
                wanted = np.maximum((yield from part(descend(matched, wanted), *span)), 0)
    assert matched is not None
    return matched
