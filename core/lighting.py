"""Reading the light off a painting, and giving the scene's light a say in the lookup."""

import functools

import cv2
import numpy as np

from ..kernels.relight import LIGHTING, PATH_STEPS, TONE_MAP_SIZE, relight
from .atlas import Sheet
from .color import Array, luma
from .contours import behind_silhouettes
from .disc import RIM
from .filters import disc_coordinates, fill_outside, masked_blur, resize
from .guides import Guides
from .highlight import without_highlight
from .parts import Plan
from .settings import Settings

#: Full light is set this much above the bright end, so that a large lit wall is not the picture's lightest paint.
_HEADROOM = 1.12


@functools.lru_cache(maxsize=32)
def painted_light(sheet: Sheet) -> Array:
    """Return a painting's LIGHTING record: its tones without the highlight, from shadow to light."""
    size = TONE_MAP_SIZE
    x, y = disc_coordinates(size)
    radius = np.hypot(x, y)
    inside, inner = radius < RIM, radius < 0.8
    tone = masked_blur(luma(resize(sheet.paint(), size, size)), inside, size / 48)
    opened = without_highlight(fill_outside(tone, inside))
    matte = masked_blur(opened, inside, size / 14)
    span = max(float(np.ptp(matte[inner])), 1e-3)

    def centre(weight: Array) -> Array:
        weight = weight * inner + 1e-12 * inner
        return np.array([(x * weight).sum(), (y * weight).sum()]) / weight.sum()

    def least(cost: Array) -> Array:
        """The middle of the low ground, which moves less with the strokes than the lowest point."""
        soft = centre(np.exp(-(cost - cost[inner].min()).clip(0) / 0.04))
        near = np.hypot(x - soft[0], y - soft[1])
        return centre(np.exp(-(cost + 0.2 * near - (cost + 0.2 * near)[inner].min()).clip(0) / 0.02))

    gloss = masked_blur(np.maximum(tone - opened, 0), inside, size / 14)
    dark, lit = least(matte / span), least((3 * gloss - matte) / span)
    places = np.linspace(dark, lit, 4 * PATH_STEPS)
    pixels = ((places * [1, -1] + 1) * size / 2 - 0.5).astype(np.float32)
    profile = np.maximum.accumulate(cv2.remap(matte, pixels[None], None, cv2.INTER_LINEAR)[0])  # type: ignore[call-overload]
    low, high = profile[0], max(profile[-1], profile[0] + 1e-3)
    # A little of plain distance keeps the path steady where the painting's tone stalls.
    rising = 0.8 * (profile - low) / (high - low) + 0.2 * np.linspace(0, 1, len(places))

    lighting: Array = np.zeros((), LIGHTING)
    lighting["tone"] = np.clip((matte - low) / (high - low), 0, 1)
    steps = np.linspace(0, 1, PATH_STEPS)
    lighting["path"] = np.stack([np.interp(steps, rising, places[:, axis]) for axis in (0, 1)], axis=1)
    along = (lit - dark) / max(float(np.hypot(*(lit - dark))), 1e-6)
    lighting["side"] = -along[1], along[0]
    lighting["highlight"] = centre(np.exp((tone - tone[inner].max()).clip(None, 0) / 0.02))
    return lighting


def full_light(light: Array, alpha: Array) -> float:
    """Return the brightness that counts as full light in a frame; 0 if it is dark or empty."""
    step = max(min(light.shape) // 256, 1)
    seen = light[::step, ::step][alpha[::step, ::step] > 0]
    seen = seen[np.isfinite(seen)]
    if not seen.size:
        return 0.0
    # Means over ranges of rank, unlike percentiles, do not jump as a lit patch grows from frame to frame.
    ranked, count = np.sort(seen), seen.size
    usual, bright = (
        ranked[int(low * count) : int(high * count) + 1].mean() for low, high in ((0.8, 0.98), (0.97, 0.997))
    )
    # Where a lamp picks out a small part of a dark scene, that part sets the level.
    return float(max(usual * _HEADROOM, bright / 1.8, 0))


def lit_normals(guides: Guides, plan: Plan, settings: Settings) -> Array:
    """Return the normals to look the paint up with."""
    if guides.light is None or settings.light == 0:
        return guides.normals
    full = settings.light_level or full_light(guides.light, guides.alpha)
    if full < 1e-6:
        return guides.normals
    lightings = np.array([painted_light(sheet) for sheet in plan.sheets], LIGHTING)
    light = guides.light
    if settings.separation and guides.depth is not None:
        light = light * (1 - np.float32(0.9 * settings.separation) * behind_silhouettes(guides))
    return relight(guides.normals, light, plan.regions, plan.page_of, lightings, full, settings.light, guides.ambient)
