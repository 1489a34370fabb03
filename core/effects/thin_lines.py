"""Drawing hair and wires over the paint, as fine lines."""

from dataclasses import dataclass

import numpy as np

from ...kernels.finish.laying import lay_on_top
from ...kernels.finish.tint import tint
from ..common.color import Array, luma, premultiplied, to_linear, to_srgb
from ..common.filters import disc_coordinates, smoothstep
from ..finish.pixel_art import MOST_COLORS, block_centres
from ..guides.guides import Guides
from ..guides.thin_layer import ThinLayer
from ..plan.parts import SKY, AnyStyle, Part, Parts, StyleAssignment, assignment_for, block_size
from ..settings import Settings
from ..styles.finding.disc import RIM
from ..styles.style import Style
from ..thin.motion import streaks

#: A painting's tones are sampled at this size, and sorted into steps that end at these shares of its area.
_SAMPLED_SIDE = 96
_TONE_BOUNDS = 0.005, 0.03, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85, 0.95
#: The step that a line has if nothing else calls for another.
_USUAL_STEP = 5
#: How much darker a line should be than the paint under it, or else how much lighter.
_DARKER = 0.6
_LIGHTER = 0.4
#: It is lighter where the darkest tone gives less than about this share of that.
_TOO_FAINT = 0.23, 0.26
#: How much white is mixed into the lightest tone for a spark, and how far a spark must differ from the paper.
_WHITENING = 0.7
_SHOWING = 0.22
#: The most that a block's colour differs from a line's in any channel.
_NEAR_COLOR = 0.36
#: How much darker a crowd of lines is.
_CROWD_CONTRAST = 0.14
#: The share of its opacity that a crowd keeps in the scene's colours, where the strokes have painted its tone.
_CROWD_WEIGHT = 0.6
#: The paint under a line is sampled at these offsets in x and y, in pixels.
_OFFSETS = (-5, 0, 5)
#: In pixels, the radius of a blur that halves a line's strength.
_HALVING_BLUR = 2.0
#: The opacity from which fog may hide a line in its noise.
_NOISY_FOG = 0.15
#: The strength from which a line fills a block of pixel art.
_BLOCK_STRENGTH = 0.3


def _tones(style: Style) -> Array:
    """Return a painting's colours in steps, from dark to light."""
    inside = np.hypot(*disc_coordinates(_SAMPLED_SIDE)) < RIM
    rows = np.linspace(0, len(style.painting) - 1, _SAMPLED_SIDE).astype(int)
    colors = style.painting[np.ix_(rows, rows)][inside]
    steps = np.split(colors[np.argsort(luma(colors))], (np.array(_TONE_BOUNDS) * len(colors)).astype(int))
    return np.array([step.mean(axis=0) for step in steps])


def _paint_around(frame: Array, pixels: Array) -> Array:
    """Return the mean paint around some pixels, premultiplied."""
    y, x = np.divmod(pixels, frame.shape[1])
    total = np.zeros((len(pixels), 4), np.float32)
    for down in _OFFSETS:
        rows = (y + down).clip(0, len(frame) - 1) * frame.shape[1]
        for right in _OFFSETS:
            paint = frame.reshape(-1, 4).take(rows + (x + right).clip(0, frame.shape[1] - 1), axis=0)
            total += premultiplied(paint)
    return total / len(_OFFSETS) ** 2


def _ink(style: Style, around: Array, ground: float, isolation: Array) -> Array:
    """Return for each pixel of a line the colour of the painting that shows there.

    `around` is the mean paint around each, premultiplied, and `ground` the brightness where there is none.
    """
    tones = _tones(style)
    levels = luma(tones)
    bare = 1 - around[:, 3]
    under = luma(around) + ground * bare
    darker = np.minimum(levels[_USUAL_STEP], under - _DARKER)
    lighter = np.maximum(levels[_USUAL_STEP], under + _LIGHTER)
    room = (under - levels[0]) / min(_DARKER, max(levels[-1] - levels[0], 1e-3))
    contrasting = lighter + (darker.clip(levels[0]) - lighter) * smoothstep(*_TOO_FAINT, room)
    # A crowd is a tone, which keeps the light and shade of the paint around it.
    crowded = luma(around) - _CROWD_CONTRAST * around[:, 3] + levels[_USUAL_STEP] * bare
    level = crowded + (contrasting - crowded) * isolation
    return np.column_stack([np.interp(level, levels, channel) for channel in tones.T])


