"""Edges as doubled angles, in which opposite directions are equal and so can be averaged."""

from collections.abc import Sequence

from ...runtime.traced.maths import clip, length, smoothstep, sqrt, tanh, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value, maximum, minimum

#: For the flow, the weights of L, a, b and opacity, and of the normals.
_COLOR_WEIGHTS, _NORMAL_WEIGHTS = (1, 1, 1, 30), (14, 14, 14)
#: Every clear edge counts alike, and gentle shading for little: the gradients between which an edge gets clear.
_CLEAR = 0.3, 4.5
#: For contours, the weights of L, a and b, and what a blurred edge of a shape is multiplied by.
_CONTOUR_WEIGHTS, _SHAPE_GAIN = (1, 0.6, 0.6), 1.25
#: On the edge of a shape: the weight of contrast, that of the edge alone, and what it adds between two contrasts.
_SHAPE_CONTRAST, _SHAPE_ALONE, _SHAPE_SEEN, _SEEN = 0.1, 0.22, 0.38, (0.3, 2)


def _tensor(at: Pixels, image: Memory, weights: Sequence[float]) -> tuple[Value, Value, Value]:
    """Return the structure tensor by Scharr's gradient, pointing along the edges, and its length."""
    around = {(x, y): at.moved(x, y).channels(image, 4) for y in (-1, 0, 1) for x in (-1, 0, 1) if x or y}
    dx, dy = [], []
    for channel, weight in enumerate(weights):
        falling = (around[1, 1][channel] - around[-1, -1][channel]) * 3
        rising = (around[1, -1][channel] - around[-1, 1][channel]) * 3
        dx.append((falling + rising + (around[1, 0][channel] - around[-1, 0][channel]) * 10) * (weight / 32))
        dy.append((falling - rising + (around[0, 1][channel] - around[0, -1][channel]) * 10) * (weight / 32))
    xx, yy, xy = (total(a * b for a, b in zip(*pair, strict=True)) for pair in ((dx, dx), (dy, dy), (dx, dy)))
    return yy - xx, -2 * xy, xx + yy


@each_pixel
def covered_normals(at: Pixels, shown: Memory, normals: Memory, alpha: Memory) -> None:
    """Fill four channels with the normals, as far as they are numbers and something is there."""
    at[shown] = *(clip(part, -1, 1) * part.equals(part) * at[alpha] for part in at.channels(normals, 3)), 0


@each_pixel
def find_edges(at: Pixels, cos: Memory, sin: Memory, folding: Memory, color: Memory, normals: Memory) -> None:
    """Fill `cos` and `sin` with the edges of colours and normals together, and `folding` with the latter's energy."""
    painted = _tensor(at, color, _COLOR_WEIGHTS)
    folded = _tensor(at, normals, _NORMAL_WEIGHTS)
    x, y, energy = (one + other for one, other in zip(painted, folded, strict=True))
    weight = smoothstep(*_CLEAR, sqrt(energy)) / (energy + 1e-6)
    at[cos], at[sin], at[folding] = x * weight, y * weight, folded[2]


@each_pixel
def steer(at: Pixels, flow: Memory, led: list[Memory], gain: Value, otherwise: list[Memory], share: Value) -> None:
    """Fill a flow from the two planes of a tensor that leads it, and the four of a flow that may be coarser."""
    x, y = (gain * at[plane] for plane in led)
    *others, free, behind = map(at.enlarged, otherwise)
    cos, sin = x + share * others[0], y + share * others[1]
    scale = 1 / maximum(length(cos, sin), 1e-9)
    at[flow] = cos * scale, sin * scale, free / (1 + length(x, y)), behind


@each_pixel
def find_ridges(at: Pixels, ridges: Memory, color: Memory, shape: Memory, soft: Value, flat: Value) -> None:
    """Fill `ridges` with how much of a contour each pixel deserves. The colours and shapes are blurred by `soft`.

    `flat` is what a change of colour counts for where the shape does not change.
    """
    contrast = sqrt(_tensor(at, color, _CONTOUR_WEIGHTS)[2]) * soft
    shaped = minimum(at[shape] * _SHAPE_GAIN * soft, 1)
    by_shape = shaped * (_SHAPE_ALONE + _SHAPE_SEEN * smoothstep(*_SEEN, contrast))
    at[ridges] = tanh(contrast * (flat + _SHAPE_CONTRAST * shaped) + by_shape)
