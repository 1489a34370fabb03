"""ResNet-18 (He, Zhang, Ren and Sun 2016). Its first two stages have the strides of VGG's levels 3 and 4."""

import functools
import hashlib
from collections.abc import Mapping

import numpy as np

from ...common.color import Array
from .layers import Convolution, padded, rectified

_EPSILON = 1e-5


class ResNet:
    """One set of weights, with each batch norm folded into its convolution."""

    def __init__(self, tensors: Mapping[str, Array]) -> None:
        self._layers = {}
        for name in (name.removesuffix(".weight") for name, values in tensors.items() if values.ndim == 4):
            norm = name.replace("conv", "bn").replace("downsample.0", "downsample.1")
            gain = tensors[f"{norm}.weight"] / np.sqrt(tensors[f"{norm}.running_var"] + np.float32(_EPSILON))
            bias = tensors[f"{norm}.bias"] - gain * tensors[f"{norm}.running_mean"]
            self._layers[name] = Convolution.of(tensors[f"{name}.weight"] * gain[:, None, None, None], bias)
        #: Tells it from any other set.
        self.digest = hashlib.sha256(b"".join(tensors[name].tobytes() for name in sorted(tensors))).hexdigest()

    def _stem(self, picture: Array) -> Array:
        values = padded(rectified(self._layers["conv1"].apply(picture, 2)), 1)
        rows = functools.reduce(np.maximum, (values[at : len(values) - 2 + at : 2] for at in range(3)))
        return functools.reduce(np.maximum, (rows[:, at : rows.shape[1] - 2 + at : 2] for at in range(3)))

    def _block(self, values: Array, name: str) -> Array:
        shortcut = self._layers.get(f"{name}.downsample.0")
        inner = rectified(self._layers[f"{name}.conv1"].apply(values, 2 if shortcut else 1))
        return rectified(
            self._layers[f"{name}.conv2"].apply(inner) + (shortcut.apply(values, 2) if shortcut else values)
        )

    def features(self, known: dict[int, Array], top: int) -> dict[int, Array]:
        """Carry a picture's maps, which start as its level 0 alone, on to level 3 or 4."""
        levels = dict(known)
        for level in range(max(*levels, 2) + 1, top + 1):
            values = self._stem(levels[0]) if level == 3 else levels[level - 1]
            levels[level] = self._block(self._block(values, f"layer{level - 2}.0"), f"layer{level - 2}.1")
        return levels
