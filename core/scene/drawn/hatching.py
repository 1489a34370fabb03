"""Hatching in whole lines, as wide and as far apart as the exemplar's. Each direction crosses those before it."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ....kernels.strokes.finishing.drawing import DrawingTool, share_out
from ....kernels.strokes.planning.growth import Fields
from ....kernels.strokes.planning.hatching import Hatch, fit_hatching
from ....kernels.strokes.rasterising.hatching import Point, draw_hatching
from ....kernels.strokes.records import NO_PLANE, GBuffer, StrokeLayer
from ...common.color import Array
from ...common.filters import least_within, smoothstep
from ...plan.anchors import AnchorSet
from ..batches import Batches, StrokeBatch, joined
from ..context import PaintContext
from ..direction.retouching import retouched
from ..exemplar.tonal_art_map import TonalArtMap
from ..layers import HATCH_GROUPS, LEAVES, LONG, TUFTS, scaled
from .values import skin_of


class HatchDirection(NamedTuple):
    """One of the directions that a tone is built up in."""

    #: That of its batch.
    name: str
    #: In radians, from the hand's own slant.
    turn: float
    #: What its gap is multiplied by, and the most that it is pressed.
    openness: float
    most: float


class _Tuft(NamedTuple):
    """A few loose lines that tell what a thing is, and show even on bare paper."""

    name: str
    layer: StrokeLayer
    #: What the gap is multiplied by, and the width of its lines as a share of that.
    openness: float
    width: float
    #: How hard it is pressed where there is no tone.
    need: float


_TUFTS = _Tuft("grass", TUFTS, 1.0, 0.3, 0.6), _Tuft("leaves", LEAVES, 1.25, 0.36, 0.85)
#: From the one that makes the lights to the one that only the darks have.
DIRECTIONS = (
    HatchDirection("shading", 0.0, 1.0, 1.15),
    HatchDirection("cross", 0.75, 0.9, 1.2),
    HatchDirection("darks", -0.6, 0.8, 1.7),
)
#: In radians, the slant of a hand whose exemplar shows none. Its lines rise to the right.
_SLANT = -0.9
#: In pixels, the least gap. Closer lines would be a moire.
_LEAST_GAP = 3.0
#: The width of lines as a share of their gap: a soft point's, what dust adds, a pen's, and what a hairline loses.
_SOFT_WIDTH, _DUST_WIDTH, _PEN_WIDTH, _HAIRLINE_LOSS = 0.46, 0.1, 0.3, 0.06
#: How much the paper breaks up a soft line, and what dust adds.
_TOOTH, _DUST_TOOTH = 0.22, 0.26
#: The density that one direction gives at full pressure, for each unit of that width: a soft point's, and a pen's.
_DENSITIES = 0.72, 0.95
#: The most that a direction gives, against that at full pressure.
_MOST_DENSITY = 1.6
#: The most that a tuft is pressed.
_TUFT_MOST = 1.5
#: What the exemplar's gap is multiplied by: for a soft point, whose faint lines it leaves out, and what dust adds.
_SOFT_OPENNESS, _DUST_OPENNESS = 0.7, 0.5
#: The densities between which edges come to crowd, and the share that a soft point's lines then lose.
_CROWDED, _CROWDED_LOSS = (0.05, 0.25), 0.45
#: How much more of it they lose on skin.
_SKIN_LOSS = 0.7


def _surfaces(context: PaintContext) -> GBuffer:
    return context.analysis.gbuffer._replace(color=NO_PLANE)


class Hatcher:
    """Plans and draws one context's lines."""

    def __init__(self, context: PaintContext, art_map: TonalArtMap, soft_share: float) -> None:
        self._context = context
        self._art_map = art_map
        self._soft_share = soft_share
        pen = _PEN_WIDTH - _HAIRLINE_LOSS * art_map.hairline
        self._hardness = min(2 * art_map.hardness, 1.0)
        self._width = float(np.interp(self._hardness, (0, 1), (_SOFT_WIDTH + _DUST_WIDTH * art_map.dust, pen)))
        self._openness = float(np.interp(self._hardness, (0, 1), (_SOFT_OPENNESS + _DUST_OPENNESS * art_map.dust, 1)))
        #: The density that each direction gives.
        self._span = float(np.interp(self._hardness, (0, 1), _DENSITIES)) * self._width

    @functools.cached_property
    def _skin(self) -> Array:
        return skin_of(self._context)

    def _groups(self, kind: str, layer: StrokeLayer, openness: float, number: int = 0, turn: float = 0.0) -> Array:
        context, analysis = self._context, self._context.analysis
        in_pixels = scaled(layer, context.scale, 0.0)
        if in_pixels is None or not self._art_map.linearity:
            return joined([])
        fields = Fields(
            flow=analysis.flows.broad,
            detail_map=context.detail_map.grid,
            region_details=context.detail_map.region_details,
            deviation=NO_PLANE,
            sway=NO_PLANE,
            sky_region=analysis.sky_region,
            horizon=analysis.flows.horizon,
            turn=turn,
            slant=self._art_map.hand.handling.slant or _SLANT,
        )
        gap = self._art_map.gap * context.scale * openness * self._openness
        reach = in_pixels.half_length if layer.number in LONG else 0.0
        anchors = context.anchors_for(in_pixels.spacing, AnchorSet.HATCH_LINES + layer.number, reach)
        hatch = Hatch(number, max(gap, _LEAST_GAP), float(number != 1), context.masses.grid)
        gbuffer = _surfaces(context)
        return retouched(
            context.cues, anchors, lambda some: fit_hatching(some, gbuffer, fields, in_pixels, hatch, kind)
        )

    def plan(self) -> Batches:
        """Return a batch for each direction, one of grass and one of leaves."""
        batches = {}
        for number, direction in enumerate(DIRECTIONS):
            layers = [
                self._groups("shading", layer, direction.openness, number, direction.turn) for layer in HATCH_GROUPS
            ]
            batches[direction.name] = StrokeBatch("hatching", joined(layers))
        for tuft in _TUFTS:
            batches[tuft.name] = StrokeBatch("hatching", self._groups(tuft.name, tuft.layer, tuft.openness))
        return batches

    def _draw(self, batch: StrokeBatch, ink: Array, density: Array, point: Point) -> None:
        strokes = batch.strokes
        if not len(strokes):
            return
        # No line need be worked out where none could find any density.
        reach = math.ceil((2 * strokes["overshoot"] + strokes["gap"]).max()) + 1
        taken = self._context.plane()
        np.copyto(taken, least_within((density <= point.start).view(np.uint8), reach))
        draw_hatching(ink, taken, density, strokes, _surfaces(self._context), point)

    def _point(self, paper: Array, start: float, most: float) -> Point:
        tooth = _TOOTH + _DUST_TOOTH * self._art_map.dust
        return Point(self._width, self._hardness, tooth, start, self._span, most, paper)

    def draw(
        self, batches: Batches, directions: Sequence[HatchDirection], ink: Array, tone: Array, tool: DrawingTool
    ) -> None:
        """Fill `ink` with lines in some directions. The tone that they give is taken out of the plane `tone`."""
        share = self._art_map.linearity * float(np.interp(self._hardness, (0, 1), (self._soft_share, 1)))
        mass, _, lettering, _ = cv2.split(self._context.masses.grid)
        crowded = smoothstep(*_CROWDED, cv2.resize(tool.edges, mass.shape[::-1])) * (1 - mass + mass * self._skin)
        crowded *= 1 + _SKIN_LOSS * self._skin
        shares = (1 - lettering) * (1 - np.float32(_CROWDED_LOSS * (1 - self._hardness)) * crowded) * np.float32(share)
        paper = tool.paper
        density = self._context.plane()
        share_out(density, tone, shares, _MOST_DENSITY * len(directions) * self._span)
        ink.fill(0)
        for number, direction in enumerate(directions):
            self._draw(batches[direction.name], ink, density, self._point(paper, number * self._span, direction.most))

    def draw_tufts(self, batches: Batches, ink: Array, tone: Array, paper: Array) -> None:
        """Add the grass and the leaves to a plane of `ink`. They are bolder where there is more `tone`."""
        for tuft in _TUFTS:
            point = self._point(paper, -tuft.need * self._span, _TUFT_MOST)._replace(width=tuft.width)
            self._draw(batches[tuft.name], ink, tone, point)
