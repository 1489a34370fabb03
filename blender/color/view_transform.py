"""Baking a scene's own view transform into a table."""

from typing import Any

import numpy as np
from bpy.types import Scene

from ...core.common.view_table import ViewTable, node_colors
from ...core.io.images import read_image
from ..staging.scratch import spare_scene
from . import color_management
from .probes import configuration, probe, to_working

#: The last table, by all that it depends on.
_BAKED: dict[str, ViewTable] = {}


def _description(scene: Scene) -> str:
    """Return a text that changes whenever the scene's own view does."""
    view = scene.view_settings
    curves: Any = view.curve_mapping
    shape = curves and (
        [[(*point.location, point.handle_type) for point in curve.points] for curve in curves.curves],
        (*curves.black_level, *curves.white_level, curves.extend, curves.tone),
    )
    balance = [getattr(view, f"white_balance_{name}", None) for name in ("temperature", "tint")]
    return repr((configuration(), color_management.own_view(scene), shape, balance))


def _bake(scene: Scene) -> ViewTable:
    unit = 2.0 ** -color_management.own_view(scene)["view_settings.exposure"]
    colors = node_colors() * np.float32(unit)
    rows = to_working(colors.reshape(len(colors), -1, 3))
    with spare_scene(like=scene) as copy, probe(rows, data=False) as (image, folder):
        color_management.save_as_seen(copy)
        image.save_render(str(folder / "probe.png"), scene=copy)
        shown = read_image(folder / "probe.png")[::-1]
    return ViewTable(np.ascontiguousarray(shown).reshape(*colors.shape[:3], 4), unit)


def baked_view(scene: Scene) -> ViewTable:
    """Return the view that the scene's own render is seen through. Baking it adds and removes data."""
    description = _description(scene)
    if description not in _BAKED:
        _BAKED.clear()
        _BAKED[description] = _bake(scene)
    return _BAKED[description]
