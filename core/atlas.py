"""Paintings prepared for a frame: scaled, split into base and detail, and stacked in one atlas."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import cv2
import numpy as np

from ..kernels.layout import BORDER, DETAIL_ONE, HIGHLIGHT_WEIGHT, NONE, PAGE, TONE_WEIGHT, Source
from .color import Array, luma
from .disc import RIM
from .filters import disc_coordinates, fill_outside, masked_blur, resize
from .highlight import highlight
from .settings import Settings
from .style import Style

#: `split` and the constants below are in pixels of a sphere of this size.
_REFERENCE_DIAMETER = 256
_TONE_SIGMA = 4.0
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
        diameter, method, block = settings.diameter_for(frame_height), settings.method, 0
        if settings.pixel_art:
            block = max(round(diameter / len(style.painting)), 1)
            diameter, method = block * len(style.painting), "single"
        toned = method != "lit_sphere" and settings.scatter > 0
        rotation = settings.light_rotation % 360
        # Large strokes are smoother from pixel to pixel, and their phases would take much memory.
        phases = min(max(2200 // diameter, 1), 6) if gliding and not block else 1
        return cls(style, style.digest, diameter, rotation, method, settings.split, block, toned, phases)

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
class _Layers:
    inside: Array
    guide: Array
    base: Array
    detail: Array
    contrast: float


def _shifts(image: Array, phases: int) -> Iterator[Array]:
    """Yield the image sampled further right and down by each fraction of a pixel."""
    if phases == 1:
        yield image
        return
    taps = np.arange(-4, 6) - np.arange(phases)[:, None] / phases
    # A windowed sinc that drops the finest fifth of the spectrum, which cannot glide but only shimmer.
    filters = np.sinc(0.8 * taps) * np.sinc(taps / 4.5) * (np.abs(taps) < 4.5)
    filters /= filters.sum(axis=1, keepdims=True)
    for down, right in np.ndindex(phases, phases):
        yield cv2.sepFilter2D(image, -1, filters[right], filters[down], anchor=(4, 4)).clip(-2, 2)


@functools.lru_cache(maxsize=12)
def _layers(sheet: Sheet) -> _Layers:
    paint, scale = sheet.paint(), sheet.diameter / _REFERENCE_DIAMETER
    x, y = disc_coordinates(sheet.diameter)
    inside = np.hypot(x, y) < RIM
    base = paint
    if sheet.method != "lit_sphere":
        base = fill_outside(masked_blur(paint, inside, sheet.split * scale), inside)
    strokes = paint if sheet.method == "single" else paint - base
    detail = np.zeros((sheet.phases**2, *x.shape, 4), np.int16)
    for phase, shifted in enumerate(_shifts(strokes, sheet.phases)):
        detail[phase] = np.rint(np.dstack([shifted, np.ones_like(x)]) * (inside[..., None] * np.float32(DETAIL_ONE)))

    normal = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])
    guide = np.zeros((*x.shape, 4), np.uint8)
    guide[..., :3] = normal * 127.5 + 128
    gloss = highlight(paint) if sheet.toned else np.zeros_like(x)
    if sheet.toned:
        tone = fill_outside(masked_blur(luma(paint), inside, _TONE_SIGMA * scale), inside)
        guide[..., 3] = np.clip(tone, 0, 1) * TONE_WEIGHT + gloss * HIGHLIGHT_WEIGHT
    contrast = float(strokes[inside].mean(axis=1).std()) + 1e-3
    return _Layers(inside, guide.view("<i4")[..., 0], np.dstack([base, gloss]), detail, contrast)


@functools.lru_cache(maxsize=1)
def _stack(sheets: tuple[Sheet, ...]) -> Source:
    width = max(sheet.diameter for sheet in sheets) + 2 * BORDER
    shape = sum(sheet.diameter + BORDER for sheet in sheets) + BORDER, width
    source = Source(
        guide=np.zeros(shape, np.int32),
        label=np.full(shape, NONE, np.int32),
        base=np.zeros((*shape, 4), np.float32),
        detail=np.zeros((max(sheet.phases for sheet in sheets) ** 2, *shape, 4), np.int16),
        pages=np.zeros(len(sheets), PAGE),
    )
    top = BORDER
    for number, (sheet, page) in enumerate(zip(sheets, source.pages, strict=True)):
        layers, radius = _layers(sheet), sheet.diameter / 2
        box = np.s_[top : top + sheet.diameter, BORDER : BORDER + sheet.diameter]
        # A normal at the very rim is looked up half a pixel beyond the square.
        padded = np.s_[top - 1 : top + sheet.diameter + 1, BORDER - 1 : BORDER + sheet.diameter + 1]
        source.guide[padded] = np.pad(layers.guide, 1, "edge")
        source.base[padded] = np.pad(layers.base, ((1, 1), (1, 1), (0, 0)), "edge")
        source.label[box][layers.inside] = number
        source.detail[: sheet.phases**2, *box] = layers.detail
        page["x"], page["y"], page["radius"] = BORDER + radius - 0.5, top + radius - 0.5, radius
        # A lookup reads the four pixels around it, and all of them must be paint.
        page["rim"] = RIM - 1.5 / radius
        page["contrast"], page["shading"], page["phases"] = layers.contrast, sheet.method != "single", sheet.phases
        top += sheet.diameter + BORDER
    return source


def build_atlas(sheets: list[Sheet], settings: list[Settings], *, held: bool = False) -> Source:
    """Return the atlas whose page `i` is `sheets[i]`, painted with `settings[i]`.

    With `held`, chunks keep their place on the painting from frame to frame.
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
