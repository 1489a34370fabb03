"""The atlas and the kernels' constants, in the form that the shaders read. All textures hold floats."""

import numpy as np

from ..kernels.layout import DETAIL_ONE, HIGHLIGHT_WEIGHT, Source
from ..kernels.sphere_lookup import ALIKE, ROOM, TRIES
from .atlas import Sheet
from .color import Array

DEFINES = {
    "HIGHLIGHT_WEIGHT": float(HIGHLIGHT_WEIGHT),
    "SCATTER_TRIES": TRIES,
    "SCATTER_ALIKE": ALIKE,
    "SCATTER_ROOM": ROOM,
}


def atlas_textures(atlas: Source) -> dict[str, Array]:
    """Return the paintings, by their samplers' names."""
    guides = np.dstack([atlas.guide & 0xFFFFFF, atlas.guide >> 24 & 255, atlas.label, atlas.label])
    return {"guides": guides, "base": atlas.base, "detail": atlas.detail[0] * np.float32(1 / DETAIL_ONE)}


def page_table(atlas: Source, sheets: list[Sheet]) -> Array:
    """Return one row of four texels for each page."""
    before = [atlas.pages[name] for name in ("x", "y", "radius", "rim", "scatter", "hold", "shading")]
    after = [atlas.pages[name] for name in ("threshold", "tolerance", "levels", "blend")]
    sharp = [atlas.pages["sharp"]] * 4
    return np.column_stack([*before, [sheet.block for sheet in sheets], *after, *sharp]).reshape(-1, 4, 4)
