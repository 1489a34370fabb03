"""VGG-19 (Simonyan and Zisserman 2015), forward and backward. Level 0 is the picture, and level n is relu{n}_1."""

import functools
import hashlib
from collections.abc import Mapping

import numpy as np

from ...common.color import Array
from .catalog import CONVOLUTIONS, DEVIATION, MEAN
from .layers import Backward, Convolution, convolve, pool

#: By level, the convolutions before it. Pooling comes before the last of them, but for the very first.
DEPTHS = 0, 1, 3, 5, 9
POOLED = frozenset(depth - 1 for depth in DEPTHS[2:])


def encode(rgb: Array) -> Array:
    """Return level 0 of a picture."""
    return (rgb[..., :3] - MEAN) / DEVIATION


def decode(values: Array) -> Array:
    """Return the RGB of a level 0."""
    return np.clip(values * DEVIATION + MEAN, 0, 1)


def _probe() -> Array:
    """Return a level 0 with marks of every size, of about a painting's contrast."""
    noise = np.random.RandomState(0)  # whose numbers numpy never changes
    sizes = [noise.standard_normal((48 // side, 48 // side, 4)).repeat(side, 0).repeat(side, 1) for side in (2, 4, 8)]
    marks: Array = np.sum(sizes, axis=0, dtype=np.float32)
    return 0.3 * marks[..., 3:] + 0.1 * marks[..., :3]


class Vgg:
    """One set of weights.

    Sets differ a hundredfold in the scale of their features. So each layer is rescaled until a probe's features have
    a mean square of 1, which with ReLU changes nothing else.
    """

    def __init__(self, tensors: Mapping[str, Array]) -> None:
        self.layers: list[Convolution] = []
        values = _probe()
        before = 1.0
        digest = hashlib.sha256()
        for at, number in enumerate(CONVOLUTIONS):
            weight, bias = tensors[f"features.{number}.weight"], tensors[f"features.{number}.bias"]
            values = convolve(pool(values)[0] if at in POOLED else values, Convolution.of(weight, bias))[0]
            scale = float(np.sqrt(np.mean(np.square(values, dtype=np.float64)))) or 1.0
            self.layers.append(Convolution.of(weight * np.float32(before / scale), bias / np.float32(scale)))
            before = scale
            # The first may have been converted, and so be rounded otherwise on another machine.
            digest.update(weight.tobytes() if at else b"")
        #: Tells it from any other set.
        self.digest = digest.hexdigest()

    def forward(self, values: Array, start: int, end: int, tape: list[Backward] | None = None) -> Array:
        """Carry a map from one level to a higher one, and put each step on the `tape`. Pooled sides must be even."""
        for at in range(DEPTHS[start], DEPTHS[end]):
            for step in (pool,) * (at in POOLED) + (functools.partial(convolve, layer=self.layers[at]),):
                values, backward = step(values)
                if tape is not None:
                    tape.append(backward)
        return values

    def features(self, known: dict[int, Array], top: int) -> dict[int, Array]:
        """Carry a picture's maps, which start as its level 0 alone, on to `top`. Its sides must be multiples of 8."""
        levels = dict(known)
        for level in range(max(*levels, 1) + 1, top + 1):
            levels[level] = self.forward(levels[max(levels)], max(levels), level)
        return levels


def backward(tape: list[Backward], gradient: Array) -> Array:
    """Carry a gradient back through a `forward`, and empty its tape."""
    while tape:
        gradient = tape.pop()(gradient)
    return gradient
