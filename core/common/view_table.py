"""A view transform as a 3D table, for pictures that are put together in linear light outside Blender."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.upsampling.view import NODES, NODES_PER_STOP, TOE, apply_view
from .color import Array


def node_colors() -> Array:
    """Return the linear Rec.709 of a table's nodes, by red, green and blue. The last is 257 times white."""
    levels = (TOE * (2 ** (np.arange(NODES) / NODES_PER_STOP) - 1)).astype(np.float32)
    return np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=3)


@dataclass(frozen=True)
class ViewTable:
    """What a view makes of the `node_colors`."""

    #: Float32, in their shape but with a fourth channel, which is not used. sRGB-encoded.
    shown: Array
    #: The light that the view's exposure makes 1. The nodes are in this unit, so that they cover all that it shows.
    unit: float = 1.0

    def apply(self, linear: Array) -> Array:
        """Return HxWx3 or HxWx4 linear Rec.709 as it is shown. Alpha is straight, and is only clipped."""
        if linear.shape[2] == 3:
            return self.apply(np.pad(linear, ((0, 0), (0, 0), (0, 1))))[..., :3]
        if self.unit != 1:
            linear = cv2.transform(np.ascontiguousarray(linear, np.float32), np.diag([*[1 / self.unit] * 3, 1]))
        display = pool.empty(linear.shape, np.float32)
        apply_view(display, np.ascontiguousarray(linear, np.float32), self.shown)
        return display
