"""All that stays the same over one stroke, worked out once: its ribbon."""

import numpy as np

from ...hashing import mix
from ...layout import Array
from ...runtime.traced.control import Variable, if_any, loop
from ...runtime.traced.maths import clip, rint, saturate
from ...runtime.traced.memory import Memory, Record
from ...runtime.traced.tasks import each_item
from ...runtime.traced.values import Value, maximum, minimum, where
from ...seeds.keys import uniform
from ..records import Chunks, Handling

#: A stroke that goes by tone is one of this many chunks that are nearest to its band of lightness.
_CHOICE, _BAND_OF_TONE = 9, 30
#: The least that the painting is enlarged, as it is sampled without a filter.
_SMALLEST = 0.8
#: The fields that are the stroke's own.
_COPIED = "x", "y", "cos", "sin", "bow", "lightness", "a", "b", "mixed", "slack"
_PLANE = "inverse_depth", "inverse_depth_dx", "inverse_depth_dy"

#: `u` is in pixels along it and `v` across it.
RIBBON = np.dtype(
    [
        *((name, np.float32) for name in (*_COPIED, *_PLANE, "per_length", "per_tolerance", "number")),
        *((name, np.float32) for name in ("broad", "far")),  # half its width and length, as far as it has grown
        *((name, np.float32) for name in ("taper", "wave", "skew", "blunt", "soft", "per_soft", "fray")),  # its outline
        *((name, np.float32) for name in ("ends", "low", "high")),  # the most u, and the least and most v, with its bow
        *((name, np.float32) for name in ("left", "right", "top", "bottom")),  # the same on the screen
        *((name, np.float32) for name in ("u0", "v0", "along", "across")),  # from u and v to its chunk's texels
        *((name, np.float32) for name in ("faint", "dry", "per_dry", "pressure", "pickup", "body", "spill")),
        *((name, np.int32) for name in ("region", "first")),  # the latter is its chunk's first texel
        *((name, np.bool_) for name in ("blends", "fills")),
    ],
    align=True,
)


def _by_tone(stroke: Record, tones: Memory) -> tuple[Value, Value]:
    """Return a stroke's chunk, and how far it has grown. Between two bands of tone it shrinks away."""
    offset, count = uniform(stroke.key, 19), tones.shape[0]
    wanted, darker = stroke.lightness / _BAND_OF_TONE - offset, Variable(count.constant(0).broadcast())
    for number in loop(0, count):
        darker.value += tones[number] < (rint(wanted) + offset) * _BAND_OF_TONE
    first = maximum(minimum(darker.value - _CHOICE // 2, count - _CHOICE), 0)
    grown = stroke.grown * saturate(3.5 * (0.5 - abs(wanted - rint(wanted))))
    return minimum(first + mix(stroke.key, 20) % _CHOICE, count - 1), grown


@each_item
def _shape(number: Value, ribbons: Memory, strokes: Memory, chunks: Chunks, brush: Handling, farthest: Value) -> None:
    ribbon, stroke, by_tone = Record(ribbons, number), Record(strokes, number), number.constant(brush.by_tone)
    for name in (*_COPIED, *_PLANE, "region", "blends", "fills"):
        setattr(ribbon, name, getattr(stroke, name))
    key, length, width, (count, rows, long) = stroke.key, stroke.length, stroke.width, chunks.texels.shape
    soft, fray = brush.softness * width * (0.3 + 1.4 * uniform(key, 21) ** 2) + 1.2, minimum(0.2 * width, brush.fray)
    chunk, grown = if_any(by_tone, lambda: _by_tone(stroke, chunks.tones), [mix(key, 20) % count, stroke.grown])
    # It grows over marks that stay in place, and is faint only while it is very small.
    whole = 1 - (1 - grown) ** 2 * where(by_tone, 0.95, 0.7)
    ribbon.faint = stroke.opacity * saturate(grown * where(by_tone, 6, 2.5))

    zoom = minimum(maximum(4 * width / rows, _SMALLEST), brush.zoom)
    # Marks that go by tone keep their size and shape, so the chunk limits the stroke.
    along, across = (
        1 / where(by_tone, brush.zoom, maximum(zoom, 2 * half / side)) for half, side in ((length, long), (width, rows))
    )
    length = where(by_tone, minimum(length, 0.48 * long / along), length)
    width = where(by_tone, minimum(width, 0.46 * rows / across), width)
    ribbon.first, ribbon.along, ribbon.across = chunk * rows * long, along, across
    ribbon.u0 = long / 2 + (uniform(key, 22) - 0.5) * maximum(long / 2 - 2 * length * along, 0)
    ribbon.v0 = rows / 2 + (uniform(key, 23) - 0.5) * maximum(rows / 2 - 2 * width * across, 0)

    broad, far, wave = width * whole, length * (0.15 + 0.85 * whole), (uniform(key, 27) - 0.5) * brush.wander * width
    ribbon.broad, ribbon.far, ribbon.wave, ribbon.soft, ribbon.fray = broad, far, wave, soft, fray
    ribbon.taper = broad * 0.64 * minimum(brush.pointed * (0.4 + 1.2 * uniform(key, 24)), 1)
    ribbon.skew, ribbon.blunt = (uniform(key, 25) - 0.5) * 0.9, 0.25 + 0.5 * uniform(key, 26)
    reach, ends = broad + 0.4 * abs(wave) + soft + 2 * fray, far + 0.3 * broad + soft + 2 * fray
    low, high = minimum(stroke.bow, 0) - reach, maximum(stroke.bow, 0) + reach
    ribbon.ends, ribbon.low, ribbon.high = ends, low, high
    for names, middle, ahead, aside in (
        (("left", "right"), stroke.x, stroke.cos, -stroke.sin),
        (("top", "bottom"), stroke.y, stroke.sin, stroke.cos),
    ):
        setattr(ribbon, names[0], middle - abs(ahead) * ends + minimum(aside * low, aside * high))
        setattr(ribbon, names[1], middle + abs(ahead) * ends + maximum(aside * low, aside * high))

    ribbon.dry = dry = brush.dryness * 2 * uniform(key, 28) + 0.01
    ribbon.per_dry, ribbon.per_soft, ribbon.per_length = 1 / dry, 1 / soft, 1 / length
    ribbon.per_tolerance, ribbon.body = (
        1 / stroke.tolerance,
        (0.5 + uniform(key, 29)) * (uniform(key, 30) < brush.builds),
    )
    spill = brush.spill * stroke.abandon * where(stroke.blends, 0.6, 1) * (0.2 + 0.8 * uniform(key, 32) ** 3)
    ribbon.number = 1 - uniform(key, 34)
    ribbon.spill = clip(spill, 0, 0.9 * farthest)
    ribbon.pressure, ribbon.pickup = (
        brush.pressure * (0.6 + 0.8 * uniform(key, 33)),
        brush.pickup * 2 * uniform(key, 31),
    )


def ribbons_of(strokes: Array, chunks: Chunks, brush: Handling, farthest: float) -> Array:
    """Return each stroke's. None runs as far as `farthest` over a silhouette."""
    _shape(ribbons := np.empty(len(strokes), RIBBON), strokes, chunks, brush, farthest)
    return ribbons
