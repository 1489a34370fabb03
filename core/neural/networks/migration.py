"""The weights that earlier releases have left on a user's disk, which need not be downloaded again."""

import contextlib
import hashlib
import os
from pathlib import Path

import numpy as np

from ...common.color import Array
from ...io.hub import HubModel
from ...io.tensors import write_tensors
from .catalog import CONVOLUTIONS, DEVIATION, MEAN, VGG

#: Release 0.1 kept Oxford's VGG-19 in a file of this name and digest.
_BIN_NAME = "vgg19.bin"
_BIN_SHA256 = "88978e0c967538bdf59854f6bbff253ed6d590fca796d9d92556fda821d1da2f"
#: Oxford's network takes BGR from 0 to 255, less this mean of red, green and blue.
_OXFORD_MEAN = np.array([123.68, 116.779, 103.939])
#: The values that a convolution's 8-bit indices stand for.
_TABLE_SIZE = 256


def downloaded_by_1_0(model: HubModel) -> Path | None:
    """Return a network's file in the Hugging Face cache, which is where the command and the library of 1.0 put it."""
    home = os.environ.get("HF_HOME") or os.path.join(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "huggingface")
    cache = os.environ.get("HF_HUB_CACHE") or os.environ.get("HUGGINGFACE_HUB_CACHE") or os.path.join(home, "hub")
    repository = f"models--{model.repository.replace('/', '--')}"
    return model.find_in(Path(os.path.expandvars(os.path.expanduser(cache)), repository, "snapshots"))


def has_vgg_bin(folder: Path) -> bool:
    """Whether a folder has the VGG-19 of release 0.1, undamaged."""
    with contextlib.suppress(OSError):
        return hashlib.sha256((folder / _BIN_NAME).read_bytes()).hexdigest() == _BIN_SHA256
    return False


def convert_vgg_bin(folder: Path, destination: Path) -> Path:
    """Write a folder's VGG-19 of release 0.1 as safetensors into the folder `destination`, and return that file.

    `Vgg.digest` stays the same, so a decoder that was trained on the old file fits the new one.
    """
    data = (folder / _BIN_NAME).read_bytes()
    tensors: dict[str, Array] = {}
    position = 0
    # Each convolution is its 8-bit indices, then their table of values, and then its biases.
    for number, (inputs, outputs) in CONVOLUTIONS.items():
        indices = np.frombuffer(data, np.uint8, 9 * inputs * outputs, position).reshape(outputs, inputs, 3, 3)
        floats = np.frombuffer(data, "<f4", _TABLE_SIZE + outputs, position + indices.size)
        tensors[f"features.{number}.weight"] = floats[indices]
        tensors[f"features.{number}.bias"] = floats[_TABLE_SIZE:]
        position += indices.size + floats.nbytes
    # The first convolution makes up exactly for the other order, range and mean of Oxford's input.
    first = tensors["features.0.weight"][:, ::-1].astype(np.float64)
    tensors["features.0.bias"] = tensors["features.0.bias"] + first.sum(axis=(2, 3)) @ (255 * MEAN - _OXFORD_MEAN)
    tensors["features.0.weight"] = first * (255 * DEVIATION[:, None, None])
    path = destination / VGG.file_name
    write_tensors(path, tensors, {"source": _BIN_NAME, "licence": "CC-BY-4.0"})
    return path
