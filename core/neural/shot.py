"""Auto Tones for a film. Tones and colours are measured once, on a contact sheet of the whole shot."""

import dataclasses
import hashlib
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.color import Array
from ..common.filters import resize
from ..common.memory import Recent
from ..common.work import complete
from .finishes import match
from .pyramid import Pyramid
from .recoloring import paint_table
from .settings import NeuralSettings
from .style import NeuralStyle


class Grade(NamedTuple):
    """What Auto Tones has measured."""

    #: As `Pyramid.tones`.
    tones: Array
    #: As `paint_table` gives it.
    table: Array


_GRADES: Recent[Grade] = Recent(2)


def is_graded(settings: NeuralSettings) -> bool:
    """Whether these settings measure anything on the picture."""
    return settings.auto_tones and settings.decoding == "fast"


def _contact_sheet(pictures: Sequence[Array], width: int) -> Array:
    """Return RGBA pictures side by side in rows, with about this longer side. The rest of the last row is clear."""
    columns = math.ceil(math.sqrt(len(pictures)))
    scale = width / columns / max(pictures[0].shape[:2])
    tile_height, tile_width = (max(round(side * scale), 1) for side in pictures[0].shape[:2])
    sheet = np.zeros((math.ceil(len(pictures) / columns) * tile_height, columns * tile_width, 4), np.float32)
    for number, picture in enumerate(pictures):
        top, left = number // columns * tile_height, number % columns * tile_width
        sheet[top : top + tile_height, left : left + tile_width] = resize(picture, tile_width, tile_height)
    return sheet.clip(0, 1)


def grade_of(pictures: Sequence[Array], style: NeuralStyle, settings: NeuralSettings) -> Grade:
    """Return the grade of a shot, given some of its frames as RGBA. The last are kept, for a film's next frame."""
    sheet = _contact_sheet(pictures, settings.size)
    untimed = dataclasses.replace(settings, seed=0, flicker=0, hold=1, loop=None, carry=False)

    def measure() -> Grade:
        whole = Pyramid(sheet, 1.0)
        painting = style.on(whole, settings.stroke_scale)
        matched = complete(match(whole, painting, settings))
        return Grade(whole.tones, paint_table(whole, painting, matched, settings.structure))

    return _GRADES.get(f"{hashlib.sha256(sheet.tobytes()).hexdigest()} {style.digest} {untimed}", measure)
