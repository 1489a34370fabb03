"""The files of one layer view of a frame: its picture, and its paint layers."""

from pathlib import Path

import numpy as np

from ...core.common.color import Array, to_linear_premultiplied
from ...core.io.exr import read_exr
from ...core.io.folders import replacing
from ...core.io.images import read_image, write_image
from ...core.io.plain_exr import encode_channels, encode_frame
from ...core.look.scene_light import Finished
from ...core.settings import PAINT_LAYERS
from ..paint.frame import PaintResult

#: Blender reads a channel's name as layer, pass and channel.
_CHANNEL = "StyleBlit.{}.{}"
_STROKES = PAINT_LAYERS[-1]


def write_layers(path: Path, painted: PaintResult) -> None:
    """Write the multilayer EXR of a layer view's paint layers."""
    layers = {"Combined": to_linear_premultiplied(painted.picture), **painted.layers}
    channels = {_CHANNEL.format(_STROKES, "X"): layers.pop(_STROKES)[..., 0]}  # too many for half floats
    for name, layer in layers.items():
        channels |= {_CHANNEL.format(name, each): layer[..., n].astype(np.float16) for n, each in enumerate("RGBA")}
    with replacing(path) as scratch:
        scratch.write_bytes(encode_channels(channels))


def write_finished(path: Path, finished: Finished, depth: int) -> None:
    """Write a picture. An EXR gets its extra light."""
    if finished.extra_light is None or path.suffix.lower() != ".exr":
        write_image(path, finished.picture, depth=depth)
        return
    with replacing(path) as scratch:
        scratch.write_bytes(encode_frame(np.minimum(finished.linear(), np.finfo(np.float16).max)))


def _rgba(channels: dict[str, Array], names: list[str]) -> Array:
    return np.dstack([channels[name] for name in names]).astype(np.float32)


def read_layer_view(paths: list[Path]) -> PaintResult:
    """Read the files that `Output.layer_view_files` names. The picture may have been retouched in any program."""
    picture = read_image(paths[0])
    if not paths[1:]:
        return PaintResult(picture, {})
    channels = read_exr(paths[1])
    layers = {name: _rgba(channels, [_CHANNEL.format(name, each) for each in "RGBA"]) for name in PAINT_LAYERS[:-1]}
    strokes = channels[_CHANNEL.format(_STROKES, "X")]
    return PaintResult(picture, layers | {_STROKES: np.dstack([strokes] * 3 + [np.ones_like(strokes)])})
