"""A picture in a painting's colours: one paint for each of its own, so that its shapes stay whole and apart.

The matches propose a paint for each colour. Being averages, those are greyer than any that the painter used, so they
are moved until they are spread as the painting's are, by sliced optimal transport (Pitié, Kokaram and Dahyot 2007).
"""

import cv2
import numpy as np
from scipy import spatial

from ..common.color import Array
from ..common.filters import blur, resize
from .matching import Matched
from .pyramid import Pyramid

#: The colours that stand for a picture or a painting, and the turns of the transport.
_SAMPLES, _TURNS = 1500, 20
#: The table's steps along red, green and blue.
_STEPS = 14
#: In Lab units, how near two of the picture's colours must be to share their paint.
_ALIKE = 6.0
#: The share of a lightness that is simply the picture's, in the painting's range. Transport alone would make a soft
#: shadow black where a painting has few middle tones, and a face flat where it has few others.
_PLAIN_TONE = 0.3
#: How far the painting's rare colours count as much as its common ones. By area alone, its accents would be lost.
_EVENING = 0.4
#: How much a shape is set off from what is around it, and that reach as a share of the picture's longer side.
_RELIEF, _AROUND = 0.45, 1 / 50
#: In Lab units, how far a rare colour looks for a common one.
_REACH = 9.0
#: No contrast is raised by more than this.
_STEEPEST = 2.5


def _lab(rgb: Array) -> Array:
    return cv2.cvtColor(np.ascontiguousarray(rgb.reshape(-1, 1, 3), np.float32), cv2.COLOR_RGB2Lab)[:, 0]


def _some(values: Array) -> Array:
    """Return an even choice of rows. The golden ratio keeps it off any pattern of theirs."""
    return values[(np.arange(_SAMPLES) * 0.6180339887 % 1 * len(values)).astype(np.intp)]


def _paints(colors: Array) -> Array:
    """Return the Lab that stands for a painting's RGB."""
    cells = (colors.clip(0, 0.999) * 10).astype(np.intp) @ (100, 10, 1)
    weights = np.cumsum((np.bincount(cells)[cells] + 2e-4 * len(cells)) ** -_EVENING)
    return _lab(colors[np.searchsorted(weights, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * weights[-1])])


def _usual_colors() -> Array:
    """Return the Lab colours that stand in for measuring a picture."""
    rng = np.random.default_rng(0)
    return _lab((rng.uniform(0.05, 0.9, (_SAMPLES, 1)) + rng.normal(0, 0.11, (_SAMPLES, 3))).clip(0, 1))


def _near_mean(keys: Array, values: Array, at: Array, reach: float = _ALIKE) -> Array:
    """Return at some colours the mean of the values whose keys are near."""
    squares = spatial.distance.cdist(at, keys, "sqeuclidean").astype(np.float32)
    nearest = squares.min(axis=1, keepdims=True)
    weights = np.exp(np.maximum((nearest - squares) / (2 * reach**2 + 0.2 * nearest), -30))
    sums = [np.einsum("ij,j->i", weights, channel) for channel in np.ascontiguousarray(values.T, np.float32)]
    return np.column_stack(sums) / weights.sum(axis=1, keepdims=True)


def _transported(colors: Array, onto: Array) -> Array:
    rng = np.random.default_rng(0)
    colors = colors.copy()
    for _ in range(_TURNS):
        axes = np.linalg.qr(rng.standard_normal((3, 3)))[0]
        along = colors @ axes
        wanted = np.empty_like(colors)
        np.put_along_axis(wanted, along.argsort(axis=0, kind="stable"), np.sort(onto @ axes, axis=0), axis=0)
        colors += 0.7 * (wanted - along) @ axes.T
    return colors


def _hues(colors: Array) -> tuple[Array, Array]:
    """Return how a and b go with the lightness, and what is left of them beside that and their mean."""
    tones = colors[:, :1] - colors[:, 0].mean()
    hues = colors[:, 1:] - colors[:, 1:].mean(axis=0)
    slope = (tones * hues).mean(axis=0) / (tones.var() + _ALIKE**2)
    return slope, hues - tones * slope


def _stretched(colors: Array, paints: Array) -> Array:
    """Return colours in the paints' range of tones, and with the usual hue of each tone and the spread about that."""
    ours, theirs = (np.percentile(each[:, 0], (0.5, 99.5)) for each in (colors, paints))
    tones = theirs.mean() + (colors[:, :1] - ours.mean()) * min(np.ptp(theirs) / (np.ptp(ours) + 1e-6), _STEEPEST)
    slope, wanted = _hues(paints)
    own = _hues(colors)[1]
    usual = paints[:, 1:].mean(axis=0) + (tones - paints[:, 0].mean()) * slope
    return np.hstack([tones, usual + own * (wanted.std() + 0.5) / (own.std() + 2)])


def _grid() -> Array:
    return _lab(np.stack(np.meshgrid(*[np.linspace(0, 1, _STEPS)] * 3, indexing="ij"), axis=-1))


def commoner_colors(offered: Array) -> Array:
    """Return a table that moves each hue towards those of which a painting's RGB has more, and keeps its tone."""
    colors = _lab(_some(offered))
    grid = _grid()
    grid[:, 1:] = _near_mean(colors, colors[:, 1:], grid, _REACH)
    return cv2.cvtColor(grid[:, None], cv2.COLOR_Lab2RGB)


def paint_table(picture: Pyramid, painting: Pyramid, matched: Matched, structure: float) -> Array:
    """Return the table of each colour's paint. `structure` is how far a picture's colours hold against the matches."""
    plain = resize(painting.plain, *painting.size)
    offered = plain[painting.mask_at(1)]
    seen = picture.mask_at(1)
    paints = _paints(offered)
    colors = _lab(_some(picture.small[seen])) if picture.measured else _usual_colors()
    start = own = _stretched(colors, paints)
    if picture.measured:
        proposed = _near_mean(colors, _lab(_some(matched.warp(plain, 0, soft=True)[seen])), colors)
        start = proposed + structure * (own - proposed)
    wanted = start + 0.9 * (_transported(start, paints) - start)
    wanted[:, 0] += _PLAIN_TONE * (own[:, 0] - wanted[:, 0])
    return cv2.cvtColor(_near_mean(colors, wanted, _grid())[:, None], cv2.COLOR_Lab2RGB)


def recolored(picture: Pyramid, painting: Pyramid, table: Array) -> Array:
    """Return RGB of the picture's size, in the paints of a `paint_table`."""
    rgb = looked_up(table, picture.rgb)
    tone = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    relief = _RELIEF * (tone - blur(tone, _AROUND * max(tone.shape))).clip(-0.15, 0.15)
    return painting.within_range(rgb + cv2.merge([relief] * 3))


def looked_up(table: Array, rgb: Array) -> Array:
    """Interpolate a table of colours. Its slices lie side by side, so that OpenCV does two of the three axes."""
    slices = table.reshape(_STEPS, -1, 3)
    red, green, blue = cv2.split(rgb * np.float32(_STEPS - 1))
    lower = np.minimum(np.floor(green), _STEPS - 2)
    first, second = (cv2.remap(slices, (lower + at) * _STEPS + blue, red, cv2.INTER_LINEAR) for at in (0, 1))
    return cv2.blendLinear(second, first, green - lower, 1 - green + lower)
