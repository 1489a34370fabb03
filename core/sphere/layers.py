"""One painting prepared for a frame: turned, scaled, and split into base and detail."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from ...kernels.sphere.normals import BYTE_MIDDLE, BYTE_SCALE
from ...kernels.sphere.split import split, weigh_paint
from ...kernels.sphere.turn import turned
from ..common.color import Array
from ..common.filters import blur, disc_coordinates, nearest_inside
from ..common.memory import remembered
from ..plan.parts import block_size
from ..settings import Settings
from ..styles.finding.disc import RIM
from ..styles.style import Style
from .ground import ground
from .highlight import highlight
from .scaling import scaled
from .side_by_side import side_by_side

#: `split` and the blur of the tone are in pixels of a sphere of this size.
REFERENCE_DIAMETER = 256
_TONE_SIGMA = 4.0
#: Along each axis, the most sub-pixel positions, and the most pixels that all of them may have together.
_MOST_PHASES, _PHASED_DIAMETER = 6, 2200
#: The side of the small copy that a painting's light is read from.
THUMBNAIL = 48
#: Beside those that a frame needs, layers are kept up to this many pixels, of 36 bytes each.
_KEPT_PIXELS = 1_500_000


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
        block = block_size(style, settings, frame_height)
        diameter = block * len(style.painting) if block else settings.diameter_for(frame_height)
        method = "single" if block else settings.method
        toned = method != "lit_sphere" and settings.scatter > 0
        rotation = settings.light_rotation % 360
        # Large strokes are smoother from pixel to pixel, and their phases would take much memory.
        phases = min(max(_PHASED_DIAMETER // diameter, 1), _MOST_PHASES) if gliding and not block else 1
        return cls(style, style.digest, diameter, rotation, method, settings.split, block, toned, phases)

    def turned(self) -> Array:
        """Return the painting, turned by the rotation."""
        painting = self.style.painting
        size = len(painting)
        if not (self.block or self.rotation):
            return painting
        painting = cv2.cvtColor(painting, cv2.COLOR_RGB2RGBA)
        if not self.block:
            return turned(painting, self.rotation)
        turn = cv2.getRotationMatrix2D(((size - 1) / 2, (size - 1) / 2), self.rotation, 1)
        return cv2.warpAffine(painting, turn, (size, size), flags=cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)

    def paint(self, painting: Array) -> Array:
        """Return the `turned` painting at its size in the frame, as opaque RGBA."""
        if self.block:
            return painting.repeat(self.block, axis=0).repeat(self.block, axis=1)
        return scaled(painting, self.diameter)


@dataclass(frozen=True)
class _Disc:
    """What all pages of one diameter share."""

    inside: Array
    #: The flat index of each pixel's nearest one inside.
    nearest: Array
    #: The normal as the first three bytes of the guide.
    guide: Array
    #: How much of the tone's blur lies inside.
    total: Array


def _tone_blur(image: Array) -> Array:
    return blur(image, _TONE_SIGMA * (len(image) / REFERENCE_DIAMETER))


@remembered(4)
def _disc(diameter: int) -> _Disc:
    x, y = disc_coordinates(diameter)
    inside = np.hypot(x, y) < RIM
    axes = (x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0)))
    right, up, near = ((axis * BYTE_SCALE + BYTE_MIDDLE).astype(np.int32) for axis in axes)
    total = np.maximum(_tone_blur(inside.astype(np.float32)), np.float32(1e-12))
    return _Disc(inside, nearest_inside(inside)[1].astype(np.int32), right | up << 8 | near << 16, total)


@dataclass(frozen=True)
class SphereLayers:
    """A sphere's pixels, as `SourceAtlas` describes them."""

    inside: Array
    guide: Array
    base: Array
    #: Float RGBA in units of the detail layer, with a full weight everywhere.
    strokes: Array
    contrast: float
    thumbnail: Array


def _layers(sphere: Sphere, painting: Array) -> SphereLayers:
    # With four channels from the start, no step has to interleave them, and the fourth carries a blur's weight.
    paint = sphere.paint(painting)
    thumbnail = scaled(paint, THUMBNAIL)
    disc = _disc(sphere.diameter)
    sigma = sphere.split * (sphere.diameter / REFERENCE_DIAMETER)
    base = np.empty_like(paint)
    tone = np.empty_like(disc.total)
    blurred = base[:0]
    if sphere.method != "lit_sphere":
        weigh_paint(base, tone, paint, ground(paint, disc.inside, sigma), disc.nearest)
        blurred = blur(base, sigma)
    if sphere.toned:
        tone = _tone_blur(tone) / disc.total
        gloss = highlight(paint)
    else:
        tone = gloss = tone[:0]
    guide = disc.guide.copy()
    strokes = paint  # once the base has been taken out, in place
    contrast = split(strokes, base, guide, blurred, tone, gloss, disc.nearest, float(sphere.method != "single"))
    return SphereLayers(disc.inside, guide, base, strokes, contrast + 1e-3, thumbnail)


def _made(spheres: list[Sphere]) -> list[SphereLayers]:
    """Make each sphere's layers. A painting that is used at several sizes is turned once."""
    turns = [(sphere.digest, sphere.rotation, bool(sphere.block)) for sphere in spheres]
    different = dict(zip(turns, spheres, strict=True))
    paintings = dict(zip(different, side_by_side(Sphere.turned, list(different.values())), strict=True))
    return side_by_side(lambda number: _layers(spheres[number], paintings[turns[number]]), range(len(spheres)))


_kept = remembered(1)(dict[Sphere, SphereLayers])
_lock = threading.Lock()


def layers_of(spheres: Sequence[Sphere]) -> list[SphereLayers]:
    """Return each sphere's layers. Those that are not kept from before are made side by side."""
    with _lock:
        kept = _kept()
        found = {sphere: kept.pop(sphere) for sphere in spheres if sphere in kept}
        missing = [sphere for sphere in dict.fromkeys(spheres) if sphere not in found]
        while missing and sum(sphere.diameter**2 for sphere in kept) > _KEPT_PIXELS:
            del kept[next(iter(kept))]
        found.update(zip(missing, _made(missing), strict=True))
        kept.update(found)
    return [found[sphere] for sphere in spheres]
