"""Opaque paint from a bristle brush: streaks, a load that runs out, wet paint picked up, and relief."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from .fields import Field, Rng, blur, noise, sample, smoothstep, wander
from .palette import ground
from .paper import raking_light
from .strokes import Stroke


@dataclass(frozen=True)
class Brush:
    width: float
    dryness: float
    """How far the load runs out: at 0 it lasts, at 1 the tail only grazes the tooth."""
    pickup: float = 0.0
    """How much of the paint below ends up in the mix by the end of a stroke."""
    streaks: float = 1.0
    """How separately the bristles act: 1 for hog, near 0 for sable."""
    body: float = 1.0
    """Thickness of the paint."""
    taper: float = 0.3
    """How much the mark narrows as the brush lifts."""


class Painting:
    """A support, the paint on it, and the height of that paint."""

    def __init__(self, rng: Rng, priming: str, tooth: Field) -> None:
        self.rng = rng
        self.tooth = tooth
        self.image = ground(priming)
        self.height = 0.5 * tooth

    def paint(self, stroke: Stroke, brush: Brush, color: Field, second: Field) -> None:
        """Lay one stroke with a brush that carries `color`, incompletely mixed with `second`.

        The stroke is worked out on a straight strip, a row for each bristle, and then bent onto the sheet.
        """
        rng = self.rng
        half = brush.width / 2 * rng.uniform(0.7, 1.3)
        reach = int(half * 1.3) + 3
        mark = stroke.footprint(reach)
        if mark.along.size == 0:
            return
        along, across = stroke.strip(reach)
        shape = (along.shape[0], along.shape[1])
        hairs = 0.7 * noise(rng, (2.2, 60), shape) + 0.7 * noise(rng, (6, 90), shape)
        clumps = noise(rng, (max(half * 0.6, 4), 120), shape)
        progress = along / stroke.length

        swell = (1 - brush.taper * progress**2) * (1 + 0.06 * wander(rng, along, 120))
        side = (across + 0.05 * half * wander(rng, along, 150)) / (half * swell)
        landing = half * (0.25 + rng.uniform(0.2, 0.9) * np.abs(side) ** 3 + rng.uniform(-0.25, 0.25) * side)
        inset = np.minimum((1 - np.abs(side)) * half * swell, along - landing - 3)
        inset += (0.5 + 1.2 * brush.streaks) * hairs
        spent = brush.dryness * (0.25 + progress**1.5 + 0.3 * side**2)
        lifted = smoothstep(0.6, 1.1, progress + 0.12 * side**2 + 0.03 * clumps)
        load = 1.3 - spent - 1.6 * lifted + (0.12 + 0.3 * brush.streaks) * (hairs + 0.6 * clumps) * (0.3 + progress)
        load = np.minimum(load, (1 - progress) * 14 - 0.2)

        blend = smoothstep(-0.7, 1.7, 0.7 * clumps + 0.6 * brush.streaks * hairs + rng.normal(0, 0.7) * side)
        mix = color + blend[..., None] * (second - color)
        mix *= (1 + 0.035 * brush.streaks * hairs)[..., None]
        if brush.pickup:
            below = sample(self.image, *stroke.points(along, across))
            carried = lfilter([0.03], [1, -0.97], below - below[:, :1], axis=1) + below[:, :1]
            share = np.clip(brush.pickup * (0.2 + progress + 0.3 * side**2 - 0.25 * hairs), 0, 0.9)
            mix += share[..., None] * (carried - mix)

        # Paint heaps where the brush lands and along the edges that it ploughs aside.
        ridge = np.exp(-(((inset - 2.5) / 2.5) ** 2)) * (0.8 + 0.4 * clumps)
        lumps = noise(rng, (4, 11), shape)
        relief = brush.body * (1.2 + 0.55 * hairs + 0.35 * clumps + ridge + 0.3 * lumps) * (1.1 - 0.8 * progress)

        bent = mark.bend(np.dstack([inset, load, relief, mix]))
        (inset, load, relief), mix = bent.T[:3], bent[:, 3:]
        tooth = self.tooth[mark.pixels]
        cover = smoothstep(-0.9, 0.9, inset + 2 * (tooth - 0.5)) * smoothstep(
            0.0, 0.35 + 0.3 * brush.streaks, load + (0.7 - 0.4 * brush.streaks) * (tooth - 1)
        )
        self.image[mark.pixels] += cover[:, None] * (mix - self.image[mark.pixels])
        self.height[mark.pixels] += cover * (relief - 0.75 * self.height[mark.pixels])

    def lit(self, relief: float, gloss: float) -> Field:
        """The painting under a lamp, which shades the ridges and glints on the steepest."""
        slope = raking_light(blur(self.height, 0.8))[..., None]
        shaded = self.image * (1 + relief * np.tanh(slope * 1.5))
        return np.asarray(shaded + gloss * smoothstep(0.15, 0.9, slope) * (1 - shaded))
