"""Surfaces that can be seen through. The guides show the first solid surface, and each `Veil` what lies before it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..common.color import Array
from .guides import Guides

#: A surface is a veil between these opacities, which 8 bits cannot tell from 0 and 1.
FAINTEST = 0.002
SOLID = 0.998
#: The most veils that a frame has. Each is painted as a frame.
_MOST_VEILS = 3
#: What an ordered dither steps by, down and across: the R2 sequence (Roberts 2018).
_DITHER_STEPS = 0.5698403, 0.7548777


class Coverage(NamedTuple):
    """Where one material veils the frame."""

    #: Flat indices, each at most once. None has a share below `FAINTEST`.
    pixels: Array
    #: How much of each it takes.
    shares: Array


def stacked(things: Iterable[Mapping[str, Coverage]], shape: tuple[int, int]) -> list[tuple[set[str], Array]]:
    """Sort things into a few veils, so that those of one do not overlap. Return the materials and the share of each.

    A thing is the coverages of its materials, by name. Where too many overlap, the faintest join another's veil.
    They keep their share, but not their own strokes.
    """
    veils: list[tuple[set[str], Array]] = []
    for thing in sorted(things, key=lambda thing: -sum(shares.sum() for _, shares in thing.values())):
        seen = {name: coverage for name, coverage in thing.items() if coverage.pixels.size}
        if not seen:
            continue
        overlaps = [sum(plane.take(pixels) @ shares for pixels, shares in seen.values()) for _, plane in veils]
        if all(overlaps) and len(veils) < _MOST_VEILS:
            veils.append((set(), np.zeros(shape, np.float32)))
            overlaps.append(0)
        names, plane = veils[np.argmin(overlaps)]
        names.update(seen)
        for pixels, shares in seen.values():
            plane.ravel()[pixels] += shares
    return veils


def flattened(guides: Guides) -> Guides:
    """Return guides to measure on, with no veils: each shows in its share of the pixels, as by a dither.

    What is measured then changes smoothly as a thing fades.
    """
    if not guides.veils:
        return guides
    rows, columns = np.ogrid[: guides.shape[0], : guides.shape[1]]
    left = (rows * _DITHER_STEPS[0] + columns * _DITHER_STEPS[1]) % 1
    names = ("normals", "alpha", "ids", "depth", "light", "defocus", "motion")
    planes = {name: getattr(guides, name) for name in names}
    ambient = guides.ambient
    for veil, share, _ in guides.veils:
        shown = (left >= 0) & (left < share)
        left -= share
        ambient |= veil.ambient
        for name, plane in planes.items():
            values = getattr(veil, name)
            if values is not None:
                planes[name] = np.zeros_like(values) if plane is None else plane.copy()
                planes[name][shown] = values[shown]
    return Guides(**planes, render=guides.render, ambient=ambient)
