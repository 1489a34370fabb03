"""Finding a painting's strokes, and cutting each out as a straight chunk. Lengths are for the reference sphere."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...common.color import Array
from ...common.filters import blur, resize
from ...common.memory import remembered
from ...media.medium import REFERENCE_DIAMETER
from ...styles.finding.disc import RIM
from ...styles.style import Style
from ..lab import to_lab
from .tensors import angle, edge_tensor, length

#: The length and width of a chunk that is one stroke of paint, and of one that is a patch of hatching.
STROKE_SIZE, PATCH_SIZE = (132, 44), (180, 66)
#: How many chunks are cut. They are chosen within bands of tone, so that lights and shadows both have some.
_COUNT, _BANDS = 96, 8
#: Between the places that are tried.
_SPACING = 9
#: The brushwork is what is finer than the first blur, and its direction is averaged over the second.
_BRUSHWORK_BLUR, _DIRECTION_BLUR = 4, 8
#: The least radius of an arc.
_TIGHTEST = 160
#: As shares of its size, how much of a chunk must lie within the sphere, and how much of it is judged.
_INSIDE, _JUDGED = (0.45, 0.4), (0.36, 0.28)
#: As a share of the radius, how far inside the rim that is.
_RIM_MARGIN = 0.03
#: The blurs under which a stroke, and a patch, must be even; and what a change across either counts for.
_STROKE_BLUR, _PATCH_BLUR, _ACROSS_WEIGHT = 2.5, 7, 0.4
#: The lightest percentile that patches are looked for at. The highlight is lighter.
_LIGHTEST = 92
#: How far around a chosen arc others become less wanted, and by how much.
_CROWDING_RADIUS, _CROWDING = 16, 0.6
#: The octaves by which chunks may be enlarged from the size that they were prepared at.
_MOST_ENLARGED = 0.35


@dataclass(frozen=True)
class Arcs:
    """Circular arcs on the reference sphere, each by its middle."""

    x: Array
    y: Array
    angle: Array
    curvature: Array

    def points(self, along: Array, across: Array) -> tuple[Array, Array]:
        """Return the x and y, each NxHxW, of a grid that is bent along every arc."""
        x, y, turn, curvature = (values[:, None, None] for values in vars(self).values())
        across = across[:, None]
        half_turn = curvature * along / 2
        chord = along * np.sinc(half_turn / np.pi)
        heading = turn + 2 * half_turn
        return (
            (x + chord * np.cos(turn + half_turn) - across * np.sin(heading)).astype(np.float32),
            (y + chord * np.sin(turn + half_turn) + across * np.cos(heading)).astype(np.float32),
        )

    def sample(self, image: Array, along: Array, across: Array) -> Array:
        """Return an image of the sphere, of any size, on a grid that is bent along every arc."""
        scale = np.float32(len(image) / REFERENCE_DIAMETER)
        x, y = ((values + 0.5) * scale - 0.5 for values in self.points(along, across))
        grids = zip(x, y, strict=True)
        return np.array([cv2.remap(image, *grid, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT) for grid in grids])

    def __getitem__(self, chosen: Array) -> "Arcs":
        return Arcs(*(values[chosen] for values in vars(self).values()))


def _candidates(lab: Array, size: tuple[int, int]) -> Arcs:
    """Return an arc along the brushwork at each place that has room for a chunk of some size."""
    tensor, energy = edge_tensor(lab - blur(lab, _BRUSHWORK_BLUR))
    tensor = blur(tensor / (np.sqrt(energy) + np.float32(1e-3))[..., None], _DIRECTION_BLUR)
    tensor = tensor / blur(np.sqrt(energy) + 1e-3, _DIRECTION_BLUR)[..., None]
    y, x = np.mgrid[:REFERENCE_DIAMETER:_SPACING, :REFERENCE_DIAMETER:_SPACING].reshape(2, -1)
    turn = angle(tensor[y, x])
    reach = size[0] / 4

    def tensor_along(distance: float) -> Array:
        rows = (y + distance * np.sin(turn)).astype(int).clip(0, REFERENCE_DIAMETER - 1)
        columns = (x + distance * np.cos(turn)).astype(int).clip(0, REFERENCE_DIAMETER - 1)
        return tensor[rows, columns]

    ahead, back = tensor_along(reach), tensor_along(-reach)
    bend = (back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0]) / (length(ahead) * length(back) + 0.05)
    arcs = Arcs(x, y, turn, (bend / (4 * reach)).clip(-1 / _TIGHTEST, 1 / _TIGHTEST))
    corners = arcs.points(np.array([-1, 0, 1]) * _INSIDE[0] * size[0], np.array([-1, 1]) * _INSIDE[1] * size[1])
    radii = np.hypot(*(np.array(corners) - REFERENCE_DIAMETER / 2))
    return arcs[(radii < (RIM - _RIM_MARGIN) * REFERENCE_DIAMETER / 2).all(axis=(1, 2))]


def _crosswise(arcs: Arcs, lab: Array, across: Array) -> Array:
    """Return for each arc how far the painting's fine marks cross it, and do not run along it."""
    marks = lab[..., 0] - blur(lab[..., 0].copy(), 2)
    fine = arcs.sample(marks, np.arange(-0.3 * PATCH_SIZE[0], 0.3 * PATCH_SIZE[0], 1.5), 1.5 * across)
    crosswise: Array = (np.abs(np.diff(fine, axis=2)).mean(axis=(1, 2)) / (fine.std(axis=(1, 2)) + 1e-3)) ** 2
    return crosswise


