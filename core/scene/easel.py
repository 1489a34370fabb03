"""One sphere's share of a frame, while it is being painted."""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.strokes.fit import Fields, demand_of, fit_strokes
from ...kernels.strokes.laying.lay import lay_strokes
from ...kernels.strokes.lines import draw_lines
from ...kernels.strokes.records import UNGRADED, Canvas, Chunks, Ground, Handling, Subject
from ..common.color import Array
from ..common.filters import smoothstep
from ..plan.anchors import Anchors
from ..plan.method import Underpainting
from ..settings import Settings
from ..styles.style import Style
from .effort import Effort
from .handling import REFERENCE
from .palette import pull
from .rounds import Rounds
from .subject import SceneAnalysis
from .unrest import Unrest

#: A plane that is not wanted.
NOTHING = np.empty((0, 0), np.float32)
#: Of the anchors of contours, and the number of their round.
_LINE_SPACING, _LINE_ROUND = 10, 9
_CROSSING_ROUND = 16
#: The most that a stroke runs over a silhouette, in pixels of the reference sphere.
_SPILL = 5.0
#: The most that white paper falls short in any channel.
_TONED = 0.1


@dataclass(frozen=True)
class Easel:
    """All that a medium paints with."""

    analysis: SceneAnalysis
    style: Style
    settings: Settings
    #: The pixels that are this sphere's to paint.
    own: Array
    anchors: Anchors
    effort: Effort
    #: Where its flat colours and its strokes are noted, if that is wanted.
    under: Underpainting | None = None
    #: Whether the subject is paint already, whose tones a drawing must keep.
    repaints: bool = False
    #: Yields the reference frames of its shot in which this sphere paints anything, each with the pixels that it does.
    references: Callable[[], Iterable[tuple[SceneAnalysis, Array]]] = tuple

    @property
    def diameter(self) -> int:
        """Of the sphere, in the frame's pixels."""
        return self.settings.diameter_for(len(self.own))

    @property
    def scale(self) -> float:
        """The frame's pixels to one of the reference sphere."""
        return self.diameter / REFERENCE

    @property
    def paper(self) -> tuple[float, ...]:
        """The style's paper, paled if it is a toned ground. Under transparent colour it is the only white."""
        tone = 1 - np.array(self.style.paper, np.float32)
        return tuple((1 - tone * min(_TONED / max(float(tone.max()), 1e-6), 1)).tolist())

    def finished(self, low: float, high: float) -> Array:
        """Return for each pixel 0 where the picture is less finished than `low`, and 1 beyond `high`.

        If all is finished, one row stands for all.
        """
        if not self.settings.unfinished:
            return np.ones((1, self.own.shape[1]), np.float32)
        return cv2.resize(smoothstep(low, high, self.effort.grid[..., 1]), self.own.shape[::-1])

    def support(self, sheet: Array) -> Array:
        """Return the heights of paper or linen as they lie in this frame."""
        return self.anchors.carrying(sheet) if self.settings.traveling_grain else sheet

    def mix(self, color: Array, grading: tuple[float, ...] = UNGRADED) -> None:
        """Fill four channels with the Lab and the opacity to paint toward."""
        pull(self.analysis.read(color), self.style, self.settings.palette, grading)

    def mixed_references(self) -> Iterator[tuple[SceneAnalysis, Array, Array]]:
        """Yield each of the `references` with its own pixels, and with the colours that `mix` would give it."""
        for analysis, own in self.references():
            color = analysis.read()
            pull(color, self.style, self.settings.palette, UNGRADED)
            yield analysis, own, color

    def plane(self) -> Array:
        """Return one of floats, which is not cleared."""
        return pool.empty(self.own.shape, np.float32)

    def canvas(self, *, loads: bool = True, marks: bool = True, bare: bool = False) -> Canvas:
        """Return a canvas with the planes that are wanted."""
        planes = [self.plane() if wanted else NOTHING for wanted in (*[loads] * 4, *[marks] * 4, bare)]
        return Canvas(tuple(planes[:4]), tuple(planes[4:8]), planes[8])

    def ground(self, support: Array) -> Ground:
        """Return a flat underpainting on a support."""
        return Ground(support, self.own, self.finished(0.3, 0.6), np.zeros((1, self.own.shape[1], 4), np.float32))

    def _strokes(self, subject: Subject, rounds: Rounds, turn: float) -> Iterator[Array]:
        flows, unrest = self.analysis.flows, functools.cache(lambda: Unrest(subject.color))
        for number, (size, spacing) in enumerate(rounds):
            along = flows.calm if size.blends else flows.fine if number > 3 else flows.broad
            # A small stroke ends so near its anchor that it may as well go with it.
            reach = size.length if number < 3 and not size.fills else 0
            varying = np.zeros((1, 1), np.float32) if size.spare >= 1 else unrest().within(1.2 * size.width)
            demand = demand_of(size, varying, self.effort.most)
            anchors = self.anchors.of_round(spacing, number + bool(turn) * _CROSSING_ROUND, reach, demand)
            yield fit_strokes(anchors, subject, Fields(along, *self.effort, varying, flows.horizon, float(turn)), size)

    def lay(
        self, canvas: Canvas, color: Array, ground: Ground, chunks: Chunks, handling: Handling, rounds: Rounds,
        turn: float = 0.0,
    ) -> None:  # fmt: skip
        """Fill a canvas with rounds of strokes toward a colour for each pixel. With a `turn`, they cross the others."""
        subject, lengths = self.analysis.subject._replace(color=color), {"spill": _SPILL, "fray": 1, "ridge_width": 1}
        handling = handling._replace(
            **{name: getattr(handling, name) * by * self.scale for name, by in lengths.items()}
        )
        # Only strokes that carry marks can be seen.
        if self.under is not None and canvas.marks[0].size:
            canvas = canvas._replace(strokes=self.plane())
        lay_strokes(list(self._strokes(subject, rounds, turn)), canvas, subject, ground, chunks, handling)
        if self.under is not None and canvas.strokes.size:
            np.copyto(self.under.strokes, canvas.strokes, where=self.own)
            if canvas.loads[0].size:
                self.under.base[self.own, :3] = cv2.cvtColor(cv2.merge(canvas.loads[:3]), cv2.COLOR_Lab2RGB)[self.own]

    @functools.cached_property
    def _edges(self) -> Array:
        keen = np.interp(self.effort.grid[..., 0], (-0.3, 0.5, 1), (0.35, 1, 1.25)).astype(np.float32)
        keen *= smoothstep(-0.45, -0.05, self.effort.grid[..., 1])
        edges = self.analysis.near_edges
        return edges if (keen == 1).all() else edges * cv2.resize(keen, edges.shape[::-1])

    def contours(self, width: float, *, sparseness: float = 1.0, draw: int = 0, ink: Array | None = None) -> Array:
        """Return the ink of lines along the edges, `width` thousandths of the frame's height wide.

        It is written over the plane that is given, if any.
        """
        ink, scale = self.plane() if ink is None else ink, len(self.own) / 1080
        ink.fill(0)
        anchors = self.anchors.of_round(max(_LINE_SPACING * scale * sparseness, 3), _LINE_ROUND + draw)
        draw_lines(ink, anchors, self._edges, self.analysis.flows.fine, max(scale, 0.4), width * len(ink) / 1000)
        return ink
