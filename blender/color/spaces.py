"""The colour spaces of images."""

import functools
from typing import Literal

import numpy as np
from bpy.types import ColorManagedInputColorspaceSettings

from ...core.common.color import Array, to_linear
from .probes import PAINTS, colors_in, configuration, offered, probe, to_working

#: Encoded as paint is, in linear Rec.709, or left as it is.
Kind = Literal["sRGB", "Linear Rec.709", "raw"]


@functools.cache
def _kinds(space: str, _configuration: bytes) -> tuple[Kind, ...]:
    with probe(PAINTS, data=True) as (image, folder):
        image.file_format = "OPEN_EXR"
        image.save(filepath=str(folder / "probe.exr"))
        read = colors_in(folder / "probe.exr", space)
    right: dict[Kind, Array] = {
        "sRGB": to_working(to_linear(PAINTS)),
        "Linear Rec.709": to_working(PAINTS.copy()),
        "raw": PAINTS,
    }
    return tuple(kind for kind, colors in right.items() if np.allclose(read, colors, rtol=0.01, atol=5e-4))


def is_kind(space: str, kind: Kind) -> bool:
    """Whether the space of some name is of a kind. The first time for each name, this adds and removes images."""
    return kind in _kinds(space, configuration())


def set_space(settings: ColorManagedInputColorspaceSettings, kind: Kind) -> None:
    """Give an image or a strip a space of a kind. If the configuration has none, it keeps the one of its role."""
    if not is_kind(settings.name, kind):
        names = (name for name in offered(settings, "name", kind) if is_kind(name, kind))
        settings.name = next(names, settings.name)
