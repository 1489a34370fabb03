"""Drawing a frame that has veils: once for its solid surfaces, and once more for each veil."""

from collections.abc import Callable, Mapping, Set
from typing import NamedTuple

import numpy as np
from bpy.types import Scene

from ...core.guides.guides import Guides, Veil
from ...core.guides.veils import Coverage, stacked
from ..host.jobs import Job
from .refraction import Glass, extra_layers

#: Guides, and for each of their ids the names of its object and material.
Drawn = tuple[Guides, dict[int, tuple[str, str]]]


class FoundVeils(NamedTuple):
    """What either source of guides finds of a frame's veils."""

    #: By the material's name.
    coverages: Mapping[str, Coverage]
    #: By the names of the object and the material.
    glass: Mapping[tuple[str, str], Glass]


def with_veils(scene: Scene, found: FoundVeils, draw: Callable[[Set[str]], Job[Drawn]]) -> Job[Drawn]:
    """Return the solid surfaces' guides with their veils. `draw` gives those in which some materials are solid too."""
    solid, id_names = yield from draw(set())
    stack = stacked(found.coverages, solid.shape)
    left = (1 - sum((share for _, share in stack), np.float32(0))).clip(0)
    veils = []
    for materials, own_share in stack:
        guides, names = yield from draw(materials)
        guides.keep()
        share = np.minimum(own_share, 1)
        glass = {number: found.glass[pair] for number, pair in names.items() if pair in found.glass}
        if glass:
            taken = left * (1 - (1 - share) ** extra_layers(scene, guides, solid, glass))
            share += taken
            left -= taken
        veils.append(Veil(guides, share, frozenset(materials)))
        id_names |= names
    solid.veils = veils
    return solid, id_names
