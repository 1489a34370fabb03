"""What every painting method does: it prepares for a frame, and then paints it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...kernels.layout import TargetPlanes
from ..common.color import Array
from ..common.filters import masked_blur
from ..common.libraries import check_versions
from ..common.timing import Clock
from ..common.work import Work, complete
from ..guides.padding import Padding


@dataclass(frozen=True)
class Underpainting:
    """What a frame's layers need beside its paint."""

    #: HxWx4, opaque: the colours without the painting's detail.
    base: Array
    #: HxW: a number above 0 and up to 1 for the stroke on top, or 0 for none.
    strokes: Array

    @classmethod
    def of(cls, paint: Array) -> "Underpainting":
        """Return an underpainting with no strokes. Where no method knows better, the base is a blur of the paint."""
        base = masked_blur(paint, paint[..., 3] + np.float32(1e-6), max(len(paint) / 120, 1))
        base[..., 3] = 1
        return cls(base, np.zeros(paint.shape[:2], np.float32))

    def take_from(self, paint: Array, share: Array) -> None:
        """Replace a share of each pixel of the base by a blur of some paint."""
        self.base[...] += (Underpainting.of(paint).base - self.base) * share[..., None]

    def number(self, keys: Array, wanted: Array) -> None:
        """Give some pixels a stroke for each of their integer keys."""
        mixed = keys.astype(np.uint32) * np.uint32(0x9E3779B1)
        mixed = (mixed ^ mixed >> 15) * np.uint32(0x85EBCA6B)
        np.copyto(self.strokes, ((mixed >> 12) + 1) / 2**20, "unsafe", wanted)


@dataclass(frozen=True)
class PlacedStrokes:
    """What a method has prepared for one frame."""

    #: Paints its strokes into the frame. It must write every pixel that the method was given.
    paint: Callable[[Array], None]
    #: Writes into an HxWx2 array the (x, y) in its own painting that each pixel copies, if there is one.
    write_sources: Callable[[Array], None] | None = None
    #: The pixels whose edges are the artist's own, and must not be smoothed.
    exact: Array | None = None
    #: By region, whether it draws its own contours, and so gets no outline.
    outlined: Array | None = None
    #: The whole frame's edges, if it has packed them already.
    target: TargetPlanes | None = None
    #: Writes what it knows of its pixels into an underpainting.
    write_under: Callable[[Underpainting], None] = lambda _: None
    #: For each row of `Guides.thin`, the share that it paints itself, and that the finish need not draw.
    brushed_lines: Array | None = None


class Method(Protocol):
    """A painting method, which has been given its styles, its settings and its portion of one frame."""

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        """Do whatever must see the frame as it starts: blank, or the picture to paint over. Return what paints it."""


@dataclass(frozen=True)
class Task:
    """One frame that is about to be painted."""

    #: Float32 RGBA, which every step changes in place.
    frame: Array
    clock: Clock
    #: From the bottom up.
    methods: Sequence[Method]
    #: Given the frame and its strokes, it adds edges and a background.
    finisher: Callable[[Array, list[PlacedStrokes]], None] | None = None
    #: The frame in layers, if the finisher makes any.
    layers: dict[str, Array] = field(default_factory=dict)
    #: The margins that the frame and its layers have while they are painted, if they wrap round.
    padding: Padding | None = None

    def cropped(self, picture: Array) -> Array:
        """Return the frame, or a picture of its size, without those margins."""
        return picture if self.padding is None else self.padding.cropped(picture)

    def place(self) -> Work[list[PlacedStrokes]]:
        """Have each method prepare, before any paints."""
        check_versions()
        placed = []
        for method in self.methods:
            placed.append((yield from method.place(self.frame, self.clock)))
        return placed

    def paint(self, placed: list[PlacedStrokes]) -> None:
        """Paint what `place` has returned into the frame, from the bottom up."""
        for strokes in placed:
            strokes.paint(self.frame)

    def finish(self, placed: list[PlacedStrokes]) -> None:
        """Add the edges, the effects and the background to the painted frame."""
        if self.finisher is not None:
            self.finisher(self.frame, placed)

    def run(self, progress: Callable[[float], object] | None = None) -> Array:
        """Place, paint and finish, and return the frame."""
        placed = complete(self.place(), progress)
        self.paint(placed)
        self.finish(placed)
        return self.cropped(self.frame)
