"""The two networks' weights: which one a picture needs, where it is, and getting it."""

import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...common.color import Array
from ...common.work import Work
from ...errors import StyleBlitError
from ...io.download import DownloadError
from ...io.hub import HubModel
from ...io.models import IS_EXTENSION, chosen_folder, kept_folder, usual_folders
from ...io.tensors import write_tensors
from ..settings import NeuralSettings

#: Of ImageNet's RGB from 0 to 1. Both networks take a picture less the one, over the other.
MEAN, DEVIATION = np.array([(0.485, 0.456, 0.406), (0.229, 0.224, 0.225)], np.float32)
#: VGG-19 up to relu4_1: by its number among `features`, each convolution's channels in and out.
CONVOLUTIONS = {
    0: (3, 64), 2: (64, 64), 5: (64, 128), 7: (128, 128),
    10: (128, 256), 12: (256, 256), 14: (256, 256), 16: (256, 256), 19: (256, 512),
}  # fmt: skip
#: Release 0.1 kept Oxford's VGG-19 in this file, which has that digest.
_OLD_NAME, _OLD_DIGEST = "vgg19.bin", "88978e0c967538bdf59854f6bbff253ed6d590fca796d9d92556fda821d1da2f"
_OXFORD_MEAN = np.array([123.68, 116.779, 103.939])

Shapes = Iterator[tuple[str, tuple[int, ...]]]


def _vgg_shapes() -> Shapes:
    for number, (inputs, outputs) in CONVOLUTIONS.items():
        yield f"features.{number}.weight", (outputs, inputs, 3, 3)
        yield f"features.{number}.bias", (outputs,)


def _resnet_shapes() -> Shapes:
    """Its stem and its first two stages."""

    def normed(convolution: str, norm: str, outputs: int, inputs: int, side: int) -> Shapes:
        yield f"{convolution}.weight", (outputs, inputs, side, side)
        yield from ((f"{norm}.{name}", (outputs,)) for name in ("weight", "bias", "running_mean", "running_var"))

    yield from normed("conv1", "bn1", 64, 3, 7)
    for block, inputs, outputs in (("1.0", 64, 64), ("1.1", 64, 64), ("2.0", 64, 128), ("2.1", 128, 128)):
        yield from normed(f"layer{block}.conv1", f"layer{block}.bn1", outputs, inputs, 3)
        yield from normed(f"layer{block}.conv2", f"layer{block}.bn2", outputs, outputs, 3)
        if inputs != outputs:
            yield from normed(f"layer{block}.downsample.0", f"layer{block}.downsample.1", outputs, inputs, 1)


VGG = HubModel("VGG-19", "timm/vgg19.tv_in1k", "BSD-3-Clause", dict(_vgg_shapes()))
RESNET = HubModel("ResNet-18", "timm/resnet18.a1_in1k", "Apache-2.0", dict(_resnet_shapes()))
NETWORKS = {"vgg19": VGG, "resnet18": RESNET}


def _from_old_file(data: bytes) -> dict[str, Array]:
    """Each convolution is 8-bit indices, their 256 values, and its biases."""
    at, tensors = 0, dict[str, Array]()
    for number, (inputs, outputs) in CONVOLUTIONS.items():
        indices = np.frombuffer(data, np.uint8, 9 * inputs * outputs, at).reshape(outputs, inputs, 3, 3)
        floats = np.frombuffer(data, "<f4", 256 + outputs, at + indices.size)
        tensors |= {f"features.{number}.weight": floats[indices], f"features.{number}.bias": floats[256:]}
        at += indices.size + floats.nbytes
    # Oxford's takes BGR from 0 to 255, less its own mean. The first convolution can make up for that exactly.
    first = tensors["features.0.weight"][:, ::-1].astype(np.float64)
    bias = tensors["features.0.bias"] + first.sum(axis=(2, 3)) @ (255 * MEAN - _OXFORD_MEAN)
    first *= 255 * DEVIATION[:, None, None]
    return tensors | {"features.0.weight": first.astype(np.float32), "features.0.bias": bias.astype(np.float32)}


def _is_old_file(path: Path) -> bool:
    with contextlib.suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest() == _OLD_DIGEST
    return False


def find_in(model: HubModel, folder: Path) -> Path | None:
    """Return a network's file in a folder."""
    return model.find_in(folder) or (old if model is VGG and _is_old_file(old := folder / _OLD_NAME) else None)


def find(model: HubModel) -> Path | None:
    """Return a network's file, if it is at hand."""
    if chosen := chosen_folder():
        return find_in(model, chosen)
    return next(filter(None, (find_in(model, folder) for folder in usual_folders())), None) or model.cached()


def read(model: HubModel, path: Path) -> dict[str, Array]:
    """Return the tensors of such a file, under timm's names."""
    return _from_old_file(path.read_bytes()) if path.name == _OLD_NAME else model.read(path)


def adopt(model: HubModel, folder: Path) -> None:
    """Copy what is needed of a network from a folder into our own."""
    if chosen := chosen_folder():
        raise StyleBlitError(f"STYLEBLIT_MODELS names {chosen} for all models: put the file there")
    if (path := find_in(model, folder)) is None:
        raise StyleBlitError(_lacking(model, folder))
    write_tensors(kept_folder() / model.file_name, read(model, path), {})


def needed_by(settings: NeuralSettings) -> HubModel:
    """Return the network that some settings match by."""
    if settings.decoding != "fast":
        if settings.network == "resnet18":
            raise StyleBlitError("ResNet-18 only finds matches for Strokes: the other finishes need VGG-19")
        return VGG
    return NETWORKS.get(settings.network) or (VGG if find(VGG) else RESNET)


def _lacking(model: HubModel, folder: Path) -> str:
    files = {VGG: f"{_OLD_NAME} or a .safetensors file of {VGG.repository}"}
    files[RESNET] = f"{files[VGG]}, and one of {RESNET.repository}"
    return f"{folder} lacks {files[model]}"


def fetch(model: HubModel) -> Work[Path]:
    """Fetch a network. The extension keeps it in its own folder, and all else in the hub's cache."""
    if chosen := chosen_folder():
        raise StyleBlitError(_lacking(model, chosen))
    try:
        return (yield from model.fetch(kept_folder() if IS_EXTENSION else None))
    except DownloadError as error:
        place = "choose that with From a Folder" if IS_EXTENSION else "name that in --models or STYLEBLIT_MODELS"
        raise StyleBlitError(f"{error}. Put {model.repository}'s model.safetensors in a folder, and {place}") from error


def at_hand(model: HubModel) -> Work[Path]:
    """Return a network's file. The command and the library fetch it if they must."""
    if path := find(model):
        return path
    if IS_EXTENSION and not chosen_folder():
        raise StyleBlitError(f"The network {model.title} is missing: click Download in the StyleBlit panel")
    return (yield from fetch(model))