def _lamp_paint(style: Style, cover: Array, ground: float) -> Array:
    """Return a painting's colours for some sparks, given the opacity of the paint under each, and `_ink`'s `ground`."""
    tones = _tones(style)
    lightest = tones[-1] + (1 - tones[-1]) * _WHITENING
    # Nothing shines on light paper, so there a lamp is the lightest paint that shows.
    on_paper = np.array([np.interp(ground - _SHOWING, luma(tones), channel) for channel in tones.T])
    is_hidden = luma(lightest) < ground + _SHOWING
    colors: Array = lightest + (on_paper - lightest) * (1 - cover[:, None]) * is_hidden
    return colors


def _tinted(colors: Array, albedo: Array, amount: float) -> Array:
    paint = np.ones((1, len(colors), 4), np.float32)
    paint[..., :3] = colors
    tint(paint, albedo[None], np.zeros(paint.shape[:2], np.int32), np.array([amount], np.float32))
    return paint[0, :, :3]


def _draw_blocks(frame: Array, pixels: Array, paint: Array, painting: Array | None, size: int) -> None:
    """Fill each block that a line runs through, with the nearest colour of a painting or else of the frame's blocks."""
    blocks_in_row = -(-frame.shape[1] // size)
    y, x = np.divmod(pixels, frame.shape[1])
    blocks, first, members = np.unique(y // size * blocks_in_row + x // size, return_index=True, return_inverse=True)
    is_filled = np.bincount(members, paint[:, 3]) >= _BLOCK_STRENGTH * size
    if not is_filled.any():
        return
    colors = paint[first[is_filled], :3]
    present = block_centres(frame, size)
    palette = np.unique(present[present[..., 3] == 1, :3] if painting is None else painting.reshape(-1, 3), axis=0)
    if 0 < len(palette) <= MOST_COLORS:
        nearest = palette[((palette**2).sum(axis=1) - 2 * colors @ palette.T).argmin(axis=1)]
        # A frame's palette is made without its lines, and may have nothing like them.
        colors = np.where(
            np.abs(nearest - colors).max(axis=1, keepdims=True) < _NEAR_COLOR, nearest, colors.mean(axis=0)
        )
    rows, columns = np.divmod(blocks[is_filled], blocks_in_row)
    for down, right in np.ndindex(size, size):
        y = np.minimum(rows * size + down, len(frame) - 1)
        x = np.minimum(columns * size + right, frame.shape[1] - 1)
        frame[y, x, :3] = colors
        frame[y, x, 3] = 1


@dataclass(frozen=True)
class ThinLines:
    """The thin things of a frame, with all that their paint depends on."""

    layer: ThinLayer
    guides: Guides
    style: AnyStyle
    settings: Settings
    parts: Parts
    #: The colours that styles other than spheres give them.
    painted: Array

    @classmethod
    def lifted_from(
        cls, frame: Array, guides: Guides, style: AnyStyle, settings: Settings, parts: Parts
    ) -> "ThinLines | None":
        """Return the lines of a frame that has just been painted, if it has any, and take their dashes out of it."""
        layer = guides.thin
        if layer is None:
            return None
        painted = layer.color
        if layer.is_in_guides:
            flat = frame.reshape(-1, 4)
            weights = layer.is_hit * flat[layer.pixels, 3]
            painted = layer.spread(flat[layer.pixels, :3] * weights[:, None], weights, layer.color).clip(0, 1)
            flat[layer.pixels] = flat[layer.behind]
        return cls(layer, guides, style, settings, parts, painted)

    def _assignments(self) -> list[tuple[StyleAssignment | None, Array]]:
        """Return each assignment with the rows of the layer that get it. None leaves them as rendered."""
        ids, numbers = np.unique(self.layer.ids, return_inverse=True)
        by_id = {int(np.int64(name).astype(np.int32)): part for name, part in self.parts.items() if name != SKY}
        parts: dict[Part | None, int] = {}
        part_numbers = np.array([parts.setdefault(by_id.get(name, Part()), len(parts)) for name in ids.tolist()])
        return [
            (
                None if part is None else assignment_for(part, self.style, self.settings, self.layer.shape[0]),
                np.flatnonzero(part_numbers[numbers] == number),
            )
            for part, number in parts.items()
        ]

    def _ground(self) -> float:
        """Return the brightness of what will lie behind the paint."""
        own = self.settings
        return float(luma(np.array(own.background_color if own.background == "color" else self.style.paper)))

    def _opacity(self) -> Array:
        """Return the layer's opacity, less what the depth of field takes."""
        opacity: Array = self.layer.opacity / (1 + (self.layer.blur / _HALVING_BLUR) ** 2)
        return opacity

    def _transmittance(self, rows: Array) -> Array | float:
        """Return about how much of some rows of the layer shows through the fog before them."""
        guides = self.guides
        if guides.fog is None or guides.depth is None:
            return 1.0
        pixels = self.layer.pixels[rows]
        is_covered = guides.alpha >= 0.5
        farthest = np.max(guides.depth, where=is_covered, initial=self.layer.depth.max())
        behind = np.where(is_covered.take(pixels), guides.depth.take(pixels), farthest)
        shown: Array = (1 - guides.fog[..., 3].take(pixels)) ** np.minimum(self.layer.depth[rows] / behind, 1)
        return shown

    def _scene_colors(self, rows: Array) -> Array:
        """Return the colours that the render has for some rows of the layer, fog and all.

        A line is lost in the noise of fog, and is then measured as the fog itself. But it can be no lighter than it
        would be out of the shadows, and behind all the fog.
        """
        layer = self.layer
        colors: Array = layer.color[rows]
        if self.guides.fog is None:
            return colors
        fog = self.guides.fog.reshape(-1, 4)[layer.pixels[rows]]
        density = fog[:, 3:]
        behind = fog if self.guides.render is None else self.guides.render.reshape(-1, 4)[layer.pixels[rows]]
        lightest = to_srgb(to_linear(layer.estimate[rows]) * (1 - density) + to_linear(behind[:, :3]) * density)
        colors -= (colors - lightest).clip(0) * smoothstep(0, _NOISY_FOG, density)
        return colors

    def _paint(self, frame: Array, assignment: StyleAssignment, rows: Array) -> tuple[Array, Array | float]:
        """Return the colours of some rows of the layer, and what their opacity is multiplied by."""
        layer = self.layer
        style = assignment.style
        settings = assignment.settings
        isolation = layer.isolation[rows]
        colors: Array | None = None
        weight = self._transmittance(rows)
        if not isinstance(style, Style):
            colors = self.painted[rows]
        elif assignment.color == "scene":
            from ..scene.line_colors import line_colors  # with SciPy

            colors = line_colors(self._scene_colors(rows), style, settings)
            # Those have the fog in them, but a drawing's ink does not.
            weight = (weight if colors is None else 1) * (_CROWD_WEIGHT + (1 - _CROWD_WEIGHT) * isolation)
        if colors is None:
            assert isinstance(style, Style)
            colors = _ink(style, _paint_around(frame, layer.pixels[rows]), self._ground(), isolation)
            if layer.is_spark is not None:
                lamps = _lamp_paint(style, frame.take(4 * layer.pixels[rows] + 3), self._ground())
                colors = np.where(layer.is_spark[rows, None], lamps, colors)
        if assignment.color != "scene" and settings.tint:
            colors = _tinted(colors, layer.albedo[rows], settings.tint)
        return colors, weight

    def _exposed(self, rows: Array, paint: Array) -> tuple[Array, Array]:
        """Return the pixels and the RGBA of some rows' paint, once their motion has spread it."""
        if self.layer.motion is None:
            return self.layer.pixels[rows], paint
        return streaks(self.layer, rows, paint, self.guides)

    def draw(self, frame: Array, brushed: Array | int) -> None:
        """Lay the lines over a frame in place, but for the share of each row that strokes have `brushed`."""
        layer = self.layer
        opacity = self._opacity() * (1 - brushed)
        for assignment, rows in self._assignments():
            if assignment is None:
                lay_on_top(frame, *self._exposed(rows, layer.as_rendered()[rows]))
                continue
            colors, weight = self._paint(frame, assignment, rows)
            paint = np.column_stack([colors, opacity[rows] * weight]).astype(np.float32).clip(0, 1)
            pixels, paint = self._exposed(rows, paint)
            size = block_size(assignment.style, assignment.settings, len(frame))
            if size and isinstance(assignment.style, Style):
                is_plain = assignment.color == "painting" and not assignment.settings.tint
                _draw_blocks(frame, pixels, paint, assignment.style.painting if is_plain else None, size)
            else:
                lay_on_top(frame, pixels, paint)
