"""Rasterising contours into a plane of ink."""

from ...layout import Array
from ...runtime.traced.control import loop, only_if, set_bits
from ...runtime.traced.maths import clip, cos_sin, length, saturate
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_task
from ...runtime.traced.values import GROUP, INT, LANES, Value, maximum, minimum
from ..records import PATH_SEGMENTS, PATH_VALUES

#: Rows to a task.
_BAND = 64


def _reach(half_width: Value) -> Value:
    """Return how far from its middle line a segment leaves ink."""
    return maximum(half_width, 0.5) + 0.5


def _pixels_spanned(start: Value, step: Value, reach: Value, low: Value | int, high: Value) -> tuple[Value, Value]:
    """Return the first pixel along one axis that a segment reaches, and the one after the last."""
    first = clip(start + (minimum(step, 0) - reach) + 1, low, high)
    end = clip(start + (maximum(step, 0) + reach) + 1, low, high)
    return first.to(INT), end.to(INT)


def _draw_segment(ink: Memory, segment: list[Value], top: Value, bottom: Value) -> None:
    x, y, dx, dy, half_width, pressure = segment
    reach = _reach(half_width)
    first_row, end_row = _pixels_spanned(y, dy, reach, top, bottom)
    first_column, end_column = _pixels_spanned(x, dx, reach, 0, ink.shape[1])
    per_square = 1 / (dx * dx + dy * dy + 1e-9)
    # In blocks on a fixed grid. Were they to overlap in part, each would wait for the last one's writing.
    for row in loop(first_row & -2, end_row, 2):
        for column in loop(first_column & -GROUP, end_column, GROUP):
            at = Pixels(ink, (column, row), (column, row + 1))
            along = saturate(((at.x - x) * dx + (at.y - y) * dy) * per_square)
            distance = length(at.x - x - along * dx, at.y - y - along * dy)
            at[ink] = maximum(at[ink], pressure * minimum(reach - distance, 1))


def _segments(stroke: Record, paths: Memory, first: Value) -> list[Value]:
    """Return the x, y, dx, dy, half width and pressure on the screen of a stroke's segments, one for each lane."""
    start = stroke.path * (len(PATH_VALUES) * PATH_SEGMENTS) + first
    u, v, du, dv, half_width, pressure = (paths.run(start + row * PATH_SEGMENTS) for row in range(len(PATH_VALUES)))
    # A path's u goes from about -0.5 to 0.5.
    v = v * stroke.length + 4 * stroke.bend * u * u
    dv = dv * stroke.length + 4 * stroke.bend * du * (2 * u + du)
    u, du = u * stroke.length, du * stroke.length
    half_width *= stroke.width * (0.5 + 0.5 * stroke.growth)
    # What is thinner than a pixel is fainter instead.
    pressure *= stroke.opacity * saturate(2 * stroke.growth) * minimum(2 * half_width, 1)
    cos, sin = cos_sin(stroke.angle)
    x, y = stroke.x + (cos * u - sin * v), stroke.y + (sin * u + cos * v)
    return [x, y, cos * du - sin * dv, sin * du + cos * dv, half_width, pressure]


@each_task
def _draw_band(band: Value, ink: Memory, strokes: Memory, paths: Memory) -> None:
    top = band * _BAND
    bottom = minimum(top + _BAND, ink.shape[0])
    for number in loop(0, strokes.shape[0]):
        stroke = Record(strokes, number)
        radius = stroke.extent * (stroke.length + 4 * abs(stroke.bend) * stroke.extent) + stroke.width + 2
        with only_if((stroke.y > top - radius) & (stroke.y < bottom + radius)):
            for first in loop(0, band.constant(PATH_SEGMENTS), LANES):
                segments = _segments(stroke, paths, first)
                _, y, _, dy, half_width, pressure = segments
                reach = abs(dy) + _reach(half_width) + 1
                for lane in set_bits(((pressure > 0) & (y > top - reach) & (y < bottom + reach)).mask()):
                    _draw_segment(ink, [values.lane(lane) for values in segments], top, bottom)


def draw_contours(ink: Array, strokes: Array, paths: Array) -> None:
    """Raise a plane of `ink` to the pressure of each contour that crosses it. `trace_contours` gives the paths."""
    _draw_band(-(-len(ink) // _BAND), ink, strokes, paths)
