"""What every technique's renderer does."""

import abc
from typing import Any, ClassVar, Generic, TypeVar

from ....kernels.strokes.records import BrushModel
from ...common.color import Array
from ...guides.shot import FOR_LEVELS
from ..batches import Batches
from ..context import PaintContext
from ..direction.own_strokes import OwnPaint
from ..thin.painting import FinePaint

Numbers = TypeVar("Numbers")


class Renderer(abc.ABC, Generic[Numbers]):
    """Paints one context. `stages.py` calls `fill_target`, and then `plan`, `paint` or both."""

    #: Whether it always draws its own contours, so that its surfaces get no other outline.
    draws_contours: ClassVar[bool] = False
    #: Whether Outline adds contours to it where the guides tell no shapes apart.
    takes_outline: ClassVar[bool] = True

    def __init__(self, context: PaintContext, technique: Numbers) -> None:
        self.context = context
        self.technique = technique

    @staticmethod
    def references_needed(technique: Any) -> int:
        """Return how many frames of the shot it measures. Contours need its range of depths, if nothing else."""
        return FOR_LEVELS

    def fill_target(self, target: Array) -> None:
        """Fill four channels with the Lab and the opacity to paint toward."""
        self.context.fill_colors(target)

    def fine_paint(self) -> FinePaint | None:
        """Return what the frame's thin things are painted with, or None if they get no strokes."""
        return None

    def own_paint(self) -> OwnPaint:
        """Return what the artist's own strokes are painted with."""
        return OwnPaint(BrushModel(strength=0.0, footprint=1.0))

    @abc.abstractmethod
    def plan(self, target: Array) -> Batches:
        """Return the strokes that paint a target."""

    @abc.abstractmethod
    def paint(self, batches: Batches, frame: Array) -> None:
        """Rasterise and finish the strokes. `frame` holds the target, and is changed to RGBA."""

    def alpha_for(self, opacity: Array) -> Array:
        """Return what the paint's alpha is multiplied by where things can be seen through."""
        return opacity
