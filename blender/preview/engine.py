"""The sphere engine as three shader passes: seeds, matching and composing. Seeds are fixed to the screen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gpu.types import GPUTexture

from ...core.common.color import Array
from ...core.common.timing import Clock
from ...core.sphere.atlas import Pages, build_atlas
from ...core.sphere.shader_data import atlas_textures, page_table, preamble
from ..gpu.shaders import ScreenPass, Target, built_once, source, texture

#: Every pass can read these.
SHARED = ("frame", "regions", "pages", "guides")
_ROW = 256


def with_common(name: str) -> str:
    """Return the text of a pass."""
    return preamble() + source("common.glsl", name)


@built_once
def _passes() -> tuple[ScreenPass, ScreenPass, ScreenPass]:
    constants = {"seed": "INT", "clock": "VEC2"}
    return (
        ScreenPass(with_common("seeds.frag"), (*SHARED, "base"), ("out_place", "out_chunk"), constants),
        ScreenPass(with_common("match.frag"), (*SHARED, "places", "chunks"), ("out_nnf",)),
        ScreenPass(with_common("compose.frag"), (*SHARED, "nnf", "base", "detail"), ("out_color",)),
    )


def region_table(*columns: Sequence[int] | Array) -> GPUTexture:
    """Upload up to four numbers for each region. The first is its page."""
    table = np.zeros((-(-max(len(columns[0]), 1) // _ROW) * _ROW, 4), np.float32)
    table[: len(columns[0]), : len(columns)] = np.column_stack(columns)
    return texture(table.reshape(-1, _ROW, 4))


class Engine:
    """Paints frames of one size, and keeps its paintings on the graphics card from one to the next."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = width, height = size
        #: Each pixel's source x and y in the atlas, its region and its page; and its paint.
        self.nnf, self.paint = Target(size), Target(size)
        self._seeds = Target(((width + 1) // 2, sum(((height - 1) >> level) + 1 for level in range(1, 11))), 2)
        #: The textures by their names in the shaders.
        self.inputs: dict[str, Any] = {}
        self._spheres: object = None

    def load(self, pages: Pages, *, steady: bool) -> None:
        """Take some paintings and their settings. There must be at least one."""
        atlas = build_atlas(pages, steady=steady)
        if self._spheres != pages.spheres:
            self.inputs |= {name: texture(values) for name, values in atlas_textures(atlas).items()}
            self._spheres = pages.spheres
        self.inputs["pages"] = texture(page_table(atlas, pages.spheres))

    def run(self, frame: GPUTexture, regions: GPUTexture, seed: int, clock: Clock) -> None:
        """Fill `nnf` and `paint`, from a texture of normals and regions, and a `region_table`."""
        self.inputs |= {"frame": frame, "regions": regions, "seed": seed, "clock": tuple(clock)}
        self.inputs |= dict(zip(("places", "chunks"), self._seeds.textures, strict=True))
        self.inputs |= {"nnf": self.nnf.textures[0], "paint": self.paint.textures[0]}
        for step, target in zip(_passes(), (self._seeds, self.nnf, self.paint), strict=True):
            with target.bound():
                step.run(self.inputs)
