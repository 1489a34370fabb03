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
_HUE_AXES = 1, 2
#: The lightness that each unit of chroma counts against a paint as the black or the white. A lemon is no white.
_IMPURITY = 0.12
#: About how many mixtures are tried of two pigments, and how many of more.
_PAIRED, _BLENDED = 240, 360
#: The most shares in which one pair is tried.
_MOST_SHARES = 24
#: White or black is measured out by so many bisections, between these natural logarithms of its odds.
_BISECTIONS, _LOG_ODDS = 9, 10.0
#: From 0 to 1, how far a pure colour of a neighbouring hue is preferred to a dull one of the right hue.
_PURITY = 0.7
#: In nodes, how far paint is shared between hues that can be mixed, between those that cannot, and between tones.
_NEAR_BLUR, _FAR_BLUR, _TONE_BLUR = 0.6, 2.0, 0.8
#: In Lab units from the nearest mixture, where the one blur gives way to the other.
_FAR = 2.0, 14.0
#: The most of their contrast that the darkest and the lightest tones give up to the middle ones.
_MOST_EASING = 0.5
#: How far the middle tones go back down when the darks are raised. With more white in them they would be chalky.
#: Transparent paint is pale to begin with, and needs more.
_DEEPENING, _PALE_DEEPENING = 0.85, 1.6
#: How far they go back up when the lights are lowered, and the most contrast that either costs at one end.
_LIFTING, _MOST_BEND = 1.6, 0.35
#: How much darker a colour gets for each unit of red that it cannot have. A green gets lighter, so that
#: a red roof is not the grey of its lawn.
_RED_TO_TONE = 0.006
#: The same for yellow in the lights, which would else be lost in the white.
_YELLOW_TO_TONE = 0.0025
#: No more units than this are made up for.
_MOST_MISSED = 40.0
#: Covering paint is thinned until the ground is its white: as the whitest pigment's distance from white grows between
#: the first two of these, or the pigments' range of lightness shrinks between the others.
_NO_WHITE, _NARROW = (32.0, 46.0), (40.0, 15.0)


def _mixtures(pigments: Array) -> Array:
    """Return the pigments, and a fixed sample of their mixtures."""
    count = len(pigments)
    pairs = list(itertools.combinations(np.eye(count), 2))
    steps = int(np.clip(_PAIRED // max(len(pairs), 1), 3, _MOST_SHARES))
    shares = smoothstep(0, 1, np.linspace(0, 1, steps + 2)[1:-1])[:, None]
    paired = [first + (second - first) * shares for first, second in pairs]
    blended = np.random.default_rng(0).dirichlet(np.full(count, 2 / count), _BLENDED * (count > 2))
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


def _squeezed(shares: Array, darkest: float, lightest: float, white: float, deepening: float) -> Array:
    """Return the lightness that stands for each share of white's.

    The range that the pigments lack is taken from both ends, so that the middle tones keep their contrast.
    """
    span = lightest - darkest
    # The middle of a smoothstep is half again as steep as a line.
    easing = min(2 * (white / max(span, 1e-6) - 1), _MOST_EASING)
    bend = np.clip((deepening * darkest - _LIFTING * (white - lightest)) / white, -_MOST_BEND, _MOST_BEND)
    bent = shares - bend * shares * (1 - shares)
    tones: Array = darkest + span * (bent + easing * (smoothstep(0, 1, bent) - bent))
    return tones.astype(np.float32)


def _lowered(shares: Array, missed: Array) -> Array:
    """Return shares of white's lightness that make up for the a and b which colours cannot have, still in order."""
    missed = _MOST_MISSED * np.tanh(missed / _MOST_MISSED)
    for_red = _RED_TO_TONE * missed[..., 0] * shares * (1 - shares)
    for_yellow = _YELLOW_TO_TONE * missed[..., 1].clip(min=0) * shares**3
    return np.maximum.accumulate(shares - for_red - for_yellow, axis=0)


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


def _blurred(nodes: Array, sigma: float, axes: tuple[int, ...] = _HUE_AXES) -> Array:
    """Blur an array of tones, a, b and channels along some of its axes."""
    for axis in axes:
        places = np.arange(nodes.shape[axis])
        # The floor keeps denormal numbers out, which are slow.
        weights = np.exp(np.maximum(-0.5 * np.square((places[:, None] - places) / sigma), -30)).astype(np.float32)
        weights /= weights.sum(axis=1, keepdims=True)
        nodes = (weights @ nodes.reshape(*nodes.shape[: axis + 1], -1)).reshape(nodes.shape)
    return nodes


def _shared(paints: Array, far: Array) -> Array:
    """Mix the paint of each node with its neighbours', and with more of them as far as it is `far` from its colour."""
    # A trace of a strong paint tells in a mixture, so less of it is taken. The last channel is how much.
    portions = np.concatenate([paints, np.ones_like(far)], axis=3) / paints.mean(axis=3, keepdims=True)
    near = _blurred(portions, _NEAR_BLUR)
    portions = near + (_blurred(portions, _FAR_BLUR) - near) * far
    portions = _blurred(portions, _TONE_BLUR, axes=(0,))
    mixed: Array = portions[..., :-1] / portions[..., -1:]
    return mixed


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
    lab = lab_of(mixtures)
    impurity = _IMPURITY * np.linalg.norm(lab[:, 1:], axis=1)
    ends = [(lab[:, 0] + impurity).argmin(), (lab[:, 0] - impurity).argmax()]
    darkest, lightest = lab[ends, 0].tolist()
    white = max(lightest, 1) if is_transparent else 100.0
    limits = darkest, lightest, white, _PALE_DEEPENING if is_transparent else _DEEPENING
    shares = np.linspace(0, 1, _TONES)
    candidates = _at_tones(mixtures, _squeezed(shares, *limits)[:, None], *mixtures[ends])
    hues = lab_of(candidates)[..., 1:]

    wanted = np.stack(np.meshgrid(hue_nodes(_HUES), hue_nodes(_HUES), indexing="ij"), axis=2)
    chosen = np.array([_nearest(wanted.reshape(-1, 2), plane) for plane in hues]).reshape(_TONES, _HUES, _HUES)
    planes = np.arange(_TONES)[:, None, None]
    missed = wanted - hues[planes, chosen]
    far = smoothstep(*_FAR, _blurred(np.linalg.norm(missed, axis=3, keepdims=True), _NEAR_BLUR))
    paints = _shared(candidates[planes, chosen], far)

    lowered = _lowered(shares[:, None, None], _blurred(missed, _FAR_BLUR) * far)
    table = np.zeros((_TONES, _HUES, _HUES, 4), np.float32)
    table[..., :3] = lab_of(_at_tones(paints, _squeezed(lowered, *limits), *mixtures[ends]))
    table[0, ..., :3] = lab[ends[0]]  # black has no hue to go by
    return table
