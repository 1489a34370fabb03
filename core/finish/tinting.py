"""The Tint setting: a glaze of the materials' colours over paint that has the painting's own."""

from dataclasses import dataclass

from ...kernels.finish.tint import tint
from ..common.color import Array
from ..common.timing import Clock
from ..common.work import Work
from ..guides.guides import Guides
from ..plan.method import PlacedStrokes
from ..plan.parts import Plan


@dataclass(frozen=True)
class Tint:
    """It takes its turn among the methods, since strokes in the scene's colours must run over it untinted."""

    guides: Guides
    plan: Plan

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        yield 0
        return PlacedStrokes(self._paint, lambda _: None, write_under=lambda under: self._paint(under.base))

    def _paint(self, frame: Array) -> None:
        amounts = [
            0 if assignment.color == "scene" else assignment.settings.tint for assignment in self.plan.assignments
        ]
        if self.guides.albedo is not None and any(amounts):
            tint(frame, self.guides.albedo, self.plan.regions, self.plan.per_region(amounts))
