"""Media that build tone from marks on paper: pencil, charcoal, pen, stipple and coloured pencil.

Hatching goes in large patches, so that its marks stay long. Flat strokes of paint say how hard it is pressed.
"""

import abc
import functools
from typing import TypeVar

import cv2
import numpy as np

from ....kernels.strokes.analysis.colors import dilute
from ....kernels.strokes.finishing.drawing import DrawingTool, even_out, press, rub_in, to_tints, to_values
from ....kernels.strokes.finishing.pencils import cross_pencils, part_pencils
from ....kernels.strokes.records import BrushModel
from ...common.color import Array
from ...common.filters import blur, coarse_blur, smoothstep
from ...media.techniques import CrossedPencils, Drawing, Pen
from ...settings import Color
from ..batches import Batches, StrokeBatch
from ..contours.planning import plan_contours
from ..direction.own_strokes import OwnPaint
from ..drawn.hatching import DIRECTIONS, Hatcher
from ..drawn.values import values_of
from ..exemplar.hand import atlas_of
from ..exemplar.tonal_art_map import TonalArtMap, tonal_art_map
from ..lab import to_lab
from ..painterly.masses import MASS
from ..planning import plan_paint, plan_ribbons
from ..rasterising import contour_ink, fill_canvas, flat_ground, new_canvas
from ..thin.painting import FinePaint
from .renderer import Renderer

#: What the width of contours is multiplied by for the softest point, what the hardest loses, and what dust adds.
_SOFT_LINE, _HARD_LINE_LOSS, _DUSTY_LINE = 1.9, 0.3, 1.2
#: The share of it that a hairline pen loses.
_HAIRLINE_LOSS = 0.5
#: The fibres of the paper to the frame's height; and some heights, with the `DrawingTool.bite` at each.
_FIBRES, _BITES = 1000, ((1200, 3200), (0.0, 0.42))
#: About the colour of a coloured pencil's contour, which is a darker shade of whatever is around it.
_PENCIL_LINE = 0.2, 0.2, 0.2
#: How strong its grass and leaves are, against those.
_PENCIL_TUFTS = 0.7
#: As a place goes from the second of these into a mass to the first, its thin things are left out.
_GLINTS = 0.9, 0.5
#: The contrasts between which a thin thing gets all the ink, and how far the paper breaks up a soft point's line.
_FINE_CONTRASTS, _FINE_TOOTH = (0.0, 0.4), 0.26
#: What the artist's own strokes are drawn with: a soft point that goes over them a few times.
_OWN_POINT = BrushModel(
    pressure=0.6, tooth=0.24, dryness=0.6, hatching=0.7, line_spacing=5.0, footprint=1.0, strength=0.0
)
#: In Lab units, the least tone of a sky that is combed.
_COMBED_SKY = 11
#: The share of a drawing that an eraser lifts.
_RUBBED_OUT = 0.9

# Blurs, in pixels of the reference sphere.
#: The neighbourhoods in which edges crowd each other, and in which marks are evened out.
_CROWDING_BLUR, _EVENING_BLUR = 12, 3
#: The blur and the weight of each part of a smudge: the tone nearby, the tone further off, and the contours.
_NEAR_SMUDGE, _FAR_SMUDGE, _LINE_SMUDGE = (2.5, 0.35), (11, 0.4), (6, 0.3)
#: How far dust strays from a contour, which leaves its sides to the paper's tooth.
_CRUMBLING = 0.6
#: The blurs of the second pencil's hues, and of the colours that contours take.
_HUE_BLUR, _LINE_COLOR_BLUR = 4, 2

Hatched = TypeVar("Hatched", Drawing, CrossedPencils)


