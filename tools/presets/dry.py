"""Dry media: a point or a stick sheds pigment on the peaks of the paper, and deeper as it presses harder."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from .fields import SIZE, Field, Rng, blur, noise, sample, smoothstep, wander
from .palette import ground
from .paper import raking_light
from .strokes import Stroke


@dataclass(frozen=True)
class Stick:
    """A pencil point, a piece of chalk or an eraser."""

    width: float
    hardness: float = 0.3
    """0 crumbles onto the tooth at full strength; 1 leaves an even film that follows the pressure."""
    streaks: float = 0.1
    """How unevenly the worn face bears on the paper."""
    transparent: bool = False
    """Wax leads filter the colour below them; chalk hides it."""


class DrySheet:
    """A sheet of paper and the pigment on it."""

    def __init__(self, rng: Rng, paper: str, tooth: Field) -> None:
        self.rng = rng
        self.tooth = tooth
        self.crumbs = noise(rng, (1.7, 5.0))
        self.image = ground(paper)

    def draw(self, stroke: Stroke, stick: Stick, color: Field, pressure: float, feel: Field | None = None) -> None:
        """Draw one stroke. `feel` scales the pressure from place to place, as the eye guides the hand."""
        rng = self.rng
        half = stick.width / 2 * rng.uniform(0.7, 1.3)
        mark = stroke.footprint(half * 1.3 + 3)
        progress = mark.along / stroke.length
        touch = smoothstep(0, rng.uniform(0.02, 0.2), progress) * smoothstep(1, rng.uniform(0.4, 0.9), progress)
        across = mark.across + 0.6 * wander(rng, mark.along, 130)
        side = across / (half * (0.55 + 0.45 * touch) * (1 + 0.08 * wander(rng, mark.along, 70)) + 0.5)
        force = pressure * np.sqrt(touch) * (1 + 0.14 * wander(rng, mark.along, 110))
        force *= smoothstep(1.15, 0.6, np.abs(side)) * (1 + rng.uniform(-0.35, 0.35) * side)
        force *= 1 + stick.streaks * wander(rng, across, 14)
        if feel is not None:
            # The hand eases off a little early or late, so no change of tone has a clean outline.
            rows, columns = (np.clip(axis + int(rng.normal(0, 13)), 0, SIZE - 1) for axis in mark.pixels)
            force *= feel[rows, columns]

        # Crumbs drag along with the stick, so each stroke has a grain of its own besides the paper's.
        row, column = rng.integers(SIZE, size=2)
        crumbs = self.crumbs[(across + row).astype(int) % SIZE, (mark.along + column).astype(int) % SIZE]
        tooth = 0.1 + 0.8 * self.tooth[mark.pixels] + 0.15 * crumbs
        caught = smoothstep(-0.25, 0.55, force + tooth - 1) * np.clip(force * 1.8, 0, 1)
        film = np.clip(force, 0, 1) * (0.45 + 0.4 * tooth)
        cover = (caught + stick.hardness * (film - caught))[:, None]
        below = self.image[mark.pixels]
        above = color * (0.45 + 0.55 * below) if stick.transparent else color
        self.image[mark.pixels] = below + cover * (above - below)

    def smudge(self, stroke: Stroke, width: int, strength: float) -> None:
        """Drag a finger along the stroke, which rubs the pigment into the valleys."""
        mark = stroke.footprint(width // 2)
        if mark.along.size == 0:
            return
        strip = sample(self.image, *stroke.points(*stroke.strip(width // 2)))
        dragged = blur(uniform_filter1d(strip, 21, axis=1, origin=8), 1.5)
        weight = smoothstep(width / 2, width / 5, np.abs(mark.across))
        weight *= strength * np.sin(np.pi * mark.along / stroke.length) ** 2
        rubbed = mark.bend(dragged)
        rubbed += rubbed * (1 - rubbed) * 0.3 * (0.5 - self.tooth[mark.pixels])[:, None]
        self.image[mark.pixels] += weight[:, None] * (rubbed - self.image[mark.pixels])

    def lit(self, relief: float) -> Field:
        """The drawing under a lamp, which picks out the tooth beneath thick pigment."""
        return np.asarray(self.image + relief * raking_light(self.tooth)[..., None] * np.sqrt(self.image))

    def shortfall(self, tones: Field, sigma: float = 14.0) -> Field:
        """How much lighter than `tones` the drawing looks through half-closed eyes."""
        return blur(self.image.mean(axis=2), sigma) - tones
