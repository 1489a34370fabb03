"""Laying strokes: each is a chunk of the painting's detail, bent along the stroke and cut to a clean outline."""

import math
from typing import Any

import numpy as np

from ..hashing import mix, uniform
from ..layout import NONE, Array, Record
from ..runtime.jit import helper, threaded
from ..runtime.lanes import element, lane, load_color, put, store_color, with_lane
from ..runtime.threads import for_each
from .edges import ashore, carried
from .records import BEFORE, BEHIND, Canvas, F, Handling, Subject, side_of, unit

#: Rows to a task.
_BAND = 32
#: A stroke that goes by tone is one of this many chunks that are nearest to its band of lightness.
_CHOICE, _BAND_OF_TONE = 9, 30
#: The least that the painting is enlarged, as it is sampled without a filter.
_SMALLEST = 0.8


@helper
def _chunk(stroke: Record, tones: Array, by_tone: bool) -> tuple[int, float]:
    """Return a stroke's chunk, and how far it has grown. Between two bands of tone it shrinks away."""
    if not by_tone:
        return mix(stroke.key, 20) % len(tones), stroke.grown
    offset = uniform(stroke.key, 19)
    wanted, darker = stroke.lightness / _BAND_OF_TONE - offset, 0
    while darker < len(tones) and tones[darker] < (np.rint(wanted) + offset) * _BAND_OF_TONE:
        darker += 1
    first = max(min(darker - _CHOICE // 2, len(tones) - _CHOICE), 0)
    grown = stroke.grown * unit(F(3.5 * (0.5 - abs(wanted - np.rint(wanted)))))
    return min(first + mix(stroke.key, 20) % _CHOICE, len(tones) - 1), grown


@helper
def _texel(chunks: Array, first: int, u: float, v: float) -> Any:
    rows, columns = chunks.shape[1:3]
    # Beyond its sides a chunk is mirrored.
    u, v = min(max(u, F(0)), F(columns - 1.01)), max(F(rows - 1.01) - abs(F(rows - 1.01) - abs(v)), F(0))
    column, row = np.int32(u), np.int32(v)
    at, right = first + row * columns + column, u - F(column)
    top, bottom = load_color(chunks, at), load_color(chunks, at + columns)
    top, bottom = (
        top + (load_color(chunks, at + 1) - top) * right,
        bottom + (load_color(chunks, at + columns + 1) - bottom) * right,
    )
    return top + (bottom - top) * (v - F(row))


@helper
def _span(along: float, step: float, low: float, high: float) -> tuple[float, float]:
    """Return the x between which `along + step * x` is from `low` to `high`."""
    step = step if abs(step) > F(1e-6) else F(1e-6)
    first, last = (low - along) / step, (high - along) / step
    return min(first, last), max(first, last)


@helper
def _lay(
    stroke: Record,
    top: int,
    bottom: int,
    canvas: Canvas,
    subject: Subject,
    chunks: Array,
    tones: Array,
    brush: Handling,
) -> None:
    key, columns, cos, sin = stroke.key, subject.region.shape[1], stroke.cos, stroke.sin
    length, width = stroke.length, stroke.width
    soft = F(brush.softness * width * (0.3 + 1.4 * uniform(key, 21) ** 2) + 1.2)
    fray = F(min(brush.fray, 0.2 * width))
    # It grows over marks that stay in place, and is faint only while it is very small.
    chunk, grown = _chunk(stroke, tones, brush.by_tone)
    shrunk = (F(1) - grown) ** 2 * F(0.95 if brush.by_tone else 0.7)
    faint = stroke.opacity * unit(grown * F(6 if brush.by_tone else 2.5))
    broad, far = width * (F(1) - shrunk), length * (F(1) - F(0.85) * shrunk)
    reach = broad + width * F(0.2 * brush.wander) + soft + F(2) * fray
    low, high = min(stroke.bow, F(0)) - reach, max(stroke.bow, F(0)) + reach
    ends = far + F(0.3) * broad + soft + F(2) * fray
    rise = abs(sin) * ends + abs(cos) * max(high, -low)
    top, bottom = max(top, math.ceil(stroke.y - rise)), min(bottom, math.floor(stroke.y + rise) + 1)
    if top >= bottom:
        return

    rows, long = chunks.shape[1:3]
    first = chunk * rows * long
    zoom = min(max(4 * width / rows, _SMALLEST), brush.zoom)
    along, across = F(1 / max(zoom, 2 * length / long)), F(1 / max(zoom, 2 * width / rows))
    if brush.by_tone:
        # Marks keep their size and shape, so the chunk limits the stroke.
        along = across = F(1 / brush.zoom)
        length, width = min(length, F(0.48 * long) / along), min(width, F(0.46 * rows) / across)
        broad, far = broad * width / stroke.width, far * length / stroke.length
    u0 = F(long / 2 + (uniform(key, 22) - 0.5) * max(long / 2 - 2 * length * along, 0))
    v0 = F(rows / 2 + (uniform(key, 23) - 0.5) * max(rows / 2 - 2 * width * across, 0))
    pointed = F(min(brush.pointed * (0.4 + 1.2 * uniform(key, 24)), 1))
    skew, blunt = F(uniform(key, 25) - 0.5) * F(0.9), F(0.25 + 0.5 * uniform(key, 26))
    wave, dry = F(uniform(key, 27) - 0.5) * F(brush.wander) * width, F(brush.dryness * 2 * uniform(key, 28) + 0.01)
    body = F(0.5 + uniform(key, 29)) * F(uniform(key, 30) < brush.builds)
    daring = 0.0 if stroke.fills else 0.6 if stroke.blends else 1.0
    spill = F(brush.spill * stroke.abandon * daring * (0.2 + 0.8 * uniform(key, 32) ** 3))
    pressure = F(brush.pressure * (0.6 + 0.8 * uniform(key, 33)))
    bite = F(brush.bite)
    pickup = F(brush.pickup * 2 * uniform(key, 31))
    load = load_color(chunks, 0)
    load = with_lane(with_lane(with_lane(with_lane(load, 0, stroke.lightness), 1, stroke.a), 2, stroke.b), 3, F(1))
    per_length, per_soft, per_dry, per_ridge = F(1) / length, F(1) / soft, F(1) / dry, F(1 / brush.ridge_width)
    keeps, ridge, furrow = F(brush.keeps), F(brush.ridge), F(brush.furrow)

    for y in range(top, bottom):
        dy = F(y) - stroke.y
        (left, right), (start, end) = _span(sin * dy, cos, -ends, ends), _span(cos * dy, -sin, low, high)
        left, right = max(stroke.x + max(left, start), F(0)), min(stroke.x + min(right, end), F(columns - 1))
        for x in range(math.ceil(min(left, F(columns))), math.floor(max(right, F(-1))) + 1):
            dx, pixel = F(x) - stroke.x, y * columns + x
            room = element(canvas.bare, pixel) if stroke.fills else F(1)
            if room <= 0:
                continue
            u = cos * dx + sin * dy
            s = u * per_length
            v = cos * dy - sin * dx - s * (s * stroke.bow + wave * (s * s - F(0.6)))
            # The brush lands at its fullest and lifts toward the tail.
            late = s + F(0.25)
            half = max(broad * (F(1) - pointed * F(0.64) * late * late), F(0.3))
            side = half - abs(v)
            if side < -soft - F(2) * fray:
                continue
            t = min(abs(v) / half, F(1.2))
            tip = far - abs(u + skew * v) - blunt * half * t * t * t
            where = side_of(subject, pixel, stroke, dx, dy)
            if where == BEFORE:
                put(canvas.passed, pixel, max(element(canvas.passed, pixel), unit(min(side, tip)) * faint))
            if where == BEFORE or tip < -soft - F(4) * fray:
                continue
            over = spill * (F(1) - s * s) + F(0.3)
            if where == BEHIND and element(subject.inland, pixel) >= over:
                continue
            texel = _texel(chunks, first, u0 + u * along, v0 + v * across)
            bristle = lane(texel, 3)
            inside = min(side, tip + F(2) * fray * bristle) + fray * F(0.5) * bristle
            tooth = bite * element(canvas.support, pixel)
            left_over = min((F(1) - s) * per_dry, pressure) + F(0.4) * bristle + tooth
            cover = unit(inside * per_soft + F(0.5) + min(tooth, F(0.3))) * unit(left_over * F(1.8))
            spilt, like = element(canvas.spilt, pixel), pixel
            if where == BEHIND:
                # Against another surface, every bristle would show as a fringe.
                clean = unit(min(side, tip - F(0.3) * dry * half) * F(0.8) + F(0.5)) * unit(pressure + F(0.4) + tooth)
                cover = (clean + (cover - clean) * spilt) * unit((over - element(subject.inland, pixel)) * F(0.8))
                like = ashore(subject, stroke, x, y) if cover > 0 else NONE
            if cover <= 0 or like == NONE:
                continue
            color, kept = carried(subject, stroke, load, like, x, y, s + F(0.35) * bristle, v)
            cover *= kept * faint * room
            if where == BEHIND:
                put(canvas.spilt, pixel, spilt + (F(1) - spilt) * cover)
            else:
                covered = unit(inside * per_soft + F(0.5)) * kept * faint
                put(canvas.bare, pixel, element(canvas.bare, pixel) * (F(1) - covered))
                cover *= F(1) - spilt
            below, marks = load_color(canvas.loads, pixel), load_color(canvas.marks, pixel)
            opacity = cover + lane(below, 3) * (F(1) - cover)
            share = cover / max(opacity, F(1e-6))
            wet = lane(below, 3) * (spilt * spilt if where == BEHIND else F(1))
            mixed = share * (F(1) - pickup * unit(s + F(0.4) - F(0.3) * bristle) * wet)
            store_color(canvas.loads, pixel, with_lane(below + (color - below) * mixed, 3, opacity))
            rim = unit(F(1) - inside * per_ridge)
            depth = keeps * lane(marks, 3) + body * (F(1) - F(0.3) * s + ridge * rim * rim + furrow * bristle)
            store_color(canvas.marks, pixel, marks + (with_lane(texel, 3, depth) - marks) * share)


@helper
def _lay_band(
    band: int, strokes: Array, canvas: Canvas, subject: Subject, chunks: Array, tones: Array, brush: Handling
) -> None:
    top, bottom = band * _BAND, min((band + 1) * _BAND, len(subject.region))
    for number in range(len(strokes)):
        stroke = strokes[number]
        if abs(stroke.y - F(top + _BAND // 2)) < F(2) * (stroke.length + stroke.width) + F(_BAND):
            _lay(stroke, top, bottom, canvas, subject, chunks, tones, brush)


@threaded
def lay_strokes(strokes: Array, canvas: Canvas, subject: Subject, chunks: Array, tones: Array, brush: Handling) -> None:
    """Paint strokes in their order. None covers a surface before its own, or paint that has run over from one.

    `chunks` is NxHxWx4: the painting's detail along straightened strokes, and in the fourth channel their
    bristles, of unit deviation. `tones` is the rising lightness of the painting at each.
    """
    for_each(_lay_band, -(-len(subject.region) // _BAND), (strokes, canvas, subject, chunks, tones, brush))
