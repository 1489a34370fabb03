"""The Palette setting: moving the scene's colours toward a painting's."""

import numpy as np

from ....kernels.strokes.analysis.colors import regrade
from ...common.color import Array
from ...common.filters import disc_coordinates, resize
from ...common.memory import remembered
from ...styles.style import Style
from ..lab import to_lab

#: The diameter at which a sphere's colours are sampled, and the share of its radius that is.
_SIZE, _INNER = 96, 0.95
#: The ramp has a row for each whole lightness, and each takes the colours within about so much of it.
_STEPS, _WINDOW = 101, 7
#: These percentiles of the painting's lightness are stretched halfway to these lightnesses.
_EXTREMES, _FULL_RANGE = (0.5, 99.5), (8, 97)
#: The rows whose mean is the painting's main hue, which comes in by this power of Palette.
_MIDDLE_TONES, _MAIN_HUE_POWER = slice(20, 90), 2.5
#: The share of its own hue that a colour keeps at a Palette of 1, so that things can still be told apart.
_KEPT = 0.25
#: The share of the painting's hue that it then gets.
_TAKEN = 1 - 0.6 * _KEPT
#: Some lightnesses, and how far each is tinted. Black and white stay.
_TINTED = (0, 15, 92, 100), (0, 1, 1, 0.2)


@remembered(12)
def _hue_ramp(style: Style) -> Array:
    """Return the painting's a and b for each whole lightness, its own range of tones being stretched over all."""
    colors = to_lab(resize(style.painting, _SIZE, _SIZE))[np.hypot(*disc_coordinates(_SIZE)) < _INNER]
    low, high = np.percentile(colors[:, 0], _EXTREMES)
    tones = 0.5 * colors[:, 0] + 0.5 * np.interp(colors[:, 0], (low, high + 1e-3), _FULL_RANGE)
    weights = 1 / (1 + ((np.arange(_STEPS)[:, None] - tones) / _WINDOW) ** 2) ** 4
    ramp: Array = weights @ colors[:, 1:] / weights.sum(axis=1, keepdims=True)
    return ramp


def pull_to_palette(lab: Array, style: Style, amount: float, grading: tuple[float, ...]) -> None:
    """Move the a and b of four-channel Lab toward a painting's in place, and then grade it."""
    hues = _hue_ramp(style)
    main_hue = hues[_MIDDLE_TONES].mean(axis=0)
    # First come its warm lights and cool shadows, and only then its main hue, which greys the opposite one.
    main_share = amount**_MAIN_HUE_POWER
    shifts = np.zeros((_STEPS, 4), np.float32)
    shifts[:, 1:3] = (amount * (hues - main_hue) + main_share * main_hue) * _TAKEN
    shifts[:, 1:3] *= np.interp(np.arange(_STEPS), *_TINTED)[:, None]
    gains, offsets = np.reshape(grading, (2, 3))
    shifts[:, :3] = shifts[:, :3] * gains + offsets
    kept = 1 - main_share * (1 - _KEPT)
    regrade(lab, tuple((gains * (1.0, kept, kept)).tolist()), shifts)
