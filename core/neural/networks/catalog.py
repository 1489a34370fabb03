"""The two published networks: where they come from, and the tensors that are needed of each."""

import numpy as np

from ...io.hub import HubModel
from ...io.tensors import Shapes

#: Of ImageNet's RGB from 0 to 1. Both networks take a picture less the mean, over the standard deviation.
MEAN = np.array((0.485, 0.456, 0.406), np.float32)
DEVIATION = np.array((0.229, 0.224, 0.225), np.float32)
#: VGG-19 up to relu4_1: by its number among `features`, each convolution's channels in and out.
CONVOLUTIONS = {
    0: (3, 64), 2: (64, 64), 5: (64, 128), 7: (128, 128),
    10: (128, 256), 12: (256, 256), 14: (256, 256), 16: (256, 256), 19: (256, 512),
}  # fmt: skip
#: The first two stages of ResNet-18: each block's channels in and out.
_RESNET_BLOCKS = {"layer1.0": (64, 64), "layer1.1": (64, 64), "layer2.0": (64, 128), "layer2.1": (128, 128)}


def _vgg_shapes() -> Shapes:
    shapes: dict[str, tuple[int, ...]] = {}
    for number, (inputs, outputs) in CONVOLUTIONS.items():
        shapes[f"features.{number}.weight"] = (outputs, inputs, 3, 3)
        shapes[f"features.{number}.bias"] = (outputs,)
    return shapes


def _resnet_shapes() -> Shapes:
    shapes: dict[str, tuple[int, ...]] = {}

    def add(convolution: str, batch_norm: str, outputs: int, inputs: int, side: int) -> None:
        shapes[f"{convolution}.weight"] = (outputs, inputs, side, side)
        for name in ("weight", "bias", "running_mean", "running_var"):
            shapes[f"{batch_norm}.{name}"] = (outputs,)

    add("conv1", "bn1", 64, 3, 7)
    for block, (inputs, outputs) in _RESNET_BLOCKS.items():
        add(f"{block}.conv1", f"{block}.bn1", outputs, inputs, 3)
        add(f"{block}.conv2", f"{block}.bn2", outputs, outputs, 3)
        if inputs != outputs:
            add(f"{block}.downsample.0", f"{block}.downsample.1", outputs, inputs, 1)
    return shapes


VGG = HubModel("VGG-19", "timm/vgg19.tv_in1k", "BSD-3-Clause", _vgg_shapes())
RESNET = HubModel("ResNet-18", "timm/resnet18.a1_in1k", "Apache-2.0", _resnet_shapes())
#: By the values of the setting `network`.
NETWORKS = {"vgg19": VGG, "resnet18": RESNET}
