"""A picture and any painting in, the painted picture out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..common.color import Array
from ..common.faults import explained
from ..common.timing import Clock, clock_at
from ..common.work import Work, part
from ..errors import check_kinds
from ..io.images import as_rgba
from ..plan.way import PlacedStrokes, Task
from . import vgg
from .chunks import copy_chunks
from .guide import Palette
from .inversion import minimise, objective
from .methods import Matched, reshuffle, swap
from .pyramid import Pyramid
from .settings import NeuralSettings
from .style import NeuralStyle

#: Of the fast decoding: enough to even out the seams. More would bring back the look of the photo.
_LAYERED = 0.3
#: By level, the weight of total variation in equation 4 of Style Swap, for pixels from 0 to 255.
_SMOOTHNESS = {3: 15.0, 2: 3.0}
#: By method and decoding, about the shares of the time at which matching starts and ends.
_MATCHING = {
    ("swap", "fast"): (0.35, 0.55),
    ("reshuffle", "fast"): (0.25, 0.75),
    ("swap", "optimize"): (0.03, 0.05),
    ("reshuffle", "optimize"): (0.03, 0.75),
}


def match(picture: Pyramid, painting: Pyramid, settings: NeuralSettings) -> Work[Matched]:
    """Match a picture's features to a painting's."""
    top, (start, end) = 3 if settings.method == "swap" else 4, _MATCHING[settings.method, settings.decoding]
    yield 0
    style, usable = painting.features(top), painting.mask_at(1).astype(np.float32)
    yield start / 2
    content = picture.features(top)
    if settings.method == "swap":
        work = swap(content, style, usable, settings.patch_size)
    elif settings.decoding == "fast":
        # The engine's own search does the work of relu2_1, which would take five times all the rest.
        work = reshuffle(content, style, usable, lowest=3, steps=0)
    else:
        work = reshuffle(content, style, usable, lowest=2, steps=-(-settings.steps // 3))
    return (yield from part(work, start, end))


def optimized(picture: Pyramid, painting: Pyramid, matched: Matched, steps: int) -> Work[Array]:
    """Return, at the matching size, the RGB whose features are the matched ones."""
    guess = vgg.encode(matched.warp(painting.small, 0, soft=True))
    loss = objective(matched.features, 0, matched.level, _SMOOTHNESS[matched.level])
    return np.ascontiguousarray(vgg.decode((yield from minimise(loss, guess, steps))))


@dataclass(frozen=True)
class NeuralWay:
    """Any painting, over a whole picture."""

    style: NeuralStyle
    settings: NeuralSettings

    def place(self, frame: Array, clock: Clock) -> Work[PlacedStrokes]:
        settings = self.settings
        picture = Pyramid(frame, max(frame.shape[:2]) / settings.size, measured=settings.auto_tones)
        painting, done = self.style.on(picture, settings.stroke_scale), _MATCHING[settings.method, settings.decoding][1]
        matched = yield from match(picture, painting, settings)
        if settings.decoding == "fast":
            palette = Palette(painting)
            wanted, offered = palette.guide(settings.structure, picture, matched), palette.guide(settings.structure)
            layered, done = _LAYERED, (1 + done) / 2
        else:
            # Only the grain that is too fine for the matching size is copied.
            wanted = picture.full((yield from part(optimized(picture, painting, matched, settings.steps), done, 0.98)))
            offered, layered, done = painting.full(painting.small), 1.0, 0.98
        yield done

        def paint(frame: Array) -> None:
            frame[...] = copy_chunks(picture, wanted, painting, offered, matched, layered, settings, clock)

        return PlacedStrokes(paint)


def neural_task(style: NeuralStyle, picture: Array, settings: NeuralSettings, when: int | Clock) -> Task:
    """Return the work of `paint_neural`, for a caller that shows its steps."""
    frame = np.clip(np.nan_to_num(as_rgba(picture), copy=False), 0, 1)
    return Task(frame, clock_at(when, settings), [NeuralWay(style, settings)] if frame[..., 3].any() else [])


@explained()
def paint_neural(
    style: NeuralStyle,
    picture: Array,
    settings: NeuralSettings | None = None,
    *,
    frame: int = 1,
    progress: Callable[[float], object] | None = None,
) -> Array:
    """Paint a picture in the style of any painting, and return float32 RGBA with the picture's own alpha.

    `frame` is the frame's number, which Flicker goes by. `progress` is given the share that is done, and may
    raise to cancel.
    """
    settings = settings or NeuralSettings()
    check_kinds(style=(style, NeuralStyle), settings=(settings, NeuralSettings))
    return neural_task(style, picture, settings, frame).run(progress)
