"""The plain paper around a sphere, as a smooth gradient of colour."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...common.color import Array
from .ellipse import Circle
from .sampling import length, to_radii

_CELLS, _SAMPLES = 48, 4
#: In radii: where the paper starts, where the part that must be plain ends, and how far it is followed.
_FROM, _NEAR, _TO = 1.08, 1.35, 2.6
_FEWEST_CELLS = 60
#: Paper strays from the fit by less than this, and a painted ground by more.
_MOST_MOTTLE = 0.022
_MOST_GRAIN = 0.09
_LEAST_BARE = 0.6


def _terms(circle: Circle, x: Array, y: Array) -> Array:
    u, v = (x - circle.x) / circle.radius, (y - circle.y) / circle.radius
    return np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=-1)


@dataclass(frozen=True)
class Paper:
    """A quadratic fit to the colour of the bare paper."""

    circle: Circle
    weights: Array
    #: The fit at the places where bare paper was seen.
    tones: Array
    #: How much neighbouring pixels differ.
    grain: float

    def at(self, x: Array, y: Array) -> Array:
        """Return the paper's colour at points of the picture."""
        return (_terms(self.circle, x, y) @ self.weights).astype(np.float32)


def _cells(picture: Array, circle: Circle) -> tuple[Array, Array, Array, Array, Array]:
    """Return x, y, radius, colour and grain of the opaque cells of a grid around the circle."""
    count, reach = _CELLS * _SAMPLES, _TO * circle.radius
    columns, rows = (
        np.linspace(np.clip(middle - reach, 0, size - 1), np.clip(middle + reach, 0, size - 1), count).astype(int)
        for middle, size in ((circle.x, picture.shape[1]), (circle.y, picture.shape[0]))
    )
    samples = picture[rows[:, None], columns]
    means, squares = (cv2.resize(v, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA) for v in (samples, samples**2))
    grain = np.sqrt(np.maximum(squares - means**2, 0)[..., :3].sum(axis=2))
    x, y = np.meshgrid(*(places.reshape(_CELLS, -1).mean(axis=1) + 0.5 for places in (columns, rows)))
    radii = to_radii(circle, x, y)
    around = (radii > _FROM) & (means[..., 3:] > 0.99).all(axis=2)
    return x[around], y[around], radii[around], means[around][:, :3], grain[around]


def paper_around(picture: Array, circle: Circle) -> Paper | None:
    """Return the paper around a circle, or None where that is not plain or there is too little of it."""
    x, y, radii, colors, grain = _cells(picture, circle)
    near = radii < _NEAR
    if np.count_nonzero(near) < _FEWEST_CELLS:
        return None
    terms = _terms(circle, x, y)
    errors = length(colors - np.median(colors[near], axis=0))
    bare = near & (errors <= np.percentile(errors[near], 70))
    # The fit grows outward from the sphere, so it stays on the sheet however much table there is.
    for reach in (_NEAR, _NEAR, _NEAR, 1.7, 2.1, _TO, np.inf):
        known = terms[bare]
        stiffness = np.diag([1e-9, 1e-4, 1e-4, 1e-3, 1e-3, 1e-3]) * np.sqrt(len(known))
        weights = np.linalg.solve(known.T @ known + stiffness, known.T @ colors[bare])
        errors = length(colors - terms @ weights)
        mottle = float(np.median(errors[near]))
        bare = (radii < reach) & (errors < 3 * mottle + 0.01)
    usual_grain = float(np.median(grain[near]))
    if mottle > _MOST_MOTTLE or usual_grain > _MOST_GRAIN or bare[near].mean() < _LEAST_BARE:
        return None
    return Paper(circle, weights, terms[bare] @ weights, usual_grain)
