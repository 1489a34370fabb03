"""The files of one take of a frame: its picture, and its paint layers."""

import hashlib
import os
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Scene

from ...core.common.color import Array, from_linear_premultiplied, to_linear_premultiplied
from ...core.io.images import is_exr, read_image
from ...core.io.plain_exr import read_frame
from ...core.io.stamp import has_stamp, write_stamped, write_stamped_channels
from ...core.settings import PAINT_LAYERS
from ..host.takes import Take
from ..paint.brief import Brief
from ..paint.frame import Painted
from .destination import Output
from .fingerprint import fingerprint

#: Blender reads a channel's name as layer, pass and channel.
_CHANNEL = "StyleBlit.{}.{}"
_STROKES = PAINT_LAYERS[-1]


def stamp_of(scene: Scene, brief: Brief[Any], output: Output) -> str:
    """Return the digest of all that decides a take's files at the frame which has just been set."""
    seen, frame = fingerprint(scene, brief.take) if brief.needs_scene() else "", scene.frame_current
    for step in brief.neighbours():
        scene.frame_set(frame + step)
        seen += fingerprint(scene, brief.take)
    if brief.neighbours():
        scene.frame_set(frame)
    return hashlib.sha256(f"{brief.digest()} {seen} {output.depth}".encode()).hexdigest()


def paths_of(output: Output, frame: int, take: Take, *, layered: bool) -> list[Path]:
    """Return the files."""
    return [output.take_path(frame, take), *[output.layers_path(frame, take)] * layered]


def are_finished(paths: list[Path], stamp: str) -> bool:
    """Whether they are whole, and have a stamp."""
    return all(os.path.isfile(path) and has_stamp(path, stamp) for path in paths)


def write_take(paths: list[Path], painted: Painted, depth: int, stamp: str) -> None:
    """Write them."""
    write_stamped(paths[0], painted.picture, depth, stamp)
    if paths[1:]:
        layers = {"Combined": to_linear_premultiplied(painted.picture), **painted.layers}
        channels = {_CHANNEL.format(_STROKES, "X"): layers.pop(_STROKES)[..., 0]}  # too many for half floats
        for name, layer in layers.items():
            channels |= {_CHANNEL.format(name, each): layer[..., n].astype(np.float16) for n, each in enumerate("RGBA")}
        write_stamped_channels(paths[1], channels, stamp)


def _rgba(channels: dict[str, Array], names: list[str]) -> Array:
    return np.dstack([channels[name] for name in names]).astype(np.float32)


def read_take(paths: list[Path]) -> Painted:
    """Read them back."""
    path = paths[0]
    picture = from_linear_premultiplied(_rgba(read_frame(path), list("RGBA"))) if is_exr(path) else read_image(path)
    if not paths[1:]:
        return Painted(picture, {})
    channels = read_frame(paths[1])
    layers = {name: _rgba(channels, [_CHANNEL.format(name, each) for each in "RGBA"]) for name in PAINT_LAYERS[:-1]}
    strokes = channels[_CHANNEL.format(_STROKES, "X")]
    return Painted(picture, layers | {_STROKES: np.dstack([strokes] * 3 + [np.ones_like(strokes)])})
