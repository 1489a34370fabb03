"""The table that takes each colour to a mixture of some pigments.

It is made as a painter mixes: first the value, and then the nearest hue that can be had at that value. Neighbouring
nodes then share their paint, which leaves no step where the nearest mixture changes. Since it is paint that they share,
and not colour, every node is still a true mixture.
"""

import itertools

import numpy as np

from ...kernels.strokes.finishing.recoloring import hue_nodes
from ..common.color import Array
from ..common.filters import smoothstep
from ..common.memory import remembered
from ..settings import Color
from .spectra import absorptions_of, lab_of, lightness_of

#: The table's nodes along L, and along each of a and b.
_TONES, _HUES = 21, 21
#: About how many mixtures are tried of two pigments, and how many of more.
_PAIRED, _BLENDED = 300, 300
#: The most shares in which one pair is tried.
_MOST_SHARES = 24
#: White or black is measured out by so many bisections, between these natural logarithms of its odds.
_BISECTIONS, _LOG_ODDS = 9, 10.0
#: From 0 to 1, how far a pure colour of a neighbouring hue is preferred to a dull one of the right hue.
_PURITY = 0.7
#: In nodes, how far paint is shared where a colour can be mixed, and where it cannot.
_NEAR_BLUR, _FAR_BLUR = 0.6, 1.8
#: In Lab units from the nearest mixture, where the one blur gives way to the other.
_FAR = 2.0, 14.0
#: The darks and the lights that the pigments lack are squeezed to no less than this share of their contrast.
_LEAST_CONTRAST = 0.25
#: The highest power by which that squeeze fades toward the middle tones.
_STEEPEST = 4.0
#: The lightness that a colour loses for each unit of hue that it cannot have, so that a red roof is not its grey wall.
_HUE_TO_TONE = 0.12
#: Covering paint is thinned until the ground is its white: as the whitest pigment's distance from white grows between
#: the first two of these, or the pigments' range of lightness shrinks between the others.
_NO_WHITE, _NARROW = (36.0, 56.0), (40.0, 15.0)


