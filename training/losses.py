"""The decoder and VGG in PyTorch, and each paper's loss.

No convolution here pads its map: what a square's border would spoil is left out.
"""

from collections.abc import Mapping
from typing import Any

import torch
from torch.nn import functional

from ..core.neural.networks.decoder import LEAK, STAGES
from ..core.neural.networks.inversion import SMOOTHNESS
from ..core.neural.networks.vgg import DEPTHS, POOLED, Vgg

#: N x C x H x W.
Tensor = Any
Parameters = Mapping[str, Tensor]


def _middle(values: Tensor, like: Tensor) -> Tensor:
    margin = (values.shape[2] - like.shape[2]) // 2
    return values[..., margin : values.shape[2] - margin, margin : values.shape[3] - margin]


def _error(ours: Tensor, theirs: Tensor) -> Tensor:
    return (ours.float() - _middle(theirs, ours)).square().mean()


def decode(layers: Parameters, method: str, level: int, features: Tensor, guess: Tensor = None) -> Tensor:
    """Take a level's features down by one stage, as `Decoder.decode` does in numpy."""
    stage = STAGES[method][level]
    values = torch.cat([features, functional.pixel_unshuffle(guess, 4)], 1) if stage.corrects else features
    for at in range(len(stage.channels) - 1):
        weight, bias = (layers[f"level{level}.{at}.{name}"] for name in ("weight", "bias"))
        sums = functional.conv2d(functional.leaky_relu(values, LEAK) if at else values, weight, bias)
        if at in stage.doubling:
            values = functional.pixel_shuffle(sums, 2)
        else:
            values = _middle(values, sums) + sums if sums.shape[1] == values.shape[1] else sums
    return _middle(guess, values) + values if stage.corrects else values


class VggEncoder:
    """VGG up to relu3_1."""

    def __init__(self, vgg: Vgg) -> None:
        self._layers = [
            (torch.tensor(kernel).permute(3, 2, 0, 1).contiguous(memory_format=torch.channels_last), torch.tensor(bias))
            for kernel, bias in vgg.layers[: DEPTHS[3]]
        ]

    def __call__(self, values: Tensor) -> Tensor:
        """A square must start 2 pixels off the grid of the features, to be pooled as the whole picture is."""
        for at, layer in enumerate(self._layers):
            values = functional.conv2d(functional.max_pool2d(values, 2) if at in POOLED else values, *layer).relu_()
        return values


def swap_loss(layers: Parameters, encoder: VggEncoder, features: Tensor, guess: Tensor) -> Tensor:
    """Equation 7 of Style Swap, for each value of the features."""
    picture = decode(layers, "swap", 3, features, guess)[..., 2:-2, 2:-2]
    variation = sum(picture.diff(dim=axis).square().mean() for axis in (2, 3))
    return _error(encoder(picture), features) + SMOOTHNESS[3] * variation * (16 * 3 / features.shape[1])


def reshuffle_loss(layers: Parameters, level: int, features: Tensor, lower: Tensor, picture: Tensor) -> Tensor:
    """Section 4.4 of Reshuffle: the error of the level below, and of the picture that the fixed stages make of that."""
    values = decode(layers, "reshuffle", level, features)
    loss = _error(values, lower) if level > 2 else 0
    fixed = {name: layer.detach() for name, layer in layers.items()}
    for below in range(level - 1, 1, -1):
        values = decode(fixed, "reshuffle", below, values.relu())
    return loss + _error(values, picture)
