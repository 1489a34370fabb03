"""Edges as doubled angles, in which opposite directions are equal and so can be averaged."""

from collections.abc import Sequence

from ...runtime.traced.maths import clip, length, smoothstep, sqrt, tanh, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value, maximum, minimum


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
    """Note the edges of four-channel colours and normals together, and the squared gradient of the normals."""
    painted, folded = _tensor(at, color, (1, 1, 1, 30)), _tensor(at, normals, (14, 14, 14))
    x, y, energy = (one + other for one, other in zip(painted, folded, strict=True))
    # Every clear edge counts alike, and gentle shading for little.
    weight = smoothstep(0.3, 4.5, sqrt(energy)) / (energy + 1e-6)
    at[cos], at[sin], at[folding] = x * weight, y * weight, folded[2]


@each_pixel
def steer(at: Pixels, flow: Memory, led: list[Memory], gain: Value, otherwise: list[Memory], share: Value) -> None:
    """Fill a flow from the two planes of a tensor that leads it, and the four of a flow that may be coarser."""
    (x, y), (*others, free, behind) = (gain * at[plane] for plane in led), map(at.enlarged, otherwise)
    cos, sin = x + share * others[0], y + share * others[1]
    scale = 1 / maximum(length(cos, sin), 1e-9)
    at[flow] = cos * scale, sin * scale, free / (1 + length(x, y)), behind


@each_pixel
def find_ridges(at: Pixels, ridges: Memory, color: Memory, shape: Memory, soft: Value, flat: Value) -> None:
    """Note how much of a contour each pixel deserves, given colours and edges of shapes that are blurred by `soft`.

    `flat` is what a change of colour counts for where the shape does not change.
    """
    contrast, shaped = sqrt(_tensor(at, color, (1, 0.6, 0.6))[2]) * soft, minimum(at[shape] * 1.25 * soft, 1)
    at[ridges] = tanh(contrast * (flat + 0.1 * shaped) + shaped * (0.22 + 0.38 * smoothstep(0.3, 2, contrast)))