def _best_apart(arcs: Arcs, band: Array, flaws: Array) -> list[int]:
    """Return the numbers of a band's share of the arcs: those with the least flaws that are not too near each other."""
    costs = flaws[band] / (flaws[band].mean() + 1e-6)
    chosen = []
    for _ in range(_COUNT // _BANDS):
        best = band[costs.argmin()]
        chosen.append(best)
        distances = np.hypot(arcs.x[band] - arcs.x[best], arcs.y[band] - arcs.y[best])
        costs = costs + _CROWDING * np.exp(-((distances / _CROWDING_RADIUS) ** 2))
    return chosen


@remembered(12)
def find_arcs(style: Style, *, patches: bool) -> tuple[Arcs, Array]:
    """Return arcs from dark to light, and their lightness.

    They are those that are most nearly one stroke of paint, or for `patches` of hatching those most even in tone.
    """
    lab = to_lab(resize(style.painting, REFERENCE_DIAMETER, REFERENCE_DIAMETER))
    size = PATCH_SIZE if patches else STROKE_SIZE
    arcs = _candidates(lab, size)
    along = np.linspace(-_JUDGED[0], _JUDGED[0], 17) * size[0]
    across = np.linspace(-_JUDGED[1], _JUDGED[1], 7) * size[1]
    smooth = arcs.sample(blur(lab, _PATCH_BLUR if patches else _STROKE_BLUR), along, across)
    tones = smooth[..., 0].mean(axis=(1, 2))
    # What changes along a stroke is another stroke that crosses it. What changes across it may be its own streaks.
    flaws = smooth.std(axis=1).mean(axis=(1, 2)) * _ACROSS_WEIGHT + smooth.std(axis=2).mean(axis=(1, 2))
    if patches:
        flaws *= _crosswise(arcs, lab, across)
        wanted = np.linspace(tones.min(), np.percentile(tones, _LIGHTEST), _BANDS)
        bands = [np.argsort(np.abs(tones - tone), kind="stable")[: len(tones) // (2 * _BANDS)] for tone in wanted]
    else:
        ranked = np.argsort(tones, kind="stable")
        bands = np.array_split(ranked[: -len(ranked) // 12], _BANDS)  # without the highlight
    chosen = np.array([number for band in bands for number in _best_apart(arcs, band, flaws)])
    order = chosen[np.argsort(tones[chosen], kind="stable")]
    return arcs[order], tones[order]


def cut_chunks(arcs: Arcs, image: Array, scale: float, size: tuple[int, int]) -> Array:
    """Return NxHxWxC chunks of an image of the sphere, at `scale` pixels to one of the reference size."""
    counts = (max(round(side * scale), 2) for side in size)
    along, across = ((np.arange(count) - (count - 1) / 2) / scale for count in counts)
    return arcs.sample(image, along, across)


def prepared_diameter(style: Style, diameter: int) -> int:
    """Return the diameter whose chunks are resized for this one. Preparing them takes longer than a frame."""
    octave = math.ceil(math.log2(diameter / REFERENCE_DIAMETER) - _MOST_ENLARGED)
    return min(round(REFERENCE_DIAMETER * 2.0**octave), max(len(style.painting), REFERENCE_DIAMETER))


def smoothed(chunks: Array, across: float, along: float) -> Array:
    """Return each chunk's Gaussian blur, with a sigma across it and one along it."""
    x, y = (cv2.getGaussianKernel(2 * int(4 * sigma + 0.5) + 1, sigma, cv2.CV_32F) for sigma in (along, across))
    return np.array([cv2.sepFilter2D(chunk, -1, x, y, borderType=cv2.BORDER_REFLECT) for chunk in chunks])


def resized(chunks: Array, factor: float) -> Array:
    """Return NxHxWx4 chunks at another size, with marks that are as strong."""
    if factor == 1:
        return chunks
    rows, columns = (max(round(side * factor), 2) for side in chunks.shape[1:3])
    interpolation = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    stacked = np.vstack([cv2.resize(chunk, (columns, rows), interpolation=interpolation) for chunk in chunks])
    before, after = (np.hypot(*cv2.meanStdDev(each.reshape(-1, 1, 4))).ravel() for each in (chunks, stacked))
    return cv2.transform(stacked, np.diag(before / np.maximum(after, 1e-9))).reshape(-1, rows, columns, 4)