def _mixtures(pigments: Array) -> Array:
    """Return the pigments, and a fixed sample of their mixtures."""
    count = len(pigments)
    pairs = list(itertools.combinations(np.eye(count), 2))
    steps = int(np.clip(_PAIRED // max(len(pairs), 1), 3, _MOST_SHARES))
    shares = smoothstep(0, 1, np.linspace(0, 1, steps + 2)[1:-1])[:, None]
    paired = [first + (second - first) * shares for first, second in pairs]
    blended = np.random.default_rng(0).dirichlet(np.full(count, 1.5 / count), _BLENDED * (count > 2))
    # A painter takes less of a strong pigment.
    amounts = np.vstack([np.eye(count), *paired, blended]) / np.sqrt(pigments.mean(axis=1))
    amounts /= amounts.sum(axis=1, keepdims=True)
    mixtures: Array = amounts.astype(np.float32) @ pigments
    return mixtures


def _at_tones(paints: Array, tones: Array, darkest: Array, lightest: Array) -> Array:
    """Return paints with as much of the darkest or the lightest mixed in as brings them to some lightnesses."""
    is_too_dark = lightness_of(paints) < tones
    change = np.where(is_too_dark[..., None], lightest, darkest) - paints

    def mixed(log_odds: Array) -> Array:
        result: Array = paints + change / (1 + np.exp(-log_odds))[..., None]
        return result

    log_odds = np.zeros(is_too_dark.shape, np.float32)
    for step in _LOG_ODDS / 2 ** np.arange(1, _BISECTIONS + 1, dtype=np.float32):
        needs_more = (lightness_of(mixed(log_odds)) < tones) == is_too_dark
        log_odds += np.where(needs_more, step, -step)
    return mixed(log_odds)


def _squeezed(shares: Array, darkest: float, lightest: float, white: float) -> Array:
    """Return the lightness that stands for each share of white's. The middle tones move as little as they can."""
    toe = darkest / white
    shoulder = 1 - lightest / white
    power = np.clip((1 - _LEAST_CONTRAST) / max(toe + shoulder, 1e-6), 1, _STEEPEST)
    tones: Array = white * (shares + toe * (1 - shares) ** power - shoulder * shares**power)
    return tones.astype(np.float32)


def _nearest(wanted: Array, hues: Array) -> Array:
    """Return, for each of some pairs of a and b, the index of the nearest of others.

    Within a right angle, a difference of hue counts for less than it is, so a sky takes another blue and not a grey.
    """
    chromas = np.linalg.norm(hues, axis=1) + 1e-6
    wanted_chromas = np.linalg.norm(wanted, axis=1, keepdims=True) + 1e-6
    cosines = (wanted / wanted_chromas) @ (hues.T / chromas)
    cosines += _PURITY * np.maximum(cosines, 0) * (1 - cosines)
    costs = chromas * (chromas - 2 * wanted_chromas * cosines)
    indices: Array = costs.argmin(axis=1)
    return indices


def _blurred(planes: Array, sigma: float) -> Array:
    """Blur an array of tones, a, b and channels along a and b."""
    nodes = np.arange(_HUES)
    weights = np.exp(-0.5 * np.square((nodes[:, None] - nodes) / sigma)).astype(np.float32)
    weights /= weights.sum(axis=1, keepdims=True)
    along_b = weights @ planes
    blurred: Array = (weights @ along_b.reshape(_TONES, _HUES, -1)).reshape(planes.shape)
    return blurred


def _paints(pigments: tuple[Color, ...], paper: Color, *, is_transparent: bool) -> Array:
    """Return the absorptions of all that there is to mix: the pigments, and the paper as far as it shows."""
    colors = np.minimum(pigments, paper) if is_transparent else np.array(pigments)
    # In one order, and each once, so that the same swatches always give the same picture.
    paints = absorptions_of(np.unique(colors, axis=0))
    ground = absorptions_of(np.array([paper]))
    if is_transparent:
        return np.vstack([paints, ground])
    lab = lab_of(paints)
    from_white = np.linalg.norm(lab - (100, 0, 0), axis=1)
    thinning = max(float(smoothstep(*_NO_WHITE, from_white.min())), float(smoothstep(*_NARROW, np.ptp(lab[:, 0]))))
    if not thinning:
        return paints
    # Absorptions are far from even to the eye, and their logarithms nearly are.
    whitest = paints[from_white.argmin()]
    ratio = float(ground.mean() / whitest.mean())
    left = (ratio**thinning - ratio) / (1 - ratio) if ratio < 1 else 1.0
    ground += left * (whitest - ground)
    return np.vstack([paints, ground])


@remembered(8)
def mixing_table(pigments: tuple[Color, ...], paper: Color, is_transparent: bool) -> Array:
    """Return the Lab of a mixture for each node over L, a and b, in four channels.

    Its tones run from black to white, which for transparent paint is the paper. Its hues are `hue_nodes`.
    """
    mixtures = _mixtures(_paints(pigments, paper, is_transparent=is_transparent))
    own_tones = lightness_of(mixtures)
    ends = mixtures[own_tones.argmin()], mixtures[own_tones.argmax()]
    white = max(float(own_tones.max()), 1) if is_transparent else 100.0
    limits = float(own_tones.min()), float(own_tones.max()), white
    shares = np.linspace(0, 1, _TONES)
    candidates = _at_tones(mixtures, _squeezed(shares, *limits)[:, None], *ends)
    hues = lab_of(candidates)[..., 1:]

    wanted = np.stack(np.meshgrid(hue_nodes(_HUES), hue_nodes(_HUES), indexing="ij"), axis=2)
    chosen = np.array([_nearest(wanted.reshape(-1, 2), plane) for plane in hues]).reshape(_TONES, _HUES, _HUES)
    planes = np.arange(_TONES)[:, None, None]
    paints = candidates[planes, chosen]
    missed = np.linalg.norm(hues[planes, chosen] - wanted, axis=3, keepdims=True)
    missed = _blurred(missed, _NEAR_BLUR)
    near = _blurred(paints, _NEAR_BLUR)
    paints = near + (_blurred(paints, _FAR_BLUR) - near) * smoothstep(*_FAR, missed)

    lowered = shares[:, None, None] * (1 - _HUE_TO_TONE * missed[..., 0] / 50)
    table = np.zeros((_TONES, _HUES, _HUES, 4), np.float32)
    table[..., :3] = lab_of(_at_tones(paints, _squeezed(lowered, *limits), *ends))
    return table
