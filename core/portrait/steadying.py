"""Smoothing the landmarks of a video, without making them lag."""

from collections.abc import Sequence

import numpy as np

from ..common.color import Array
from .landmarks import BROWS, EYES, JAW, LIPS, MOUTH, NOSE, NOSTRILS, moved, similarity, width_of

#: How many frames before its own a frame's landmarks depend on.
MEMORY = 6
_PARTS = (JAW, *BROWS, slice(NOSE.start, NOSTRILS.stop), *EYES, slice(LIPS.start, MOUTH.stop))
#: In widths of the face, at full Steadiness: the change that is still taken for trembling.
_TREMBLE = 0.02


def _mean_of_near(past: Array, reach: float) -> Array:
    """Average earlier points, newest first, each by how little it differs from the newest."""
    squares = np.square(past - past[0]).sum(axis=2).mean(axis=1)
    weights = np.exp(-squares / reach**2) * np.linspace(1, 0.4, MEMORY + 1)[: len(past)]
    return np.tensordot(weights / weights.sum(), past, 1)


def _steadied(track: list[Array], amount: float) -> Array:
    reach = amount * _TREMBLE * width_of(track[0])
    # The shape is compared with the head's own motion taken out, and part by part, so that a blink gets through.
    aligned = np.array([moved(face, *similarity(face, track[0])) for face in track])
    shape = np.concatenate([_mean_of_near(aligned[:, part], reach / (1 + (part in EYES))) for part in _PARTS])
    return moved(shape, *similarity(shape, _mean_of_near(np.array(track), 0.6 * reach)))


def steady(history: Sequence[Sequence[Array]], amount: float) -> list[Array]:
    """Return the faces of the last of some frames, smoothed by those before it."""
    result = []
    for face in history[-1]:
        track = [face]
        for earlier in list(history)[-2 : -MEMORY - 2 : -1] if amount else ():
            distances = [np.linalg.norm((other - track[-1]).mean(axis=0)) for other in earlier]
            if min(distances, default=np.inf) > 0.3 * width_of(face):
                break
            track.append(earlier[int(np.argmin(distances))])
        result.append(_steadied(track, amount) if track[1:] else face)
    return result
