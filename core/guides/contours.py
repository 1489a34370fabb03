"""Where surfaces end or fold, read from the guides."""

import numpy as np

from ..common.color import Array
from ..common.filters import blur, smoothstep
from .guides import Guides

_CREASE_COSINE = np.cos(np.radians(38))
#: Each pixel and its neighbour below; each pixel and its neighbour to the right.
_PAIRS = ((np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:]))
#: As a share of the frame's height.
_SHADE_WIDTH = 0.028
#: The least step in depth, as a share of it, that parts two surfaces.
GAP = np.float32(0.003)
FAR = np.float32(1e30)


def distances(guides: Guides) -> Array:
    """Return depth, with the background far away. Without a depth pass, higher ids are in front."""
    depth = guides.depth
    if depth is None:
        depth = np.ones(guides.shape, np.float32) if guides.ids is None else -guides.ids.astype(np.float32)
    return np.where(guides.alpha >= 0.5, np.nan_to_num(depth).clip(-FAR, FAR), FAR)


def silhouettes(guides: Guides) -> tuple[Array, Array]:
    """Return the pixels on the near side, and those on the far side, of each break in the surface."""
    return guides.derived("silhouettes", lambda: _silhouettes(guides))


def _silhouettes(guides: Guides) -> tuple[Array, Array]:
    depth, covered = guides.derived("distances", lambda: distances(guides)), guides.alpha >= 0.5
    near, far = np.zeros((2, *guides.shape), bool)
    for axis, (first, second) in enumerate(_PAIRS):
        broken = covered[first] != covered[second]
        step = depth[second] - depth[first]
        if guides.depth is not None:
            # A slope, however steep, goes on beside the step. A silhouette does not.
            size = np.abs(step)
            beside = np.maximum(np.roll(size, 1, axis), np.roll(size, -1, axis))
            broken |= size > 3 * beside + GAP * np.abs(depth[first])
        in_front = step >= 0
        if guides.ids is not None:
            # Where two things touch, depth would pick another side at every stair of the edge.
            touching = (guides.ids[first] != guides.ids[second]) & covered[first] & ~broken
            in_front = np.where(touching, guides.ids[first] > guides.ids[second], in_front)
            broken |= touching
        for side, is_near in ((first, in_front), (second, ~in_front)):
            near[side] |= broken & is_near
            far[side] |= broken & ~is_near
    return near, far


def behind_silhouettes(guides: Guides) -> Array:
    """Return a soft shade from 0 to 1 on whatever lies just behind a silhouette."""
    near, depth, sigma = (
        silhouettes(guides)[0],
        guides.derived("distances", lambda: distances(guides)),
        max(guides.shape[0] * _SHADE_WIDTH, 1),
    )
    closeness = blur(near.astype(np.float32), sigma)
    in_front = blur(np.where(near, depth, 0), sigma) / np.maximum(closeness, np.float32(1e-9))
    further = smoothstep(0.005, 0.04, (np.minimum(depth, 1e9) - in_front) / np.maximum(np.abs(in_front), 1e-6))
    # A blurred line has 1 / (sigma * sqrt(2 pi)) at its middle.
    return np.tanh(closeness * np.float32(2 * sigma)) * further


def creases(guides: Guides) -> Array:
    """Return the pixels on both sides of each sharp fold."""
    length = np.linalg.norm(guides.normals, axis=2)
    covered, folded = guides.alpha >= 0.5, np.zeros(guides.shape, bool)
    for first, second in _PAIRS:
        cosine = np.einsum("yxc,yxc->yx", guides.normals[first], guides.normals[second])
        sharp = (cosine < _CREASE_COSINE * length[first] * length[second]) & covered[first] & covered[second]
        folded[first] |= sharp
        folded[second] |= sharp
    return folded
