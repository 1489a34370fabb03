"""What every way to paint does: it gives its strokes their places, and then paints them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from ...kernels.layout import Target
from ..common.color import Array
from ..common.timing import Clock
from ..common.work import Work, complete


@dataclass(frozen=True)
class PlacedStrokes:
    """One way's strokes in one frame, in their places."""

    #: Paints them into the frame. It must write every pixel that the way was given.
    paint: Callable[[Array], None]
    #: Writes into an HxWx2 array the (x, y) in its own painting that each pixel copies, if there is one.
    write_sources: Callable[[Array], None] | None = None
    #: The pixels whose edges are the artist's own, and must not be smoothed.
    exact: Array | None = None
    #: By region, whether it draws its own contours, and so gets no outline.
    outlined: Array | None = None
    #: The whole frame's edges, if it has packed them already.
    target: Target | None = None


class Way(Protocol):
    """A way to paint, which has been given its styles, its settings and its portion of one frame."""

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        """Choose the strokes. No way has painted yet: the frame is blank, or is the picture to paint over."""


@dataclass(frozen=True)
class Task:
    """One frame that is about to be painted."""

    #: Float32 RGBA, which every step changes in place.
    frame: Array
    clock: Clock
    #: From the bottom up.
    ways: Sequence[Way]
    #: Given the frame and its strokes, it adds edges and a background.
    finisher: Callable[[Array, list[PlacedStrokes]], None] | None = None

    def place(self) -> Work[list[PlacedStrokes]]:
        """Have each way choose its strokes."""
        placed = []
        for way in self.ways:
            placed.append((yield from way.place(self.frame, self.clock)))
        return placed

    def paint(self, placed: list[PlacedStrokes]) -> None:
        """Paint those."""
        for strokes in placed:
            strokes.paint(self.frame)

    def finish(self, placed: list[PlacedStrokes]) -> None:
        """Finish the frame."""
        if self.finisher is not None:
            self.finisher(self.frame, placed)

    def run(self, progress: Callable[[float], object] | None = None) -> Array:
        """Do all three, and return the frame."""
        placed = complete(self.place(), progress)
        self.paint(placed)
        self.finish(placed)
        return self.frame
