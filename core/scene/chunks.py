"""Finding a painting's strokes, and cutting each out as a straight chunk."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..common.color import Array
from ..common.filters import blur, resize
from ..common.memory import remembered
from ..styles.finding.disc import RIM
from ..styles.style import Style
from .handling import REFERENCE
from .lab import to_lab
from .tensors import angle, edge_tensor, length

#: The length and breadth of a chunk that is one stroke of paint, and of one that is a patch of marks.
STROKE, PATCH = (132, 44), (180, 66)
#: Of the places that are tried.
_SPACING = 9
COUNT = 96
#: Strokes are chosen within this many bands of tone, so that lights and shadows both have some.
_BANDS = 8


@dataclass(frozen=True)
class Arcs:
    """Strokes on a sphere of the reference size."""

    x: Array
    y: Array
    angle: Array
    curvature: Array

    def points(self, along: Array, across: Array) -> tuple[Array, Array]:
        """Return the x and y, each NxHxW, of a grid on every stroke."""
        x, y, turn, curvature = (values[:, None, None] for values in vars(self).values())
        half, across = curvature * along / 2, across[:, None]
        chord, heading = along * np.sinc(half / np.pi), turn + 2 * half
        return (
            (x + chord * np.cos(turn + half) - across * np.sin(heading)).astype(np.float32),
            (y + chord * np.sin(turn + half) + across * np.cos(heading)).astype(np.float32),
        )

    def cut(self, image: Array, along: Array, across: Array) -> Array:
        """Return an image of the sphere, of any size, on that grid."""
        x, y = ((values + 0.5) * np.float32(len(image) / REFERENCE) - 0.5 for values in self.points(along, across))
        return np.array(
            [cv2.remap(image, *grid, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT) for grid in zip(x, y, strict=True)]
        )

    def __getitem__(self, chosen: Array) -> "Arcs":
        return Arcs(*(values[chosen] for values in vars(self).values()))


def _candidates(lab: Array, long: int, broad: int) -> Arcs:
    """Return an arc along the brushwork at each place that has room for one."""
    tensor, energy = edge_tensor(lab - blur(lab, 4))
    tensor = (
        blur(tensor / (np.sqrt(energy) + np.float32(1e-3))[..., None], 8) / blur(np.sqrt(energy) + 1e-3, 8)[..., None]
    )
    y, x = np.mgrid[:REFERENCE:_SPACING, :REFERENCE:_SPACING].reshape(2, -1)
    turn, reach = angle(tensor[y, x]), long / 4
    ahead, back = (
        tensor[
            tuple(
                (at + sign * reach * along(turn)).astype(int).clip(0, REFERENCE - 1)
                for at, along in ((y, np.sin), (x, np.cos))
            )
        ]
        for sign in (1, -1)
    )
    bend = (back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0]) / (length(ahead) * length(back) + 0.05)
    arcs = Arcs(x, y, turn, (bend / (4 * reach)).clip(-1 / 160, 1 / 160))
    corners = np.array(arcs.points(np.array([-0.45, 0, 0.45]) * long, np.array([-0.4, 0.4]) * broad))
    return arcs[(np.hypot(*(corners - REFERENCE / 2)) < (RIM - 0.03) * REFERENCE / 2).all(axis=(1, 2))]


@remembered(12)
def find_strokes(style: Style, *, whole: bool) -> tuple[Arcs, Array]:
    """Return strokes from dark to light, and their lightness.

    They are those that are most nearly one `whole` load of paint, or else those that are most even in tone.
    """
    lab = to_lab(resize(style.painting, REFERENCE, REFERENCE))
    long, broad = STROKE if whole else PATCH
    arcs = _candidates(lab, long, broad)
    along, across = np.linspace(-0.36, 0.36, 17) * long, np.linspace(-0.28, 0.28, 7) * broad
    smooth = arcs.cut(blur(lab, 2.5 if whole else 7), along, across)
    tones = smooth[..., 0].mean(axis=(1, 2))
    # What changes along a stroke is another stroke that crosses it. What changes across it may be its own streaks.
    flaws = smooth.std(axis=1).mean(axis=(1, 2)) * 0.4 + smooth.std(axis=2).mean(axis=(1, 2))
    if not whole:
        # Marks should run along a patch, and not across it.
        fine = arcs.cut(
            lab[..., 0] - blur(lab[..., 0].copy(), 2), np.arange(-0.3 * long, 0.3 * long, 1.5), 1.5 * across
        )
        flaws *= (np.abs(np.diff(fine, axis=2)).mean(axis=(1, 2)) / (fine.std(axis=(1, 2)) + 1e-3)) ** 2
    ranked = np.argsort(tones, kind="stable")
    if whole:
        bands = np.array_split(ranked[: -len(ranked) // 12], _BANDS)  # without the highlight
    else:
        wanted = np.linspace(tones.min(), np.percentile(tones, 92), _BANDS)
        bands = [np.argsort(np.abs(tones - tone), kind="stable")[: len(tones) // 16] for tone in wanted]
    chosen: list[int] = []
    for band in bands:
        flawed = flaws[band] / (flaws[band].mean() + 1e-6)
        for _ in range(COUNT // _BANDS):
            chosen.append(best := band[flawed.argmin()])
            flawed = flawed + 0.6 * np.exp(
                -((np.hypot(arcs.x[band] - arcs.x[best], arcs.y[band] - arcs.y[best]) / 16) ** 2)
            )
    order = np.array(chosen)[np.argsort(tones[chosen], kind="stable")]
    return arcs[order], tones[order]


def prepared_size(style: Style, diameter: int) -> int:
    """Return the diameter whose chunks are resized for this one. Preparing them takes longer than a frame."""
    octave = round(REFERENCE * 2.0 ** math.ceil(math.log2(diameter / REFERENCE) - 0.35))
    return min(octave, max(len(style.painting), REFERENCE))


def smoothed(chunks: Array, across: float, along: float) -> Array:
    """Return each chunk's Gaussian blur."""
    x, y = (cv2.getGaussianKernel(2 * int(4 * sigma + 0.5) + 1, sigma, cv2.CV_32F) for sigma in (along, across))
    return np.array([cv2.sepFilter2D(chunk, -1, x, y, borderType=cv2.BORDER_REFLECT) for chunk in chunks])


def resized(chunks: Array, factor: float) -> Array:
    """Return NxHxWx4 chunks at another size, with marks that are as strong."""
    if factor == 1:
        return chunks
    rows, columns = (max(round(side * factor), 2) for side in chunks.shape[1:3])
    kind = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
    tall = np.vstack([cv2.resize(chunk, (columns, rows), interpolation=kind) for chunk in chunks])
    before, after = (np.hypot(*cv2.meanStdDev(each.reshape(-1, 1, 4))).ravel() for each in (chunks, tall))
    return cv2.transform(tall, np.diag(before / np.maximum(after, 1e-9))).reshape(-1, rows, columns, 4)


def cut_chunks(arcs: Arcs, image: Array, scale: float, size: tuple[int, int]) -> Array:
    """Return NxHxWxC chunks of an image of the sphere, at `scale` pixels to one of the reference size."""
    along, across = ((np.arange(n) - (n - 1) / 2) / scale for n in (max(round(side * scale), 2) for side in size))
    return arcs.cut(image, along, across)
