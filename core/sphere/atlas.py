"""Paintings prepared for a frame, stacked in one atlas."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from ...kernels.layout import BORDER, NONE, PAGE, SourceAtlas
from ...kernels.sphere.phases import write_phases
from ..common.color import Array
from ..common.memory import remembered
from ..plan.parts import Plan
from ..settings import Settings
from ..styles.finding.disc import RIM
from .layers import REFERENCE_DIAMETER, Sphere, SphereLayers, layers_of

#: A base that is blurred by this many pixels differs too little from one to the next to need interpolating.
_SMOOTH = 4
#: How far a chunk's tone may stray, in levels. With no base to correct it, it must stay close.
_TOLERANCE = {"layered": 40, "single": 11, "lit_sphere": 0}
#: And in a chunk that glides with a surface, which should last while that turns.
_GLIDING_TOLERANCE = {"layered": 64, "single": 15, "lit_sphere": 0}
#: As shares of the diameter: how far strokes may carry the base, and how far a steady chunk's lookup may drift.
_LOOSEST = 0.028
_DRIFT, _GLIDING_DRIFT = 0.22, 0.62
_FEWEST_LEVELS, _MOST_LEVELS = 2, 10


@dataclass(frozen=True)
class Pages:
    """What a frame's atlas is to hold."""

    spheres: list[Sphere]
    settings: list[Settings]
    #: By region, its page, or NONE.
    page_of: Array
    #: Whether the seeds are on surfaces.
    gliding: bool

    @classmethod
    def of(cls, plan: Plan, frame_height: int, *, gliding: bool) -> "Pages":
        """Return a page for each assignment of a sphere in its own colours. Those come first in a plan."""
        assignments = plan.spheres("painting").values()
        spheres = [Sphere.of(style, settings, frame_height, gliding=gliding) for style, settings in assignments]
        page_of = np.where(plan.assignment_of < len(assignments), plan.assignment_of, NONE)
        return cls(spheres, [own for _, own in assignments], page_of, gliding)


def _reused(shape: tuple[int, ...], dtype: type, old: Array | None) -> Array:
    """Return an array in the memory of an `old` such one if that suits, as fresh pages cost more than a painting.

    There is room to grow, which takes no memory until it is used.
    """
    size = math.prod(shape)
    block = None if old is None else old.base
    if block is None or not size <= block.size <= 3 * size:
        block = np.zeros(size * 3 // 2, dtype)
    return block[:size].reshape(shape)


def _blank(spheres: tuple[Sphere, ...], old: SourceAtlas | None) -> SourceAtlas:
    """Return an atlas with room for some spheres, in the memory of an `old` one if that suits."""
    height = sum(sphere.diameter + BORDER for sphere in spheres) + BORDER
    shape = height, max(sphere.diameter for sphere in spheres) + 2 * BORDER
    base = _reused((*shape, 4), np.float32, old.base if old else None)
    base.view(np.uint8).fill(0)
    return SourceAtlas(
        guide=np.zeros(shape, np.int32),
        label=np.full(shape, NONE, np.int32),
        base=base,
        detail=_reused((max(s.phases for s in spheres) ** 2, *shape, 4), np.int16, old.detail if old else None),
        pages=np.zeros(len(spheres), PAGE),
    )


def _write_page(source: SourceAtlas, number: int, top: int, sphere: Sphere, layers: SphereLayers) -> None:
    radius = sphere.diameter / 2
    page = source.pages[number]
    box = np.s_[top : top + sphere.diameter, BORDER : BORDER + sphere.diameter]
    for plane, layer in ((source.guide, layers.guide), (source.base, layers.base)):
        # A normal at the very rim is looked up half a pixel beyond the square.
        padded = plane[top - 1 : top + sphere.diameter + 1, BORDER - 1 : BORDER + sphere.diameter + 1]
        padded[1:-1, 1:-1] = layer
        padded[[0, -1]] = padded[[1, -2]]
        padded[:, [0, -1]] = padded[:, [1, -2]]
    np.copyto(source.label[box], number, where=layers.inside)
    write_phases(source.detail, top, BORDER, layers.strokes, layers.inside, sphere.phases)
    page["x"], page["y"] = BORDER + radius - 0.5, top + radius - 0.5
    page["radius"] = radius
    # A lookup reads the four pixels around it, and all of them must be paint.
    page["rim"] = RIM - 1.5 / radius
    page["contrast"] = layers.contrast
    page["shading"] = sphere.method != "single"
    page["phases"] = sphere.phases
    page["sharp"] = sphere.method == "lit_sphere" or sphere.split * sphere.diameter < _SMOOTH * REFERENCE_DIAMETER


class _Stacks(threading.local):
    """This thread's last atlas with phases, which is a film's, and its last without, which is the viewport's."""

    def __init__(self) -> None:
        self.last: dict[bool, tuple[tuple[Sphere, ...], SourceAtlas]] = {}


_stacks = remembered(1)(_Stacks)


def _sizes(spheres: tuple[Sphere, ...]) -> list[tuple[int, int]]:
    return [(sphere.diameter, sphere.phases) for sphere in spheres]


def _stack(spheres: tuple[Sphere, ...]) -> SourceAtlas:
    """Return the atlas of some spheres, with what is kept of the last."""
    phased = any(sphere.phases > 1 for sphere in spheres)
    before, source = _stacks().last.pop(phased, ((), None))
    if source is None or before != spheres:
        # Phases are large, so after a brush stroke only that painting's page is written again.
        if source is None or not (phased and _sizes(before) == _sizes(spheres)):
            before = ()
            source = _blank(spheres, source if phased else None)
        top = BORDER
        for number, (sphere, layers) in enumerate(zip(spheres, layers_of(spheres), strict=True)):
            if not before or before[number] != sphere:
                _write_page(source, number, top, sphere, layers)
            top += sphere.diameter + BORDER
    _stacks().last[phased] = spheres, source
    return source


def build_atlas(wanted: Pages, *, steady: bool = False) -> SourceAtlas:
    """Return the atlas of some pages.

    With `steady`, chunks keep their place on the painting from frame to frame. An atlas with phases
    lasts only until this thread asks for the next.
    """
    source = _stack(tuple(wanted.spheres))
    pages = source.pages.copy()
    for page, sphere, own in zip(pages, wanted.spheres, wanted.settings, strict=True):
        has_chunks = sphere.method != "lit_sphere"
        gliding = wanted.gliding and not sphere.block
        # The paper's 7 levels suit its 256 px sphere: the top seeds lie one radius apart.
        # Steady chunks are smaller, as a surface that turns or bends slips under the far side of a large one.
        top_spacing = sphere.diameter / (8 if gliding else 4 if steady else 2)
        automatic = min(max(round(math.log2(top_spacing)), _FEWEST_LEVELS), _MOST_LEVELS)
        page["levels"] = (own.levels or automatic) if has_chunks else 0
        page["threshold"] = own.threshold
        page["tolerance"] = (_GLIDING_TOLERANCE if gliding else _TOLERANCE)[sphere.method]
        page["looseness"] = own.looseness * _LOOSEST * sphere.diameter if sphere.method == "layered" else 0
        page["blend"] = own.blend if has_chunks and not sphere.block else 0
        page["drift"] = (_GLIDING_DRIFT if gliding else _DRIFT * steady) * sphere.diameter
        page["scatter"] = own.scatter * sphere.diameter if sphere.toned else 0
    return source._replace(pages=pages)
