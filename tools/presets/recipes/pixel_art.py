"""Pixel art: bands of a hue-shifted palette, joined by checker dithering and broken by small clusters."""

import numpy as np
from scipy.ndimage import binary_dilation, binary_erosion

from .. import sphere
from ..fields import Field, Rng, smoothstep
from ..palette import Ramp

SIZE = 64
PALETTE = Ramp("#1c1433 #3b2056 #70265f #ab2d5a #dc4550 #f47c5e #ffba85 #fff6d6")
CLUSTERS = (
    ("##",),
    ("###",),
    ("##", "##"),
    ("##.", ".##"),
    ("###.", ".###"),
    ("#.", "##"),
    ("##..", "..##"),
)


def paint(rng: Rng) -> Field:
    tones = sphere.tones(SIZE)
    levels = np.interp(tones, [0.05, 0.15, 0.32, 0.53, 0.7, 0.84, 0.95], [1, 1.5, 2.5, 3.5, 4.5, 5.5, 6.1])
    levels += 1.1 * smoothstep(0.75, 1.0, sphere.bounce(SIZE))
    y, x = np.mgrid[:SIZE, :SIZE]
    dither = np.array([[0.2, -0.11], [-0.2, 0.11]])[y % 2, x % 2]
    index = np.rint(levels + dither).astype(int)

    # Clusters go only on flat colour and keep a pixel clear of each other, so that each stays a shape.
    free = binary_erosion(index == np.rint(levels)) & (sphere.radii(SIZE) < 0.95)
    free &= np.abs(levels - np.rint(levels)) < 0.33
    for row, column in rng.integers(0, SIZE - 4, (1500, 2)):
        shape = np.array([[cell == "#" for cell in line] for line in CLUSTERS[rng.integers(len(CLUSTERS))]])
        cluster = np.zeros((SIZE, SIZE), bool)
        cluster[row : row + shape.shape[0], column : column + shape.shape[1]] = shape
        if free[cluster].all():
            band = round(levels[row, column])
            lighter = band == 1 or (band < 6 and levels[row, column] > band)
            index[cluster] = band + (1 if lighter else -1)
            free &= ~binary_dilation(cluster, np.ones((3, 3)), iterations=2)

    index[sphere.glint(0.2, SIZE) > 0.47] = 6
    index[sphere.glint(0.095, SIZE) > 0.47] = 7
    disc = sphere.radii(SIZE) <= 1
    outline = disc & ~binary_erosion(disc)
    index[outline] = np.digitize(tones[outline], [0.3, 0.5])
    return np.asarray(PALETTE.colors[index])
