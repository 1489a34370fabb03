"""One painted view: a painting, and the guides of the frame that it was painted over."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels.guided.jacobians import all_jacobians, islands
from ...kernels.guided.positions import UV_LIMIT
from ...kernels.guided.view_index import CELL, SINGULAR, VIEW_PIXEL
from ...kernels.layout import NONE
from ..common.color import Array
from ..common.filters import resize
from ..errors import StyleBlitError
from ..guides.guides import Guides
from .segments import intersect, read_regions
from .style import checked_painting

#: As a share of the view's height: how far outlines and the paint of what lay behind reach in from an edge.
_MARGIN = 0.01
#: A jump in coordinates by less than this share of their range hides too little to matter.
_CREVICE = 0.03
#: A jump is a step of more than this many times those beside it.
_JUMP = 2.5
#: With no surface coordinates, a jump in the UVs is an edge, and no mere seam, where the normals differ by this.
_CREASE = 0.2


class ViewAnalysis(NamedTuple):
    """What is worked out about the pixels of a view, within its `box`."""

    #: VIEW_PIXEL records.
    pixels: Array
    #: A number for each UV island of each object in each painted region, or NONE.
    labels: Array
    #: A number for each object in each painted region.
    groups: Array


def _breaks(values: Array, axis: int, least: float) -> Array:
    """Return where coordinates jump between a pixel and the next, by far more than beside it."""
    step = np.abs(np.diff(np.nan_to_num(values, posinf=0, neginf=0), axis=axis)).sum(axis=2)
    broken: Array = step > _JUMP * np.maximum(np.roll(step, 1, axis), np.roll(step, -1, axis)) + least
    return broken


class View:
    """A painting over one frame of a scene."""

    def __init__(
        self, painting: Array, guides: Guides, *, regions: Array | None = None, name: str = "The painted view"
    ) -> None:
        """Take the painting, at any size with the frame's proportions, and that frame's guides, with `uv`.

        Chunks stay within one flat colour of the picture `regions`. Transparent parts count as unseen.
        """
        rgba = checked_painting(painting, name)
        height, width = guides.shape
        if guides.uv is None:
            raise StyleBlitError(f"{name} needs the UVs of the frame that it was painted over")
        if abs(rgba.shape[1] * height / len(rgba) - width) > 0.01 * width + 1:
            sizes = f"{rgba.shape[1]}x{len(rgba)} px, but was painted over a frame of {width}x{height}"
            raise StyleBlitError(f"{name} is {sizes}: it may be scaled, but not cropped")
        self.name = name
        self.guides = guides
        self.uv = guides.uv
        self.painting = rgba if rgba.shape[:2] == guides.shape else resize(rgba, width, height)
        self.regions = None if regions is None else read_regions(regions, guides.shape)
        #: Where it shows paint on a surface.
        self.mask = (guides.alpha > 0) & (self.painting[..., 3] >= 0.5) & (np.abs(guides.uv).sum(axis=2) < UV_LIMIT)
        if not self.mask.any():
            raise StyleBlitError(f"{name} has no paint on any object")
        self.ids = np.zeros(guides.shape, np.int32) if guides.ids is None else guides.ids
        left, top, columns, rows = cv2.boundingRect(self.mask.astype(np.uint8))
        #: The part of the frame that holds all of `mask`.
        self.box = np.s_[top : top + rows, left : left + columns]
        #: In pixels: how far from an edge the paint is surely the surface's own.
        self.margin = max(_MARGIN * height, 2)

    @functools.cached_property
    def span(self) -> float:
        """The range of its surface coordinates."""
        values = np.zeros((1, 3)) if self.guides.surface is None else self.guides.surface[self.mask]
        values = values[np.isfinite(values).all(axis=1)]
        return (float(np.ptp(values, axis=0).max()) if len(values) else 0) or 1.0

    @functools.cached_property
    def _edges(self) -> Array:
        """Where the view loses sight of a surface. A mere UV seam is no such place."""
        guides = self.guides
        edges = ~self.mask
        for axis, (first, second) in enumerate(((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]))):
            if guides.surface is not None:
                broken = _breaks(guides.surface, axis, _CREVICE * self.span)
            else:
                creased = np.abs(np.diff(guides.normals, axis=axis)).sum(axis=2) > _CREASE
                broken = _breaks(self.uv, axis, _CREVICE) & creased
            broken |= self.ids[first] != self.ids[second]
            edges[first] |= broken
            edges[second] |= broken
        return edges

    def analyse(self, owner_ids: Array) -> ViewAnalysis:
        """Work out what the search needs to know of each pixel. `owner_ids` is the sorted ids of all views."""
        box, guides = self.box, self.guides
        mask = self.mask[box]
        uv = np.ascontiguousarray(self.uv[box])
        owners = np.where(mask, np.searchsorted(owner_ids, self.ids[box]), NONE).astype(np.int32)
        jacobians = all_jacobians(uv, owners)
        regions = None if self.regions is None else self.regions[box]
        labels = np.where(mask, intersect(islands(uv, owners, jacobians), regions), NONE)

        pixels = np.zeros(mask.shape, VIEW_PIXEL)
        pixels["uv"] = uv
        pixels["owner"] = owners
        ux, uy, vx, vy = np.moveaxis(jacobians, 2, 0)
        determinant = ux * vy - uy * vx
        footprint = np.maximum(np.abs(ux) + np.abs(uy), np.abs(vx) + np.abs(vy))
        invertible = np.abs(determinant) > 1e-4 * footprint * footprint + 1e-20
        inverse = np.dstack([vy, -uy, -vx, ux]) / np.where(invertible, determinant, 1)[..., None]
        pixels["inverse"] = np.where(invertible[..., None], inverse, np.array([SINGULAR, 0, 0, SINGULAR], np.float32))
        pixels["size"] = np.frexp(CELL * footprint)[1].clip(-40, 20)
        pixels["surface"] = np.nan if guides.surface is None else guides.surface[box]
        normals = np.nan_to_num(guides.normals[box], posinf=0, neginf=0)
        pixels["normal"] = np.rint(127 * normals[..., :2] / np.linalg.norm(normals, axis=2, keepdims=True).clip(1e-9))
        distance = cv2.distanceTransform((~self._edges).astype(np.uint8), cv2.DIST_L2, 3)[box]
        pixels["margin"] = np.minimum(distance / self.margin, 1) * 255
        return ViewAnalysis(pixels, labels, intersect(owners, regions))
