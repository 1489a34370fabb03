"""Drawing the shaders that have an opacity: as solid, as clear, or for their share of each pixel."""

import collections
import dataclasses
from collections.abc import Collection, Sequence

import numpy as np

from ..common.color import Array
from ..guides.veils import FAINTEST, SOLID, Coverage
from .shaded_frame import ShadedFrame
from .shading_points import SurfaceShader, lift


def _cut(shader: SurfaceShader, least: float) -> SurfaceShader:
    if shader.opacity is None:
        return shader
    return dataclasses.replace(shader, alpha=lift(lambda opacity: opacity >= least, shader.opacity))


def showing(shown: Collection[int], shaders: Sequence[SurfaceShader]) -> list[SurfaceShader]:
    """Return shaders of which the veils of some numbers are solid, and all others only where they are."""
    return [_cut(shader, FAINTEST if number in shown else SOLID) for number, shader in enumerate(shaders)]


def coverages(solid: ShadedFrame) -> dict[int, Coverage]:
    """Return by its shader's number where each veil lies before a frame that shows none of them."""
    size = solid.draws.size
    passed = np.ones(size, np.float32)
    has_met: dict[int, Array] = collections.defaultdict(lambda: np.zeros(size, bool))
    found: dict[int, list[tuple[Array, Array]]] = {}
    for number, pixels, opacity in solid.peeled([shader.opacity for shader in solid.shaders]):
        shares = passed.take(pixels) * np.nan_to_num(opacity)
        if not solid.shaders[number].overlaps:
            shares[has_met[number][pixels]] = 0
            has_met[number][pixels] = True
        passed[pixels] -= shares
        found.setdefault(number, []).append((pixels, shares))
    summed = {}
    for number, batches in found.items():
        pixels, shares = map(np.concatenate, zip(*batches, strict=True))
        plane = np.bincount(pixels, shares, size)
        pixels = np.flatnonzero(plane >= FAINTEST)
        summed[number] = Coverage(pixels, plane.take(pixels).astype(np.float32))
    return summed
