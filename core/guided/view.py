"""One painted view: a painting, and the guides of the frame that it was painted over."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels.guided.jacobians import all_jacobians, islands
from ...kernels.guided.positions import UV_LIMIT
from ...kernels.guided.rims import LEAST_MARGIN, MARGIN, find_edges
from ...kernels.guided.view_index import VIEW_PIXEL, count_collapsed, write_charts
from ...kernels.layout import NONE
from ..common.color import Array
from ..common.filters import nearest_inside, resize
from ..errors import StyleBlitError
from ..guides.guides import Guides
from .segments import intersect, read_regions
from .style import checked_painting

#: A jump in coordinates by less than this share of their range hides too little to matter.
_CREVICE = 0.03
#: A frame's edges are looked for more closely, so that none of a view's is taken for gone when it has only narrowed.
_FINE_CREVICE = 0.004
#: With no surface coordinates, a jump in the UVs is an edge, and no mere seam, where the normals differ by this.
_CREASE = 0.2
#: An object goes by its surface coordinates if its UVs do not vary in more than this share of its pixels.
_COLLAPSED = 0.02
_FARTHEST_EDGE = np.iinfo(np.int8).max


class ViewAnalysis(NamedTuple):
    """What is worked out about the pixels of a view, within its `box`."""

    #: VIEW_PIXEL records.
    pixels: Array
    #: A number for each UV island of each object in each painted region, or NONE.
    labels: Array
    #: A number for each object in each painted region.
    groups: Array


def _distance_from(mask: Array) -> Array:
    """Return each pixel's distance from the nearest one that is set."""
    return cv2.distanceTransform((~mask).astype(np.uint8), cv2.DIST_L2, 3)


def _edges(guides: Guides, span: float | None, crevice: float) -> Array:
    """Return the mask of where a frame loses sight of a surface. A mere UV seam is no such place."""
    ids = np.zeros(guides.shape, np.int32) if guides.ids is None else guides.ids
    if span is not None and guides.surface is not None:
        return find_edges(ids, guides.alpha, guides.surface, guides.normals, crevice * span, 0.0)
    assert guides.uv is not None
    return find_edges(ids, guides.alpha, guides.uv, guides.normals, crevice, _CREASE)


def edge_distance(frame: Guides, span: float | None) -> Array:
    """Return each pixel's distance from the nearest edge of a surface, in a frame that views are to paint.

    `span` is the range of the views' surface coordinates, or None to do without them.
    """
    edges = _edges(frame, span, _FINE_CREVICE)
    if frame.thin is not None:
        # A view's guides have its wires among the surfaces.
        edges.put(frame.thin.pixels[frame.thin.is_hit], True)
    return _distance_from(edges)


def _steps_to(mask: Array) -> Array:
    """Return the x and y from each pixel to the nearest one that is set, as far as int8 holds them."""
    if not mask.any():
        return np.full((*mask.shape, 2), _FARTHEST_EDGE)
    rows, columns = np.divmod(nearest_inside(mask)[1], mask.shape[1])
    y, x = np.indices(mask.shape, sparse=True)
    return np.dstack([columns - x, rows - y]).clip(-_FARTHEST_EDGE, _FARTHEST_EDGE)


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
        self.margin = max(MARGIN * height, LEAST_MARGIN)

    @functools.cached_property
    def span(self) -> float:
        """The range of its surface coordinates."""
        values = np.zeros((1, 3)) if self.guides.surface is None else self.guides.surface[self.mask]
        values = values[np.isfinite(values).all(axis=1)]
        return (float(np.ptp(values, axis=0).max()) if len(values) else 0) or 1.0

    def analyse(self, owner_ids: Array, span: float | None) -> ViewAnalysis:
        """Work out what the search needs to know of each pixel.

        `owner_ids` is the sorted ids of all views, and `span` the range of their surface coordinates if those are used.
        """
        box, guides = self.box, self.guides
        mask = self.mask[box]
        uv = np.ascontiguousarray(self.uv[box])
        owners = np.where(mask, np.searchsorted(owner_ids, self.ids[box]), NONE).astype(np.int32)
        jacobians = all_jacobians(uv, owners)

        pixels = np.zeros(mask.shape, VIEW_PIXEL)
        pixels["owner"] = owners
        collapsed = np.zeros(len(owner_ids), np.int64)
        if span is None or guides.surface is None:
            surface = np.zeros((*mask.shape, 0), np.float32)
            pixels["surface"][..., :2] = uv
        else:
            surface = np.ascontiguousarray(guides.surface[box])
            pixels["surface"] = surface
            count_collapsed(surface, owners, jacobians, collapsed)
        is_collapsed = collapsed > _COLLAPSED * np.bincount(owners[mask], minlength=len(owner_ids))
        write_charts(pixels, uv, jacobians, surface, owners, is_collapsed)
        normals = np.nan_to_num(guides.normals[box], posinf=0, neginf=0)
        pixels["normal"] = np.rint(127 * normals[..., :2] / np.linalg.norm(normals, axis=2, keepdims=True).clip(1e-9))
        edges = _edges(guides, span, _CREVICE)
        pixels["edge"] = _steps_to(edges)[box]
        pixels["margin"] = np.minimum(_distance_from(edges | ~self.mask)[box] / self.margin, 1) * 255

        regions = None if self.regions is None else self.regions[box]
        uv_islands = np.where(is_collapsed[owners], NONE, islands(uv, owners, jacobians))
        labels = np.where(mask, intersect(owners, uv_islands, regions), NONE)
        return ViewAnalysis(pixels, labels, intersect(owners, regions))
