"""Paintings prepared for a frame: scaled, split into base and detail, and stacked in one atlas."""

import math
import threading
from dataclasses import dataclass, field

import cv2
import numpy as np

from ...kernels.layout import BORDER, DETAIL_ONE, HIGHLIGHT_WEIGHT, NONE, PAGE, TONE_WEIGHT, Source
from ...kernels.sphere.normals import BYTE_MIDDLE, BYTE_SCALE
from ...kernels.sphere.phases import write_phases
from ..common.color import Array, luma
from ..common.filters import disc_coordinates, masked_blur, nearest_inside, resize
from ..common.memory import remembered
from ..plan.parts import Plan, block_size
from ..settings import Settings
from ..styles.finding.disc import RIM
from ..styles.style import Style
from .ground import ground
from .highlight import highlight

#: `split` and the constants below are in pixels of a sphere of this size.
_REFERENCE_DIAMETER = 256
_TONE_SIGMA = 4.0
#: A base that is blurred by this many pixels differs too little from one to the next to need interpolating.
_SMOOTH = 4
#: How far a chunk's tone may stray, in levels. With no base to correct it, it must stay close.
_TOLERANCE = {"layered": 40, "single": 11, "lit_sphere": 0}
#: And in a chunk that rides on a surface, which should last while that turns.
_RIDING_TOLERANCE = {"layered": 64, "single": 15, "lit_sphere": 0}
#: As shares of the diameter.
_LOOSEST, _DRIFT, _RIDING_DRIFT = 0.028, 0.22, 0.62


@dataclass(frozen=True)
class Sphere:
    """A style at its size in a frame: all that decides a page's pixels. Equal ones share their preparation."""

    style: Style = field(compare=False)
    digest: str
    diameter: int
    rotation: float
    method: str
    split: float
    #: Side of a pixel-art block in result pixels, or 0 for other paint.
    block: int
    #: Whether chunks must agree in tone as well as in normal.
    toned: bool
    #: Sub-pixel positions of the detail along each axis, for strokes that glide with a surface.
    phases: int

    @classmethod
    def of(cls, style: Style, settings: Settings, frame_height: int, *, gliding: bool) -> "Sphere":
        """Return the sphere that these settings ask for."""
        diameter, method = settings.diameter_for(frame_height), settings.method
        if block := block_size(style, settings, frame_height):
            diameter, method = block * len(style.painting), "single"
        toned = method != "lit_sphere" and settings.scatter > 0
        rotation = settings.light_rotation % 360
        # Large strokes are smoother from pixel to pixel, and their phases would take much memory.
        phases = min(max(2200 // diameter, 1), 6) if gliding and not block else 1
        return cls(style, style.digest, diameter, rotation, method, settings.split, block, toned, phases)

    @remembered(1)  # as the light is read off it next
    def paint(self) -> Array:
        """Return the sphere at its size in the frame."""
        painting, size = self.style.painting, len(self.style.painting)
        if self.rotation:
            turn = cv2.getRotationMatrix2D(((size - 1) / 2, (size - 1) / 2), self.rotation, 1)
            flags = cv2.INTER_NEAREST if self.block else cv2.INTER_LANCZOS4
            turned = cv2.warpAffine(painting, turn, (size, size), flags=flags, borderMode=cv2.BORDER_REPLICATE)
            painting = np.clip(turned, 0, 1)
        if self.block:
            return painting.repeat(self.block, axis=0).repeat(self.block, axis=1)
        return resize(painting, self.diameter, self.diameter)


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
        """Return a page for each coat of a sphere in its own colours. Those come first in a plan."""
        coats = plan.spheres("painting").values()
        spheres = [Sphere.of(style, settings, frame_height, gliding=gliding) for style, settings in coats]
        page_of = np.where(plan.coat_of < len(coats), plan.coat_of, NONE)
        return cls(spheres, [own for _, own in coats], page_of, gliding)


@dataclass(frozen=True)
class _Disc:
    """What all pages of one diameter share."""

    inside: Array
    #: The flat index of each pixel's nearest one inside.
    nearest: Array
    #: The normal as the first three bytes of the guide.
    guide: Array
    #: `inside` as int16, for each of four channels.
    mask: Array

    def spread(self, image: Array, sigma: float, weight: Array | None = None) -> Array:
        """Blur what is inside, or what has a `weight`, and carry it on outward."""
        return (
            masked_blur(image, self.inside if weight is None else weight, sigma)
            .reshape(self.inside.size, *image.shape[2:])
            .take(self.nearest, axis=0)
        )


@remembered(12)
def _disc(diameter: int) -> _Disc:
    x, y = disc_coordinates(diameter)
    inside, guide = np.hypot(x, y) < RIM, np.zeros((diameter, diameter, 4), np.uint8)
    guide[..., :3] = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))]) * BYTE_SCALE + BYTE_MIDDLE
    return _Disc(inside, nearest_inside(inside)[1], guide.view("<i4")[..., 0], np.dstack([inside] * 4).astype(np.int16))


@dataclass(frozen=True)
class _Layers:
    guide: Array
    base: Array
    #: Float RGBA in units of the detail layer, with a full weight everywhere.
    strokes: Array
    contrast: float


