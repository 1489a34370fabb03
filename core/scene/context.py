"""All that one style assignment of a frame is planned and painted from."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.seeds.keys import EVERY_ANCHOR, AnchorFilter
from ...kernels.strokes.records import UNGRADED, BrushModel, MarkAtlas
from ..common.color import Array, paled
from ..common.filters import smoothstep
from ..media.medium import REFERENCE_DIAMETER, Medium
from ..plan.anchors import Anchors
from ..plan.method import Underpainting
from ..settings import Settings
from ..styles.style import Style
from .analysis import SceneAnalysis
from .detail_map import FINISHED, DetailMap
from .direction.cues import Cues
from .direction.sizing import directed_anchors
from .direction.softening import soften_target
from .direction.wet_canvas import WetCanvas
from .exemplar.hand import Hand, atlas_of, hand_of
from .exemplar.palette import pull_to_palette
from .layers import BROADER
from .painterly.bristles import bristles_for
from .painterly.manner import brush_for, manner_of, physics_of
from .painterly.masses import Masses, masses_of
from .supports import linen, paper
from .thin.lifting import ThinThings


@dataclass(frozen=True)
class PaintContext:
    """One sphere's share of a frame. `assignments.py` makes these."""

    analysis: SceneAnalysis
    style: Style
    settings: Settings
    medium: Medium
    #: The pixels that are this sphere's to paint.
    own: Array
    #: The thin things that are.
    thin: ThinThings
    detail_map: DetailMap
    #: Gives the `anchors`. Strokes that have been planned are mostly painted without them.
    find_anchors: Callable[[], Anchors]
    #: Yields the reference frames of the shot in which this sphere paints anything, each with the pixels that it does.
    references: Callable[[], Iterable[tuple[SceneAnalysis, Array]]]
    #: Where the flat colours and the stroke ids are written, if they are wanted.
    underpainting: Underpainting | None
    #: Whether the render is paint already, whose tones a drawing must keep.
    is_overpaint: bool
    #: The artist's direction.
    cues: Cues
    #: Its paint from the last time, if the artist is editing this frame.
    wet_canvas: WetCanvas | None = None
    #: For each place whose strokes are kept from another Variation: its mask, and the context that plans those.
    kept: Sequence[tuple[Array, "PaintContext"]] = ()

    @functools.cached_property
    def anchors(self) -> Anchors:
        """What this sphere's strokes are fixed to."""
        return self.find_anchors()

    def anchors_for(
        self, spacing: float, number: int, reach: float, anchor_filter: AnchorFilter = EVERY_ANCHOR
    ) -> Array:
        """Return the anchors for a layer of strokes, with the artist's direction. See `Anchors.find`."""
        return directed_anchors(self.anchors, self.cues, spacing, number, reach, anchor_filter)

    @property
    def diameter(self) -> int:
        """The sphere's diameter in the frame's pixels."""
        return self.settings.diameter_for(len(self.own))

    @property
    def scale(self) -> float:
        """The frame's pixels to one of the reference sphere."""
        return self.diameter / REFERENCE_DIAMETER

    @property
    def paper_color(self) -> tuple[float, ...]:
        """The style's paper, paled if it is a toned ground. Under transparent colour it is the only white."""
        return paled(self.style.paper)

    @property
    def hand(self) -> Hand:
        """The exemplar's layers of strokes, and its handling."""
        return hand_of(self.style)

    @property
    def atlas(self) -> MarkAtlas:
        """That hand's marks, between the sizes of its broad strokes and its fine ones."""
        atlas = atlas_of(self.hand, self.scale * (1 + BROADER * self.style.breadth / 2))
        if not self.medium.brush.fray:
            return atlas
        return atlas._replace(bristles=bristles_for(self.scale, self.hand.handling.parallel))

    @functools.cached_property
    def masses(self) -> Masses:
        """What is merged in the frame. Its colours must have been read."""
        find = functools.partial(masses_of, self.analysis, self.detail_map)
        return self.analysis.guides.derived("masses", find, self.detail_map.grid.tobytes())

    @property
    def physics(self) -> float:
        """The share of its own relief and grain that the medium adds. Marks that were made in it have most of those."""
        return physics_of(self.style, self.medium)

    @property
    def manner(self) -> float:
        """The share of its own handling that the medium adds."""
        return manner_of(self.style)

    @property
    def brush(self) -> BrushModel:
        """The medium's, for paint from this exemplar and this size."""
        return brush_for(self.style, self.medium, self.scale)

    def plane(self) -> Array:
        """Return a float for each pixel, not cleared."""
        return pool.empty(self.own.shape, np.float32)

    def finished(self, low: float, high: float) -> Array:
        """Return for each pixel 0 where the picture is less finished than `low`, and 1 beyond `high`.

        If all is finished, one row stands for all.
        """
        if not self.settings.unfinished:
            return np.ones((1, self.own.shape[1]), np.float32)
        return cv2.resize(smoothstep(low, high, self.detail_map.grid[..., FINISHED]), self.own.shape[::-1])

    def support(self, paper_bumps: int | None) -> Array:
        """Return the heights of paper with so many bumps, or else of linen, as they lie in this frame."""
        padding = self.analysis.guides.padding
        sheet = linen(self.own.shape, padding) if paper_bumps is None else paper(self.own.shape, paper_bumps, padding)
        return self.anchors.carry_grain(sheet) if self.settings.traveling_grain else sheet

    def graded(self, color: Array, grading: tuple[float, ...] = UNGRADED) -> Array:
        """Change an image of four-channel Lab in place, by Palette and then by a grading, and return it."""
        pull_to_palette(color, self.style, self.settings.palette, grading)
        return color

    def thin_colors(self, grading: tuple[float, ...] = UNGRADED) -> Array:
        """Return the thin things' colours as `fill_colors` would give them, as an image of one row."""
        return self.graded(self.thin.colors[None].copy(), grading)

    def fill_colors(self, color: Array, grading: tuple[float, ...] = UNGRADED) -> None:
        """Fill four channels with the scene's Lab, in masses and as Palette and a grading leave it, and its opacity."""
        self.analysis.read_colors(color)
        if not self.is_overpaint:
            self.masses.merge(color, self.analysis)
            soften_target(color, self.cues, np.maximum(self.masses.things.faces, self.masses.things.lettering))
        self.graded(color, grading)

    def reference_colors(self) -> Iterator[tuple[SceneAnalysis, Array, Array]]:
        """Yield each of the `references` with its own pixels, and with the colours that `fill_colors` would give it."""
        for analysis, own in self.references():
            yield analysis, own, self.graded(analysis.read_colors())
