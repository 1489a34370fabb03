"""The example scene's render and guides, which are stored so that the demo needs no Blender."""

import io
from pathlib import Path

import numpy as np

from ..core.common.color import Array
from ..core.common.filters import resize
from ..core.guides.enlarging import enlarge
from ..core.guides.guides import Guides
from ..core.io.images import decode_image

_FILE = Path(__file__).with_name("landscape.npz")
#: Depth is stored as its logarithm, in this many steps to a unit.
_STEPS = 1000
#: As in Blender, the strokes' colours come from a render of this size.
_SMALL = 640, 360


def store(guides: Guides, render: bytes) -> None:
    """Write the guides in few bits, and a picture file of the plain render."""
    assert guides.ids is not None and guides.depth is not None and guides.up is not None
    covered = guides.alpha >= 0.5
    levels = np.rint(np.log(np.where(covered, guides.depth, 1)) * _STEPS).astype(np.int16)
    np.savez_compressed(
        _FILE,
        normals=np.rint(np.moveaxis(guides.normals[..., :2], 2, 0).clip(-1, 1) * 31 * covered).astype(np.int8),
        depth=np.diff(levels, prepend=np.int16(0)),
        ids=((np.unique(guides.ids, return_inverse=True)[1].reshape(guides.shape) + 1) * covered).astype(np.uint16),
        up=guides.up,
        render=np.frombuffer(render, np.uint8),
    )


def load() -> tuple[Guides, Array]:
    """Return the guides, and the plain render."""
    with np.load(_FILE) as stored:
        (x, y), depth = stored["normals"] / np.float32(31), np.exp(stored["depth"].cumsum(axis=1) / _STEPS)
        ids, up, render = stored["ids"], stored["up"], decode_image(io.BytesIO(stored["render"]), _FILE)
    normals = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])
    guides = Guides(normals, ids > 0, ids=ids, depth=depth, up=up, point_sampled=True)
    guides.render = enlarge(resize(render, *_SMALL), guides)
    return guides, render
