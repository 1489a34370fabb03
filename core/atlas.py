"""Paintings prepared for a frame: scaled, split into base and detail, and stacked in one atlas."""

import functools
import math
import threading
from dataclasses import dataclass, field

import cv2
import numpy as np

from ..kernels.layout import BORDER, DETAIL_ONE, HIGHLIGHT_WEIGHT, NONE, PAGE, TONE_WEIGHT, Source
from ..kernels.phases import write_phases
from .color import Array, luma
from .disc import RIM
from .filters import disc_coordinates, masked_blur, nearest_inside, resize
from .ground import ground
from .highlight import highlight
from .pixel_art import block_size
from .settings import Settings
from .style import Style

#: `split` and the constants below are in pixels of a sphere of this size.
_REFERENCE_DIAMETER = 256
_TONE_SIGMA = 4.0
#: A base that is blurred by this many pixels differs too little from one to the next to need interpolating.
_SMOOTH = 4
#: How far a chunk's tone may stray, in levels. With no base to correct it, it must stay close.
_TOLERANCE = {"layered": 40, "single": 11, "lit_sphere": 0}
#: As shares of the diameter.
_LOOSEST, _HOLD = 0.028, 0.22


@dataclass(frozen=True)
class Sheet:
    """All that decides a page's pixels. Equal sheets share their preparation."""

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
    def of(cls, style: Style, settings: Settings, frame_height: int, *, gliding: bool) -> "Sheet":
        """Return the sheet that these settings ask for."""
        diameter, method = settings.diameter_for(frame_height), settings.method
        if block := block_size(style, settings, frame_height):
            diameter, method = block * len(style.painting), "single"
        toned = method != "lit_sphere" and settings.scatter > 0
        rotation = settings.light_rotation % 360
        # Large strokes are smoother from pixel to pixel, and their phases would take much memory.
        phases = min(max(2200 // diameter, 1), 6) if gliding and not block else 1
        return cls(style, style.digest, diameter, rotation, method, settings.split, block, toned, phases)

    @functools.lru_cache(maxsize=1)  # noqa: B019 (sheets are values, and the light is read off it next)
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


@functools.lru_cache(maxsize=12)
def _disc(diameter: int) -> _Disc:
    x, y = disc_coordinates(diameter)
    inside, guide = np.hypot(x, y) < RIM, np.zeros((diameter, diameter, 4), np.uint8)
    guide[..., :3] = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))]) * 127.5 + 128
    return _Disc(inside, nearest_inside(inside)[1], guide.view("<i4")[..., 0], np.dstack([inside] * 4).astype(np.int16))


@dataclass(frozen=True)
class _Layers:
    guide: Array
    base: Array
    #: Float RGBA in units of the detail layer, with a full weight everywhere.
    strokes: Array
    contrast: float


@functools.lru_cache(maxsize=12)
def _layers(sheet: Sheet) -> _Layers:
    # With four channels from the start, no step has to interleave them.
    paint, disc = cv2.cvtColor(sheet.paint(), cv2.COLOR_RGB2RGBA), _disc(sheet.diameter)
    scale, guide = sheet.diameter / _REFERENCE_DIAMETER, disc.guide
    sigma = sheet.split * scale
    base = (
        paint.copy() if sheet.method == "lit_sphere" else disc.spread(paint, sigma, ground(paint, disc.inside, sigma))
    )
    strokes = (paint if sheet.method == "single" else paint - base) * np.float32(DETAIL_ONE)
    strokes[..., 3], base[..., 3] = DETAIL_ONE, 0
    if sheet.toned:
        base[..., 3] = gloss = highlight(sheet.paint())
        tone = disc.spread(luma(paint), _TONE_SIGMA * scale).clip(0, 1) * TONE_WEIGHT + gloss * HIGHLIGHT_WEIGHT
        guide = guide | tone.astype(np.int32) << 24
    marks = cv2.transform(strokes, np.array([[1, 1, 1, 0]]) / (3 * DETAIL_ONE))
    return _Layers(guide, base, strokes, cv2.meanStdDev(marks, mask=disc.inside.view(np.uint8))[1].item() + 1e-3)


