"""Giving each ribbon stroke one of the painting's marks, and its brush's soft edge and wobble."""

from ...hashing import mix
from ...runtime.traced.control import Variable, if_any, loop
from ...runtime.traced.maths import rint, saturate
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ..records import BrushModel, MarkTextures
from ..streams import RandomStream, centred, random, within

#: A stroke that goes by tone has one of this many marks, which are nearest to its band of lightness.
_CHOICES = 9
#: The width of such a band, and how fast a stroke regrows away from its ends.
_BAND, _REGROWTH = 30, 3.5
#: The most of such a mark's length and width that a stroke uses.
_USED_LENGTH, _USED_WIDTH = 0.96, 0.92
#: A stroke's soft edge is its brush's times a number in this range, and so many pixels more.
_FEATHERS, _ANTI_ALIASING = (0.3, 1.7), 1.2


def _by_tone(stroke: Record, tones: Memory) -> tuple[Value, Value]:
    """Return the mark that is about as dark as a stroke, and its growth. Between two bands of tone it shrinks away."""
    count = tones.shape[0]
    offset = random(stroke.key, RandomStream.TONE_BAND)
    band = stroke.lightness / _BAND - offset
    darker = Variable(count.constant(0).broadcast())
    for mark in loop(0, count):
        darker.value += tones[mark] < (rint(band) + offset) * _BAND
    first = maximum(minimum(darker.value - _CHOICES // 2, count - _CHOICES), 0)
    growth = stroke.growth * saturate(_REGROWTH * (0.5 - abs(band - rint(band))))
    return minimum(first + mix(stroke.key, RandomStream.MARK.value) % _CHOICES, count - 1), growth


@each_item
def choose_marks(number: Value, strokes: Memory, textures: MarkTextures, brush: BrushModel) -> None:
    """Set the `mark`, `feather` and `wave` of strokes. A mark that goes by tone keeps its size, which limits theirs."""
    stroke = Record(strokes, number)
    key, length, width = stroke.key, stroke.length, stroke.width
    count, rows, columns = textures.texels.shape
    by_tone = number.constant(brush.by_tone)
    any_mark = mix(key, RandomStream.MARK.value) % count
    mark, growth = if_any(by_tone, lambda: _by_tone(stroke, textures.tones), [any_mark, stroke.growth])
    feather = brush.softness * (width / 2) * within(_FEATHERS, random(key, RandomStream.FEATHER) ** 2)
    length = where(by_tone, minimum(length, _USED_LENGTH * columns * brush.zoom), length)
    width = where(by_tone, minimum(width, _USED_WIDTH * rows * brush.zoom), width)

    stroke.mark = mark
    stroke.growth = growth
    stroke.length = length
    stroke.width = width
    stroke.feather = feather + _ANTI_ALIASING
    stroke.wave = centred(key, RandomStream.WAVE) * brush.wobble * (width / 2)
