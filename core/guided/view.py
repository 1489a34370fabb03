"""One painted view: a painting, and the guides of the frame that it was painted over."""

import functools

import cv2
import numpy as np

from ...kernels.guided.slopes import all_slopes, islands
from ...kernels.guided.view_index import CELL, MARK, STUCK
from ...kernels.layout import NONE
from ..common.color import Array
from ..common.filters import resize
from ..errors import StyleBlitError
from ..guides.guides import Guides
from .segments import intersect, read_regions
from .style import checked_painting

#: As a share of the view's height: how far outlines and the paint of what lay behind reach in from an edge.
MARGIN = 0.01
#: A jump in coordinates by less than this share of their range hides too little to matter.
_CREVICE = 0.03


def _breaks(values: Array, axis: int, least: float) -> Array:
    """Return where coordinates jump between a pixel and the next, by far more than beside it."""
    step = np.abs(np.diff(np.nan_to_num(values, posinf=0, neginf=0), axis=axis)).sum(axis=2)
    broken: Array = step > 2.5 * np.maximum(np.roll(step, 1, axis), np.roll(step, -1, axis)) + least
    return broken


class View:
    """A painting over one frame of a scene."""

    def __init__(
        self, painting: Array, guides: Guides, *, regions: Array | None = None, name: str = "The painted view"
    ) -> None:
        """Take the painting, at any size with the frame's proportions, and that frame's guides, with `uv`.

        Chunks stay within one flat colour of the picture `regions`. Transparent parts count as unseen.
        """
        rgba, (height, width) = checked_painting(painting, name), guides.shape
        if guides.uv is None:
            raise StyleBlitError(f"{name} needs the UVs of the frame that it was painted over")
        if abs(rgba.shape[1] * height / len(rgba) - width) > 0.01 * width + 1:
            sizes = f"{rgba.shape[1]}x{len(rgba)} px, but was painted over a frame of {width}x{height}"
            raise StyleBlitError(f"{name} is {sizes}: it may be scaled, but not cropped")
        self.name, self.guides, self.uv = name, guides, guides.uv
        self.painting = rgba if rgba.shape[:2] == guides.shape else resize(rgba, width, height)
        self.regions = None if regions is None else read_regions(regions, guides.shape)
        #: Where it shows paint on a surface.
        self.mask = (guides.alpha > 0) & (self.painting[..., 3] >= 0.5) & (np.abs(guides.uv).sum(axis=2) < 1e6)
        if not self.mask.any():
            raise StyleBlitError(f"{name} has no paint on any object")
        self.ids = np.zeros(guides.shape, np.int32) if guides.ids is None else guides.ids
        left, top, columns, rows = cv2.boundingRect(self.mask.astype(np.uint8))
        #: The part of the frame that holds all of `mask`.
        self.box = np.s_[top : top + rows, left : left + columns]

    @functools.cached_property
    def span(self) -> float:
        """The range of its surface coordinates."""
        values = np.zeros((1, 3)) if self.guides.surface is None else self.guides.surface[self.mask]
        values = values[np.isfinite(values).all(axis=1)]
        return (float(np.ptp(values, axis=0).max()) if len(values) else 0) or 1.0

    @functools.cached_property
    def _edges(self) -> Array:
        """Where the view loses sight of a surface. A mere UV seam is no such place."""
        guides, edges = self.guides, ~self.mask
        for axis, (first, second) in enumerate(((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]))):
            if guides.surface is not None:
                broken = _breaks(guides.surface, axis, _CREVICE * self.span)
            else:
                broken = _breaks(self.uv, axis, _CREVICE) & (
                    np.abs(np.diff(guides.normals, axis=axis)).sum(axis=2) > 0.2
                )
            broken |= self.ids[first] != self.ids[second]
            edges[first] |= broken
            edges[second] |= broken
        return edges

    def survey(self, owner_ids: Array) -> tuple[Array, Array, Array]:
        """Return the marks, labels and groups within `box`. `owner_ids` is the sorted ids of all views."""
        box, mask, guides = self.box, self.mask[self.box], self.guides
        uv = np.ascontiguousarray(self.uv[box])
        owners = np.where(mask, np.searchsorted(owner_ids, self.ids[box]), NONE).astype(np.int32)
        slopes, regions = all_slopes(uv, owners), None if self.regions is None else self.regions[box]
        labels = np.where(mask, intersect(islands(uv, owners, slopes), regions), NONE)

        marks = np.zeros(mask.shape, MARK)
        marks["uv"], marks["owner"] = uv, owners
        ux, uy, vx, vy = np.moveaxis(slopes, 2, 0)
        area, reach = ux * vy - uy * vx, np.maximum(np.abs(ux) + np.abs(uy), np.abs(vx) + np.abs(vy))
        varies = np.abs(area) > 1e-4 * reach * reach + 1e-20
        inverse = np.dstack([vy, -uy, -vx, ux]) / np.where(varies, area, 1)[..., None]
        marks["inverse"] = np.where(varies[..., None], inverse, np.array([STUCK, 0, 0, STUCK], np.float32))
        marks["size"] = np.frexp(CELL * reach)[1].clip(-40, 20)
        marks["surface"] = np.nan if guides.surface is None else guides.surface[box]
        normals = np.nan_to_num(guides.normals[box], posinf=0, neginf=0)
        marks["normal"] = np.rint(127 * normals[..., :2] / np.linalg.norm(normals, axis=2, keepdims=True).clip(1e-9))
        distance = cv2.distanceTransform((~self._edges).astype(np.uint8), cv2.DIST_L2, 3)[box]
        marks["margin"] = np.minimum(distance / max(MARGIN * len(self.mask), 2), 1) * 255
        return marks, labels, intersect(owners, regions)
