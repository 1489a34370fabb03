"""A trained decoder: its layers, its file, and running it."""

import functools
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.color import Array
from ...errors import StyleBlitError, check_kinds
from ...io.images import PathLike
from ...io.tensors import read_shapes, read_tensors, write_tensors
from ..settings import NEURAL_SPECS, NeuralSettings
from .layers import Convolution
from .loading import load_vgg

_FORMAT = "styleblit decoder"
VERSION = 1
#: With no leak, most units of the last layers die within minutes.
LEAK = 0.2


class DecoderStage(NamedTuple):
    """3x3 convolutions, with leaky ReLU between them, that take one level of VGG down to another.

    One that keeps the shape of its map adds to it.
    """

    lower: int
    #: The channels that come in, then those after each convolution.
    channels: tuple[int, ...]
    #: The convolutions that give four pixels for each one, and so double the map's sides.
    doubling: tuple[int, ...]
    #: Whether it also sees the first guess at the picture, in blocks of 4x4, and only corrects that.
    corrects: bool = False

    def shapes(self) -> list[tuple[int, int, int, int]]:
        """Return the shapes of its weights, in PyTorch's order."""
        pairs = enumerate(zip(self.channels, self.channels[1:], strict=False))
        return [(outputs * (4 if at in self.doubling else 1), inputs, 3, 3) for at, (inputs, outputs) in pairs]


#: By method, and by the level that each starts from. Any change here makes a new version of the file.
STAGES = {
    "swap": {3: DecoderStage(0, (256 + 48, 96, 96, 48, 48, 3), (2, 4), corrects=True)},
    "reshuffle": {
        2: DecoderStage(0, (128, 64, 64, 3), (2,)),
        3: DecoderStage(2, (256, 128, 64, 128), (1,)),
        4: DecoderStage(3, (512, 192, 128, 256), (1,)),
    },
}


def shapes_of(method: str) -> dict[str, tuple[int, ...]]:
    """Return the tensors that a method's decoder has."""
    return {
        f"level{level}.{at}.{name}": shape if name == "weight" else shape[:1]
        for level, stage in STAGES[method].items()
        for at, shape in enumerate(stage.shapes())
        for name in ("weight", "bias")
    }


def _pixel_shuffle(values: Array) -> Array:
    """Double a map's sides, by making four pixels of each one's channels."""
    rows, columns = values.shape[:2]
    return values.reshape(rows, columns, -1, 2, 2).transpose(0, 3, 1, 4, 2).reshape(2 * rows, 2 * columns, -1)


def _pixel_unshuffle(picture: Array) -> Array:
    """Make each block of 4x4 RGB pixels one pixel of 48 channels."""
    rows, columns = len(picture) // 4, picture.shape[1] // 4
    return picture.reshape(rows, 4, columns, 4, 3).transpose(0, 2, 4, 1, 3).reshape(rows, columns, -1)


class Decoder:
    """A network from `styleblit train`, which draws the picture that has some features."""

    def __init__(self, tensors: Mapping[str, Array], notes: Mapping[str, str], name: str = "The decoder") -> None:
        """`notes` has its `method`, and the digest of its `vgg`. Training keeps more in both."""
        self.name = name
        self.tensors = dict(tensors)
        self.notes = dict(notes)
        #: "swap" or "reshuffle".
        self.method = notes["method"]

    @classmethod
    def load(cls, path: PathLike) -> "Decoder":
        """Read a decoder's safetensors file."""
        path = Path(path)
        shapes, notes = read_shapes(path)
        if notes.get("format") != _FORMAT:
            raise StyleBlitError(f"{path} is not a decoder: make one with `styleblit train`")
        if notes.get("version") != str(VERSION):
            raise StyleBlitError(f"{path} was trained by a newer version of StyleBlit: update it")
        method = notes.get("method", "")
        if method not in STAGES or "vgg" not in notes or not shapes_of(method).items() <= shapes.items():
            raise StyleBlitError(f"{path} is damaged: it lacks some of a decoder's layers")
        return cls(read_tensors(path, shapes), notes, str(path))

    def save(self, path: PathLike) -> None:
        """Write the decoder as a safetensors file."""
        write_tensors(Path(path), self.tensors, self.notes | {"format": _FORMAT, "version": str(VERSION)})

    @functools.cached_property
    def digest(self) -> str:
        """A fingerprint of its layers."""
        return hashlib.sha256(b"".join(self.tensors[name].tobytes() for name in shapes_of(self.method))).hexdigest()

    @functools.cached_property
    def _layers(self) -> dict[str, Convolution]:
        names = (name.removesuffix(".bias") for name in shapes_of(self.method) if name.endswith(".bias"))
        return {name: Convolution.of(self.tensors[f"{name}.weight"], self.tensors[f"{name}.bias"]) for name in names}

    def decode(self, level: int, features: Array, guess: Array) -> Array:
        """Take a level's features down by one stage, given a guess at the result."""
        stage = STAGES[self.method][level]
        values = np.dstack([features, _pixel_unshuffle(guess)]) if stage.corrects else features
        for at in range(len(stage.channels) - 1):
            sums = self._layers[f"level{level}.{at}"].apply(np.maximum(values, LEAK * values) if at else values)
            if at in stage.doubling:
                values = _pixel_shuffle(sums)
            else:
                values = values + sums if sums.shape == values.shape else sums
        return guess + values if stage.corrects else values

    def check(self, method: str) -> None:
        """Refuse another method than its own, or another VGG."""
        if method != self.method:
            labels = {value: f"{label} ({value})" for value, label, _ in NEURAL_SPECS["method"].choices}
            raise StyleBlitError(f"{self.name} was trained for the method {labels[self.method]}, not {labels[method]}")
        if self.notes["vgg"] != load_vgg().digest:
            cure = "use the weights that it was trained with, or train another"
            raise StyleBlitError(f"{self.name} belongs to another VGG-19 than the one at hand: {cure}")


def check_decoder(decoder: Decoder | None, settings: NeuralSettings) -> None:
    """Make sure that the finish Decoder has one that fits."""
    if settings.decoding == "network":
        if decoder is None:
            raise StyleBlitError("The finish Decoder needs a decoder's file: make one with `styleblit train`")
        check_kinds(decoder=(decoder, Decoder))
        decoder.check(settings.method)
