"""Moving the scene's colours toward a painting's."""

import numpy as np

from ...kernels.strokes.analysis.colors import regrade
from ..common.color import Array
from ..common.filters import disc_coordinates, resize
from ..common.memory import remembered
from ..styles.style import Style
from .lab import to_lab

_SIZE, _STEPS = 96, 101
#: The share of its own hue that a colour keeps at a Palette of 1, so that things can still be told apart.
_KEPT = 0.25


@remembered(12)
def _ramp(style: Style) -> Array:
    """Return the painting's a and b for each whole lightness, its own range of tones being stretched over all."""
    colors = to_lab(resize(style.painting, _SIZE, _SIZE))[np.hypot(*disc_coordinates(_SIZE)) < 0.95]
    low, high = np.percentile(colors[:, 0], (0.5, 99.5))
    tones = 0.5 * colors[:, 0] + 0.5 * np.interp(colors[:, 0], (low, high + 1e-3), (8, 97))
    weights = 1 / (1 + ((np.arange(_STEPS)[:, None] - tones) / 7) ** 2) ** 4
    ramp: Array = weights @ colors[:, 1:] / weights.sum(axis=1, keepdims=True)
    return ramp


def pull(lab: Array, style: Style, amount: float, grading: tuple[float, ...]) -> None:
    """Move the a and b of four-channel Lab in place, and then grade it."""
    ramp, (gains, shifts) = np.zeros((_STEPS, 4), np.float32), np.reshape(grading, (2, 3))
    # First come its warm lights and cool shadows, and only then its main hue, which greys the opposite one.
    hues, mean = _ramp(style), _ramp(style)[20:90].mean(axis=0)
    ramp[:, 1:3] = (amount * (hues - mean) + amount**2.5 * mean) * (1 - 0.6 * _KEPT)
    ramp[:, 1:3] *= np.interp(np.arange(_STEPS), (0, 15, 92, 100), (0, 1, 1, 0.2))[:, None]  # black and white stay
    ramp[:, :3], kept = ramp[:, :3] * gains + shifts, 1 - amount**2.5 * (1 - _KEPT)
    regrade(lab, tuple((gains * (1.0, kept, kept)).tolist()), ramp)