class _HatchingRenderer(Renderer[Hatched]):
    """What the media with hatching share."""

    draws_contours = True
    takes_outline = False

    @property
    @abc.abstractmethod
    def bare_paper(self) -> tuple[float, ...]:
        """The colour of what has no mark on it."""

    @functools.cached_property
    def art_map(self) -> TonalArtMap:
        return tonal_art_map(self.context.style)

    @functools.cached_property
    def hatcher(self) -> Hatcher:
        return Hatcher(self.context, self.art_map, self.technique.hatched)

    def tool(self, support: Array) -> DrawingTool:
        analysis = self.context.analysis
        crowding = coarse_blur(analysis.edges, _CROWDING_BLUR * self.context.scale)
        hardness, dust = self.art_map.hardness, self.art_map.dust
        bite = float(np.interp(len(support), *_BITES)) * (1 - hardness)
        fibres = self.context.support(_FIBRES) if bite else support
        return DrawingTool(hardness, dust, support, crowding, analysis.recession, fibres, bite)

    def plan_hatching(self, target: Array, turn: float = 0.0) -> StrokeBatch:
        return plan_ribbons(self.context, "hatching", target, self.art_map.hand, turn)

    def plan_lines(self, color: Color | Array) -> StrokeBatch:
        own_width = self.technique.line_width * (1 - _HAIRLINE_LOSS * self.art_map.hairline)
        boldness = _SOFT_LINE - _HARD_LINE_LOSS * self.art_map.hardness + _DUSTY_LINE * self.art_map.dust
        return plan_contours(self.context, Pen(max(self.context.settings.outline, own_width * boldness)), color)

    def own_paint(self) -> OwnPaint:
        brush = _OWN_POINT._replace(
            tooth=_OWN_POINT.tooth * (1 - self.art_map.hardness),
            line_spacing=max(_OWN_POINT.line_spacing * self.context.scale, 3.0),
        )
        return OwnPaint(brush, self.technique.paper_bumps)

    def _tone_combed_sky(self, target: Array, values: Array) -> None:
        """Give some tone to a sky that is combed, which would else be left bare."""
        cues = self.context.cues
        if cues.flow is None:
            return
        pixels = np.flatnonzero(cues.regions == self.context.analysis.sky_region)
        strength = np.abs(cues.flow.view(np.complex64).take(pixels)).clip(0, 1)
        values.put(pixels, np.minimum(values.take(pixels), 100 - _COMBED_SKY * strength))
        target.put(4 * pixels, values.take(pixels))

    def rub_out(self, frame: Array) -> None:
        """Bare the paper of a finished drawing where it is erased. Its tone is no strokes that could be taken off."""
        erase = self.context.cues.erase
        if erase is not None:
            pixels = np.flatnonzero(erase > 0)
            colors = frame.reshape(-1, 4)
            share = _RUBBED_OUT * erase.take(pixels).clip(0, 1)[:, None]
            colors[pixels, :3] += share * (self.bare_paper - colors[pixels, :3])

    def hatched(self, batch: StrokeBatch, target: Array, support: Array) -> tuple[Array, ...]:
        """Return each pixel's score in the art map, its shift of a and b, and how hard its patch is pressed."""
        width, middle_tone = support.shape[1], self.art_map.middle_tone(self.context.scale)
        below = np.tile(middle_tone, (2, -(-width // middle_tone.shape[1]), 1))[:, :width].copy()
        padding = self.context.analysis.guides.padding
        below = below if padding is None else padding.padded(below)
        below[..., 3] = 1
        canvas = new_canvas(self.context, colors=False)
        ground = flat_ground(self.context, support)._replace(marks=below)
        fill_canvas(self.context, canvas, batch, target, ground, atlas_of(self.art_map.hand, self.context.scale))
        return canvas.marks

    def pressure(self, batch: StrokeBatch, target: Array, support: Array) -> tuple[Array, ...]:
        """Return the flat L, a, b and opacity of the strokes of paint."""
        canvas = new_canvas(self.context, marks=False)
        fill_canvas(self.context, canvas, batch, target, flat_ground(self.context, support), self.context.atlas)
        return canvas.colors


def _smudge(tone: Array, lines: Array, scale: float) -> Array:
    """Return a grid of the dust that a finger spreads."""
    parts = (tone, *_NEAR_SMUDGE), (tone, *_FAR_SMUDGE), (lines, *_LINE_SMUDGE)
    smudge, *others = (coarse_blur(plane, sigma * scale) * np.float32(weight) for plane, sigma, weight in parts)
    for grid in others:
        smudge += cv2.resize(grid, smudge.shape[::-1])
    return smudge


class DrawingRenderer(_HatchingRenderer[Drawing]):
    """Hatching and contours in the painting's one ink."""

    #: The target's lightness, which `fill_target` keeps.
    _values: Array

    @property
    def bare_paper(self) -> tuple[float, ...]:
        return self.context.style.paper

    @property
    def _paper_bumps(self) -> int:
        return self.technique.dusty_paper_bumps if self.art_map.dust > 0.5 else self.technique.paper_bumps

    @functools.cached_property
    def _tool(self) -> DrawingTool:
        return self.tool(self.context.support(self._paper_bumps))

    def fill_target(self, target: Array) -> None:
        tool = self._tool
        self._values = self.context.plane()
        self.context.fill_colors(target)
        if self.context.is_overpaint:
            white = to_lab(np.array([[self.context.style.paper]], np.float32))[0, 0, 0]
            target[..., 0] = np.minimum(target[..., 0] * (100 / max(white, 1)), 100, out=self._values)
            target[..., 1:3] = 0
        else:
            to_values(target, self._values, values_of(self.context, target), tool)
            self._tone_combed_sky(target, self._values)

    def fine_paint(self) -> FinePaint:
        """What is darker than its surroundings is drawn, and what is lighter is left as paper."""
        things = self.context.thin
        ink, bare = to_lab(np.array([[self.art_map.ink, self.context.style.paper]], np.float32))[0]
        colors = things.colors.copy()
        colors[:, :3] = np.where(things.contrast[:, None] > 0, bare, ink)
        colors[:, 3] *= smoothstep(*_FINE_CONTRASTS, np.abs(things.contrast))
        # The glints and gaps in foliage are no things to draw.
        mass = self.context.masses.grid[..., MASS]
        (height, width), (rows, columns) = self.context.own.shape, mass.shape
        y, x = np.divmod(things.pixels, width)
        colors[:, 3] *= smoothstep(*_GLINTS, mass[y * rows // height, x * columns // width])
        tooth = _FINE_TOOTH * (1 - self.art_map.hardness)
        return FinePaint(colors, self._paper_bumps, tooth, hardness=self.art_map.hardness)

    def own_paint(self) -> OwnPaint:
        return super().own_paint()._replace(ink=tuple(self.art_map.ink.tolist()))

    def plan(self, target: Array) -> Batches:
        return {
            "pressure": plan_paint(self.context, target),
            "hatching": self.plan_hatching(target),
            **self.hatcher.plan(),
            "lines": self.plan_lines(self.art_map.ink),
        }

    def paint(self, batches: Batches, frame: Array) -> None:
        art_map, tool, scale = self.art_map, self._tool, self.context.scale
        hatched = self.hatched(batches["hatching"], frame, tool.paper)
        pressure = self.pressure(batches["pressure"], frame, tool.paper)
        # There is no hue, so its planes are used again.
        score, ink, evened, weight = hatched
        lines = contour_ink(self.context, batches["lines"], pressure[1])
        if art_map.dust:
            cv2.GaussianBlur(lines, (0, 0), _CRUMBLING * scale * art_map.dust, lines)
        tone = blur(self._values, scale)
        del self._values
        press(tone, pressure, hatched, lines, tool)
        smudge = _smudge(tone, lines, scale) if art_map.dust else tone
        hatch = pressure[2]
        self.hatcher.draw(batches, DIRECTIONS, hatch, tone, tool)
        self.hatcher.draw_tufts(batches, hatch, tone, tool.paper)
        art_map.look_up(ink, tone, score)
        if art_map.hardness:
            lacking = coarse_blur(np.subtract(tone, ink, out=evened), _EVENING_BLUR * scale)
            even_out(evened, tone, lacking, art_map.hardness)
            art_map.look_up(ink, evened, score)
        colors = tuple(map(float, self.context.style.paper)), tuple(art_map.ink.tolist())
        rub_in(frame, (ink, tone, weight, pressure[3], lines, hatch), smudge, colors, tool)
        self.rub_out(frame)


class PencilRenderer(_HatchingRenderer[CrossedPencils]):
    """Two crossing layers of hatching, and contours, in the scene's colours."""

    @property
    def bare_paper(self) -> tuple[float, ...]:
        return self.context.paper_color

    def fill_target(self, target: Array) -> None:
        self.context.fill_colors(target)
        if not self.context.is_overpaint:
            to_tints(target, values_of(self.context, target))
        dilute(target, (0.0, 0.0))

    def fine_paint(self) -> FinePaint:
        colors = self.context.thin_colors()
        dilute(colors, (0.0, 0.0))
        return FinePaint(colors[0], self.technique.paper_bumps, _FINE_TOOTH, white=self.context.paper_color)

    def plan(self, target: Array) -> Batches:
        return {
            "pressure": plan_paint(self.context, target),
            "hatching": self.plan_hatching(target),
            "crossing": self.plan_hatching(target, self.technique.crossing),
            **self.hatcher.plan(),
            "lines": self.plan_lines(_PENCIL_LINE),
        }

    def paint(self, batches: Batches, frame: Array) -> None:
        scale, white = self.context.scale, self.context.paper_color
        tool = self.tool(self.context.support(self.technique.paper_bumps))
        hatched = tuple(self.hatched(batches[name], frame, tool.paper) for name in ("hatching", "crossing"))
        pressure = self.pressure(batches["pressure"], frame, tool.paper)
        hues = tuple(coarse_blur(plane, _HUE_BLUR * scale) for plane in hatched[1][1:3])
        surround = tuple(coarse_blur(plane, _LINE_COLOR_BLUR * scale) for plane in pressure[:3])
        part_pencils(frame, pressure, hatched, hues, white, tool)
        rest, hatch = self.context.plane(), self.context.plane()
        for (score, cover, ink, _), directions in zip(hatched, (DIRECTIONS[:2], DIRECTIONS[2:]), strict=True):
            np.copyto(rest, cover)
            self.hatcher.draw(batches, directions, hatch, rest, tool)
            self.art_map.look_up(ink, rest, score)
            ink += hatch * (1 - ink)
        # The first pencil's scores have been read for the last time.
        lines = contour_ink(self.context, batches["lines"], hatched[0][0])
        hatch.fill(0)
        self.hatcher.draw_tufts(batches, hatch, rest, tool.paper)
        np.maximum(lines, np.float32(_PENCIL_TUFTS) * hatch, out=lines)
        cross_pencils(frame, pressure, hatched, lines, surround, white, tool)
        self.rub_out(frame)
