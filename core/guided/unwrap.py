"""A painting in UV space."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...kernels.guided.fill import FillModel
from ...kernels.guided.layout import GuidedAtlas
from ...kernels.guided.unwrap_positions import unwrap_positions
from ...kernels.layout import NONE
from ..common.color import Array
from ..errors import StyleBlitError
from ..io.images import PathLike, read_image
from ..plan.parts import Portion
from .atlas import LabelledPainting, build_atlas, stack
from .fill import SourceGuides, build_fill
from .method import Analogy, empty_target
from .positional import chunk_rules, layers_of, positional_analogy, uv_guides
from .segments import intersect, read_regions
from .style import GuidedStyle, checked_painting


class Unwrap(GuidedStyle):
    """Paint on a model's unwrap. Strokes keep their shape where texture mapping would stretch them."""

    def __init__(
        self,
        painting: Array,
        *,
        regions: Array | None = None,
        islands: Array | None = None,
        name: str = "The painting",
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """Make a style from a texture, whose transparent parts are filled from the rest.

        Chunks stay within one flat colour of the picture `regions`, and within one number of `islands`,
        which has the painting's size.
        """
        self.painting = checked_painting(painting, name)
        super().__init__(name, self.painting, settings)
        shape = self.painting.shape[:2]
        if islands is not None and (np.shape(islands) != shape or np.asarray(islands).dtype.kind not in "iu"):
            raise StyleBlitError(f"islands must be {shape[0]}x{shape[1]} integers, to go with {name}")
        painted = self.painting[..., 3] >= 0.5
        labels = intersect(painted, islands, None if regions is None else read_regions(regions, shape))
        self._labels = np.where(painted, labels, NONE)
        self._prepared = functools.lru_cache(maxsize=1)(self._prepare)

    @classmethod
    def load(cls, path: PathLike, *, regions: PathLike | None = None) -> "Unwrap":
        """Read a texture, and a region map if there is one."""
        return cls(read_image(path), regions=read_image(regions) if regions else None, name=str(path))

    def _contents(self) -> Iterable[object]:
        return self.painting, self._labels

    def _prepare(self, method: str, split: float) -> tuple[GuidedAtlas, FillModel]:
        height, width = self._labels.shape
        channels = np.zeros((height, width, 0), np.float32)
        painting = LabelledPainting(self.painting[..., :3], self._labels, self._labels, channels, height)
        atlas = build_atlas([painting], method, split)
        u = (np.arange(width, dtype=np.float32) + 0.5) / width
        v = 1 - (np.arange(height) + 0.5) / height
        uv = stack([np.dstack(np.meshgrid(u, v.astype(np.float32)))])
        zeros = np.zeros_like(atlas.tags)
        guides = SourceGuides(owners=zeros, coordinates=uv, normals=np.zeros_like(uv), trust=zeros)
        return atlas, build_fill(atlas, guides, 1, height)

    def analogy(self, portion: Portion, frame: Array) -> Analogy:
        """Make the target's guides, and write its base layer into `frame`."""
        guides = uv_guides(portion, self.name, np.zeros_like(portion.ids))
        atlas, fill = self._prepared(*layers_of(portion.settings))
        target = empty_target(portion, np.zeros((*portion.regions.shape, 0), np.float32))
        unwrap_positions(target, frame, guides, atlas, fill)
        # A texture has no size in the frame but that which the model gives it, and is never enlarged.
        rules = chunk_rules(portion, len(self.painting), scale=1.0, follow=1.0)
        return positional_analogy(portion, frame, target, guides, atlas, fill, rules)
