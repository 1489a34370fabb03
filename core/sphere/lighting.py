"""Reading the light off a painting, and giving the scene's light a say in the lookup."""

import cv2
import numpy as np

from ...kernels.sphere.relight import TABLE_SIZE, Lightings, LitFrame, flatness_of, pair, relight
from ..common.color import Array, luma
from ..common.filters import disc_coordinates, fill_outside, masked_blur
from ..common.memory import remembered
from ..guides.contours import behind_silhouettes
from ..guides.guides import Guides
from ..guides.light import shot_light
from ..guides.shot import measured_frames
from ..settings import Settings
from ..styles.finding.disc import RIM
from .atlas import Pages
from .highlight import highlight, without_highlight
from .layers import THUMBNAIL, Sphere, layers_of

PATH_COUNT, PATH_STEPS = 9, 32
#: How much of a normal's sideways part stays, so that strokes and hues still follow the form.
_SIDEWAYS = 0.4
#: As shares of the radius: how far out a path may go, and the part of the disc that light is read from.
_FURTHEST, _INNER = 0.93, 0.8
#: The share of plain distance in a path's tones, which keeps it moving where the painting's tone stalls.
_EVENNESS = 0.08
#: How much of the light is taken from behind a silhouette at the fullest separation.
_MOST_SEPARATION = 0.9


def _along(image: Array, places: Array) -> Array:
    """Sample a square image at (x, y) places on the unit disc."""
    pixels = (((places * [1, -1] + 1) * len(image) - 1) / 2).astype(np.float32)
    return cv2.remap(image, pixels[:, :1], pixels[:, 1:], cv2.INTER_LINEAR)[:, 0]


def _path(tone: Array, glint: Array, dark: Array, lit: Array, aside: Array) -> tuple[Array, Array]:
    """Return places from shadow to light that bulge to one side, and their tones, made to rise."""
    share = np.linspace(-0.15, 1, 4 * PATH_STEPS)[:, None]
    # Narrow at both ends, or the deepest shadow would stray into lighter paint.
    places = dark + (lit - dark) * share + aside * _SIDEWAYS * (0.4 + 2.4 * (share * (1 - share)).clip(0))
    places *= np.minimum(_FURTHEST / np.maximum(np.hypot(*places.T), 1e-6), 1)[:, None]
    # It stops short of the highlight: through it, a deepening shadow would first get lighter.
    glossy = _along(glint, places) > 0.8
    glossy[: len(places) // 2] = False
    tones = _along(tone, places)[: glossy.argmax() if glossy.any() else None]
    first = tones[: len(places) // 2].argmin()
    last = first + tones[first:].argmax() + 1
    return places[first:last], np.maximum.accumulate(tones[first:last])


def _enlarged(table: Array) -> Array:
    """Interpolate a table of pairs from corner to corner."""
    right, down = ((size - 1) / (TABLE_SIZE - 1) for size in table.shape[1::-1])
    scale = np.array([[right, 0, 0], [0, down, 0]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    size = (TABLE_SIZE, TABLE_SIZE)
    return pair(cv2.warpAffine(table.astype(np.float32), scale, size, flags=flags, borderMode=cv2.BORDER_REPLICATE))


@remembered(32)
def painted_light(sphere: Sphere) -> Lightings:
    """Return what is known of one painting's light: its tones without the highlight, from shadow to light."""
    size = THUMBNAIL
    x, y = disc_coordinates(size)
    radius = np.hypot(x, y)
    inside = radius < RIM
    inner = radius < _INNER
    paint = layers_of([sphere])[0].thumbnail
    tone = masked_blur(luma(paint), inside, size / 48)
    glint = highlight(paint)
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
    dark = least(matte / span)
    lit = least(0.4 * glint - (matte + gloss) / span)
    along = (lit - dark) / max(float(np.hypot(*(lit - dark))), 1e-6)
    side = np.array([-along[1], along[0]])
    paths = [_path(tone, glint, dark, lit, side * offset) for offset in np.linspace(-1, 1, PATH_COUNT)]
    middle = paths[PATH_COUNT // 2][1]
    low, high = middle[0], max(middle[-1], middle[0] + 1e-3)

    steps = np.linspace(0, 1, PATH_STEPS)
    routes = []
    for places, tones in paths:
        rising = (1 - _EVENNESS) * (tones - low) / (high - low) + _EVENNESS * np.linspace(0, 1, len(tones))
        routes.append(np.stack([np.interp(steps, rising, axis) for axis in places.T], axis=1))
    across = (1 + (x * side[0] + y * side[1]) * size / (size - 1)) / 2
    by_place = np.dstack([np.maximum((matte + gloss - low) / (high - low), 0), across])
    peak = centre(np.exp((tone - tone[inner].max()).clip(None, 0) / 0.02))
    return Lightings(_enlarged(by_place), _enlarged(np.array(routes)), pair(peak))


def lit_normals(guides: Guides, regions: Array, pages: Pages, settings: Settings) -> Array:
    """Return the normals to look the paint up with."""
    if guides.light is None or settings.light == 0:
        return guides.normals
    frames = measured_frames(guides, "light")
    full = settings.light_level or guides.derived("full light", lambda: shot_light(frames), guides.shot)
    if full < 1e-6:
        return guides.normals
    lightings = Lightings(*map(np.stack, zip(*map(painted_light, pages.spheres), strict=True)))
    shade = np.empty((0, 0), np.float32)
    if settings.separation and guides.depth is not None:
        shade = guides.derived("shade", lambda: behind_silhouettes(guides))
    frame = LitFrame(
        normals=guides.normals,
        light=guides.light,
        flatness=guides.derived("flatness", lambda: flatness_of(guides.normals)),
        alpha=guides.alpha,
        shade=shade,
        regions=regions,
        page_of=pages.page_of,
        full=float(full),
        amount=float(settings.light),
        separation=_MOST_SEPARATION * settings.separation,
        ambient=all(measured.ambient for measured in frames),
    )
    return relight(frame, lightings)
