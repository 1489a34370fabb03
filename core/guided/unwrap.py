"""A painting in UV space."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...kernels.guided.layout import Picture
from ...kernels.guided.similar import Similar
from ...kernels.guided.unwrap_spots import unwrap_spots
from ...kernels.layout import BORDER, NONE
from ..common.color import Array
from ..errors import StyleBlitError
from ..io.images import PathLike, read_image
from ..plan.parts import Portion
from .method import Aimed
from .picture import Page, build_picture, stack
from .segments import intersect, read_regions
from .similar import Painted, build_similar
from .spotted import aimed_at_spots, blank_aim, layers_of, seen_in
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

    def _prepare(self, method: str, split: float) -> tuple[Picture, Similar]:
        height, width = self._labels.shape
        page = Page(
            self.painting[..., :3], self._labels, self._labels, np.zeros((height, width, 0), np.float32), height
        )
        picture = build_picture([page], method, split)
        u, v = (np.arange(width, dtype=np.float32) + 0.5) / width, 1 - (np.arange(height) + 0.5) / height
        places, nothing = stack([np.dstack(np.meshgrid(u, v.astype(np.float32)))]), np.zeros_like(picture.cell)
        painted = Painted(nothing, places, np.zeros_like(places), nothing)
        return picture, build_similar(picture, painted, 1, height)

    def aim(self, request: Portion, frame: Array) -> Aimed:
        """Find what each pixel asks of its source, and write the base layer into `frame`."""
        seen = seen_in(request, self.name, np.zeros_like(request.ids))
        picture, similar = self._prepared(*layers_of(request.settings))
        aim = blank_aim(request, np.zeros((*request.regions.shape, 0), np.float32))
        unwrap_spots(aim, frame, seen, picture, similar)
        corners, height = np.full((1, 3), BORDER, np.int32), len(self.painting)
        # A texture has no size in the frame but that which the model gives it, and is never enlarged.
        return aimed_at_spots(
            request, frame, aim, seen, picture, similar, corners, height=height, scale=1.0, follow=1.0
        )