@remembered(12)
def _layers(sphere: Sphere) -> _Layers:
    # With four channels from the start, no step has to interleave them.
    paint, disc = cv2.cvtColor(sphere.paint(), cv2.COLOR_RGB2RGBA), _disc(sphere.diameter)
    scale, guide = sphere.diameter / _REFERENCE_DIAMETER, disc.guide
    sigma = sphere.split * scale
    base = (
        paint.copy() if sphere.method == "lit_sphere" else disc.spread(paint, sigma, ground(paint, disc.inside, sigma))
    )
    strokes = (paint if sphere.method == "single" else paint - base) * np.float32(DETAIL_ONE)
    strokes[..., 3], base[..., 3] = DETAIL_ONE, 0
    if sphere.toned:
        base[..., 3] = gloss = highlight(sphere.paint())
        tone = disc.spread(luma(paint), _TONE_SIGMA * scale).clip(0, 1) * TONE_WEIGHT + gloss * HIGHLIGHT_WEIGHT
        guide = guide | tone.astype(np.int32) << 24
    marks = cv2.transform(strokes, np.array([[1, 1, 1, 0]]) / (3 * DETAIL_ONE))
    return _Layers(guide, base, strokes, cv2.meanStdDev(marks, mask=disc.inside.view(np.uint8))[1].item() + 1e-3)


def _blank(spheres: tuple[Sphere, ...]) -> Source:
    shape = sum(sphere.diameter + BORDER for sphere in spheres) + BORDER, max(s.diameter for s in spheres) + 2 * BORDER
    return Source(
        guide=np.zeros(shape, np.int32),
        label=np.full(shape, NONE, np.int32),
        base=np.zeros((*shape, 4), np.float32),
        detail=np.zeros((max(sphere.phases for sphere in spheres) ** 2, *shape, 4), np.int16),
        pages=np.zeros(len(spheres), PAGE),
    )


def _write_page(source: Source, number: int, top: int, sphere: Sphere) -> None:
    layers, disc, radius, page = _layers(sphere), _disc(sphere.diameter), sphere.diameter / 2, source.pages[number]
    box = np.s_[top : top + sphere.diameter, BORDER : BORDER + sphere.diameter]
    # A normal at the very rim is looked up half a pixel beyond the square.
    padded = np.s_[top - 1 : top + sphere.diameter + 1, BORDER - 1 : BORDER + sphere.diameter + 1]
    source.guide[padded] = np.pad(layers.guide, 1, "edge")
    source.base[padded] = cv2.copyMakeBorder(layers.base, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    np.copyto(source.label[box], number, where=disc.inside)
    if sphere.phases > 1:
        write_phases(source.detail, top, BORDER, layers.strokes, disc.mask, sphere.phases)
    else:
        source.detail[0][box] = np.rint(layers.strokes).astype(np.int16) * disc.mask
    page["x"], page["y"], page["radius"] = BORDER + radius - 0.5, top + radius - 0.5, radius
    # A lookup reads the four pixels around it, and all of them must be paint.
    page["rim"] = RIM - 1.5 / radius
    page["contrast"], page["shading"], page["phases"] = layers.contrast, sphere.method != "single", sphere.phases
    page["sharp"] = sphere.method == "lit_sphere" or sphere.split * sphere.diameter < _SMOOTH * _REFERENCE_DIAMETER


class _Stacks(threading.local):
    """This thread's last atlas with phases, which is a film's, and its last without, which is the viewport's."""

    def __init__(self) -> None:
        self.last: dict[bool, tuple[tuple[Sphere, ...], Source]] = {}


_stacks = remembered(1)(_Stacks)


def _stack(spheres: tuple[Sphere, ...]) -> Source:
    phased = any(sphere.phases > 1 for sphere in spheres)
    before, source = _stacks().last.pop(phased, ((), None))
    fits = [(sphere.diameter, sphere.phases) for sphere in before] == [
        (sphere.diameter, sphere.phases) for sphere in spheres
    ]
    # Phases are large, so after a brush stroke only that painting's page is written again.
    if source is None or not (before == spheres or (phased and fits)):
        before, source = (), _blank(spheres)
    top = BORDER
    for number, sphere in enumerate(spheres):
        if not before or before[number] != sphere:
            _write_page(source, number, top, sphere)
        top += sphere.diameter + BORDER
    _stacks().last[phased] = spheres, source
    return source


def build_atlas(wanted: Pages, *, steady: bool = False) -> Source:
    """Return the atlas of some pages.

    With `steady`, chunks keep their place on the painting from frame to frame. An atlas with phases
    lasts only until this thread asks for the next.
    """
    source = _stack(tuple(wanted.spheres))
    pages = source.pages.copy()
    for page, sphere, own in zip(pages, wanted.spheres, wanted.settings, strict=True):
        chunks, riding = sphere.method != "lit_sphere", wanted.gliding and not sphere.block
        # The paper's 7 levels suit its 256 px sphere: the top seeds lie one radius apart.
        # Steady chunks are smaller, as a surface that turns or bends slips under the far side of a large one.
        automatic = min(max(round(math.log2(sphere.diameter / (8 if riding else 4 if steady else 2))), 2), 10)
        page["levels"] = (own.levels or automatic) if chunks else 0
        page["threshold"], page["tolerance"] = (
            own.threshold,
            (_RIDING_TOLERANCE if riding else _TOLERANCE)[sphere.method],
        )
        page["looseness"] = own.looseness * _LOOSEST * sphere.diameter if sphere.method == "layered" else 0
        page["blend"] = own.blend if chunks and not sphere.block else 0
        page["drift"] = (_RIDING_DRIFT if riding else _DRIFT * steady) * sphere.diameter
        page["scatter"] = own.scatter * sphere.diameter if sphere.toned else 0
    return source._replace(pages=pages)