def _blank(sheets: tuple[Sheet, ...]) -> Source:
    shape = sum(sheet.diameter + BORDER for sheet in sheets) + BORDER, max(s.diameter for s in sheets) + 2 * BORDER
    return Source(
        guide=np.zeros(shape, np.int32),
        label=np.full(shape, NONE, np.int32),
        base=np.zeros((*shape, 4), np.float32),
        detail=np.zeros((max(sheet.phases for sheet in sheets) ** 2, *shape, 4), np.int16),
        pages=np.zeros(len(sheets), PAGE),
    )


def _write_page(source: Source, number: int, top: int, sheet: Sheet) -> None:
    layers, disc, radius, page = _layers(sheet), _disc(sheet.diameter), sheet.diameter / 2, source.pages[number]
    box = np.s_[top : top + sheet.diameter, BORDER : BORDER + sheet.diameter]
    # A normal at the very rim is looked up half a pixel beyond the square.
    padded = np.s_[top - 1 : top + sheet.diameter + 1, BORDER - 1 : BORDER + sheet.diameter + 1]
    source.guide[padded] = np.pad(layers.guide, 1, "edge")
    source.base[padded] = cv2.copyMakeBorder(layers.base, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    np.copyto(source.label[box], number, where=disc.inside)
    if sheet.phases > 1:
        write_phases(source.detail, top, BORDER, layers.strokes, disc.mask, sheet.phases)
    else:
        source.detail[0][box] = np.rint(layers.strokes).astype(np.int16) * disc.mask
    page["x"], page["y"], page["radius"] = BORDER + radius - 0.5, top + radius - 0.5, radius
    # A lookup reads the four pixels around it, and all of them must be paint.
    page["rim"] = RIM - 1.5 / radius
    page["contrast"], page["shading"], page["phases"] = layers.contrast, sheet.method != "single", sheet.phases
    page["sharp"] = sheet.method == "lit_sphere" or sheet.split * sheet.diameter < _SMOOTH * _REFERENCE_DIAMETER


class _Stacks(threading.local):
    """This thread's last atlas with phases, which is a film's, and its last without, which is the viewport's."""

    def __init__(self) -> None:
        self.last: dict[bool, tuple[tuple[Sheet, ...], Source]] = {}


_STACKS = _Stacks()


def _stack(sheets: tuple[Sheet, ...]) -> Source:
    phased = any(sheet.phases > 1 for sheet in sheets)
    before, source = _STACKS.last.pop(phased, ((), None))
    fits = [(sheet.diameter, sheet.phases) for sheet in before] == [(sheet.diameter, sheet.phases) for sheet in sheets]
    # Phases are large, so after a brush stroke only that painting's page is written again.
    if source is None or not (before == sheets or (phased and fits)):
        before, source = (), _blank(sheets)
    top = BORDER
    for number, sheet in enumerate(sheets):
        if not before or before[number] != sheet:
            _write_page(source, number, top, sheet)
        top += sheet.diameter + BORDER
    _STACKS.last[phased] = sheets, source
    return source


def build_atlas(sheets: list[Sheet], settings: list[Settings], *, held: bool = False) -> Source:
    """Return the atlas whose page `i` is `sheets[i]`, painted with `settings[i]`.

    With `held`, chunks keep their place on the painting from frame to frame. An atlas with phases
    lasts only until this thread asks for the next.
    """
    source = _stack(tuple(sheets))
    pages = source.pages.copy()
    for page, sheet, own in zip(pages, sheets, settings, strict=True):
        chunks = sheet.method != "lit_sphere"
        # The paper's 7 levels suit its 256 px sphere: the top seeds lie one radius apart.
        # Held chunks are a level smaller, as the surface slips under the far side of a large one.
        automatic = min(max(round(math.log2(sheet.diameter / (4 if held else 2))), 2), 10)
        page["levels"] = (own.levels or automatic) if chunks else 0
        page["threshold"], page["tolerance"] = own.threshold, _TOLERANCE[sheet.method]
        page["looseness"] = own.looseness * _LOOSEST * sheet.diameter if sheet.method == "layered" else 0
        page["blend"] = own.blend if chunks and not sheet.block else 0
        page["hold"] = _HOLD * sheet.diameter if held else 0
        page["scatter"] = own.scatter * sheet.diameter if sheet.toned else 0
    return source._replace(pages=pages)
