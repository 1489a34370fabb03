"""From a tone and each pixel's score to its ink, by a table."""

from ...runtime.traced.control import only_if
from ...runtime.traced.maths import lerp, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels, bilinear
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value

#: A table's columns stand for the scores from minus this to this, and its rows for the tones from 0 to 1.
HIGHEST_SCORE = 3.2
#: Cubic weights for a place a quarter of a pixel before the third of four.
_CUBIC = -0.03515625, 0.26171875, 0.87890625, -0.10546875


def _looked_up(table: Memory, tone: Value, score: Value) -> Value:
    rows, columns = table.shape
    return bilinear(table, (score / (2 * HIGHEST_SCORE) + 0.5) * (columns - 1), tone * (rows - 1), 1)[0]


def _quarters(values: list[Value]) -> list[Value]:
    """Interpolate three or five values a quarter of a step to each side of the middle one."""
    if len(values) == 3:
        return [lerp(values[1], beside, 0.25) for beside in values[::2]]
    return [total(value * weight for value, weight in zip(row, _CUBIC, strict=False)) for row in (values, values[::-1])]


def _finer(at: Pixels, plane: Memory, reach: int) -> list[Value]:
    around = range(-reach, reach + 1)
    rows = [_quarters([at.moved(dx, dy)[plane] for dx in around]) for dy in around]
    return [value for column in zip(*rows, strict=True) for value in _quarters(list(column))]


@each_pixel
def look_up(at: Pixels, ink: Memory, tone: Memory, score: Memory, table: Memory, hard: Value) -> None:
    """Fill `ink`. Marks that are `hard` have stairs, which crawl as they move, and so get four samples."""
    with only_if(~hard):
        at[ink] = _looked_up(table, at[tone], at[score])
    with only_if(hard):
        samples = zip(_finer(at, tone, 1), _finer(at, score, 2), strict=True)
        at[ink] = total(_looked_up(table, *sample) for sample in samples) / 4
