"""One sphere's share of a frame, while it is being painted."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels.strokes.fit import Fields, fit_strokes
from ...kernels.strokes.lay import lay_strokes
from ...kernels.strokes.lines import draw_lines
from ...kernels.strokes.records import Canvas, Handling
from ..common.color import Array
from ..common.filters import smoothstep
from ..plan.pins import Pins
from ..settings import Settings
from ..styles.style import Style
from .brush import Brush
from .effort import Effort
from .handling import REFERENCE
from .lab import to_rgb
from .rounds import Rounds
from .subject import Motif
from .unrest import Unrest

#: Of the pins of contours, and the number of their round.
_LINE_SPACING, _LINE_ROUND = 10, 9
_CROSSING_ROUND = 16
#: The most that a stroke runs over a silhouette, in pixels of the reference sphere.
_SPILL = 5.0
#: The most that white paper falls short in any channel.
_TONED = 0.1


@dataclass(frozen=True)
class Easel:
    """All that a medium paints with."""

    motif: Motif
    style: Style
    settings: Settings
    #: The pixels that are this sphere's to paint.
    own: Array
    pins: Pins
    effort: Effort

    @property
    def diameter(self) -> int:
        """Of the sphere, in the frame's pixels."""
        return self.settings.diameter_for(len(self.own))

    @property
    def scale(self) -> float:
        """The frame's pixels to one of the reference sphere."""
        return self.diameter / REFERENCE

    @property
    def paper(self) -> Array:
        """The style's paper, paled if it is a toned ground. Under transparent colour it is the only white."""
        tone = 1 - np.array(self.style.paper, np.float32)
        return 1 - tone * np.float32(min(_TONED / max(float(tone.max()), 1e-6), 1))

    def finished(self, low: float, high: float) -> Array | np.float32:
        """Return for each pixel 0 where the picture is less finished than `low`, and 1 beyond `high`."""
        if not self.settings.unfinished:
            return np.float32(1)
        return cv2.resize(smoothstep(low, high, self.effort.grid[..., 1]), self.own.shape[::-1])

    def support(self, sheet: Array) -> Array:
        """Return the heights of paper or linen as they lie in this frame."""
        return self.pins.carrying(sheet) if self.settings.traveling_grain else sheet

    def canvas(self, color: Array, support: Array) -> Canvas:
        """Return a canvas with a flat underpainting, which shows wherever the strokes leave a gap."""
        loads, shape = cv2.medianBlur(color, 3), self.own.shape
        loads[..., 3] = color[..., 3] * self.own * self.finished(0.3, 0.6)
        spilt, passed = np.zeros((2, *shape), np.float32)
        return Canvas(loads, np.zeros_like(color), np.ones(shape, np.float32), spilt, passed, support)

    def density(self, lab: Array) -> Array:
        """Return how much transparent pigment gives these colours on the style's paper, in red, green and blue."""
        white = self.paper + np.float32(0.04)
        return np.maximum(-np.log((to_rgb(lab) * np.float32(0.96) + np.float32(0.04)) * (white.max() / white)), 0)

    def lay(
        self, canvas: Canvas, color: Array, brush: Brush, handling: Handling, rounds: Rounds, turn: float = 0.0
    ) -> None:
        """Lay rounds of strokes toward a colour for each pixel. With a `turn`, they cross the others."""
        subject, flows = self.motif.subject._replace(color=color), self.motif.flows
        lengths = {"spill": _SPILL, "fray": 1, "ridge_width": 1}
        handling = handling._replace(
            **{name: getattr(handling, name) * by * self.scale for name, by in lengths.items()}
        )
        unrest = Unrest(color)
        for number, (size, spacing) in enumerate(rounds):
            along = flows.calm if size.blends else flows.fine if number > 3 else flows.broad
            # A small stroke ends so near its pin that it may as well go with it.
            reach = size.length if number < 3 and not size.fills else 0
            pins = self.pins.of_round(spacing, number + bool(turn) * _CROSSING_ROUND, reach)
            fields = Fields(along, *self.effort, unrest.within(1.2 * size.width), flows.horizon, float(turn))
            strokes = fit_strokes(pins, subject, fields, size)
            lay_strokes(strokes, canvas, subject, brush.chunks, brush.tones, handling)
        if self.settings.unfinished:
            # What the strokes went round would stand in the margin as a bare cut-out.
            np.maximum(canvas.loads[..., 3], canvas.passed * canvas.bare * self.own, out=canvas.loads[..., 3])

    def contours(self, width: float, *, sparseness: float = 1.0, draw: int = 0) -> Array:
        """Return the ink of lines along the edges, `width` thousandths of the frame's height wide."""
        ink, scale = np.zeros(self.own.shape, np.float32), len(self.own) / 1080
        pins = self.pins.of_round(max(_LINE_SPACING * scale * sparseness, 3), _LINE_ROUND + draw)
        keen = cv2.resize(
            np.interp(self.effort.grid[..., 0], (-0.3, 0.5, 1), (0.35, 1, 1.25)).astype(np.float32), ink.shape[::-1]
        )
        edges = self.motif.edges * keen * self.finished(-0.45, -0.05)
        edges *= 1 - np.float32(0.42) * cv2.erode(self.motif.recession, np.ones((9, 9), np.uint8))
        draw_lines(ink, pins, edges, self.motif.flows.fine, max(scale, 0.4), width * len(ink) / 1000)
        return ink
