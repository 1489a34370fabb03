"""Blender's collections as arrays."""

from typing import Any

import bpy
import numpy as np

from ...core.common.color import Array


def read_all(items: "bpy.types.bpy_prop_collection[Any]", field: str, width: int, kind: type) -> Array:
    """Return one field of all items of a collection, a row each."""
    values: Array = np.empty(len(items) * width, kind)
    items.foreach_get(field, values)
    return values.reshape(-1, width)
