"""How far places are inside a zone."""

import numpy as np
from scipy import ndimage

from ..common.color import Array
from ..common.filters import smoothstep
from .notes import Zone

#: The share of the way to its middle over which a zone comes to hold. Nothing outside it changes.
_FEATHER = 0.2


def inside(zone: Zone, places: Array) -> Array:
    """Return from 0 to 1 how far each of Nx3 places in the world is within a zone."""
    local = places @ zone.to_local[:3, :3].T + zone.to_local[:3, 3]
    depths = 1 - np.abs(local).max(axis=1)
    if isinstance(zone.shape, np.ndarray):
        rows = np.flatnonzero(depths > 0)
        distances = (ndimage.distance_transform_edt(np.pad(zone.shape, 1)) - 0.5).clip(-0.5)
        cells = (local[rows] + 1) / 2 * zone.shape.shape + 0.5
        depths[rows] = ndimage.map_coordinates(distances, cells.T, order=1) / max(distances.max(), 1)
    elif zone.shape == "sphere":
        depths = 1 - np.linalg.norm(local, axis=1)
    return smoothstep(0, _FEATHER, depths).astype(np.float32)
