"""Painted views as a style: section 4 and figure 10 of StyleBlit (Sykora et al. 2019)."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import cv2
import numpy as np

from ...kernels.guided.fill import FillModel
from ...kernels.guided.layout import GuidedAtlas
from ...kernels.guided.nearby_paint import NearbyPaint
from ...kernels.guided.view_choice import ViewSearch
from ...kernels.guided.view_index import CHARTS, VIEW_PIXEL, ViewIndex, table_keys
from ...kernels.guided.view_positions import view_positions
from ...kernels.layout import BORDER, NONE
from ..common.color import Array
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..guides.ids import numbered
from ..plan.parts import Portion
from .atlas import LabelledPainting, build_atlas, stack, top_rows
from .channels import Channels
from .fill import SourceGuides, build_fill, build_nearby_paint
from .method import Analogy, empty_target, paint_alone
from .positional import chunk_rules, layers_of, positional_analogy, uv_guides
from .style import GuidedStyle
from .view import View, ViewAnalysis, edge_distance

#: Strokes keep their painted size until a surface is less than this share of its own.
_FOLLOW = 0.5
#: Two entries of one table cell that are this many pixels apart are of different parts.
_APART = 48
#: An object's parts overlap in UV space if more than this share of its entries have such a neighbour.
_OVERLAPPING = 0.05
#: Pixels whose `margin` is below this are the rim.
_RIM = 150
#: With less than this share of a view clear of its objects, it has no background.
_LEAST_BACKGROUND = 0.03


def _build_index(views: Sequence[View], analyses: Sequence[ViewAnalysis], owners: int) -> ViewIndex:
    """Return the lookup table: one pixel from each small block of the views, in the bucket of its UVs."""
    all_pixels = [analysis.pixels for analysis in analyses]
    sizes = np.full((len(views), owners, CHARTS, 2), (100, -100), np.int8)  # an empty range
    overlapping = np.zeros((len(views), owners), bool)
    hashes, entries, corners = [], [], []
    for number, (view, (pixels, labels, _), top) in enumerate(zip(views, analyses, top_rows(all_pixels), strict=True)):
        keys, indices = np.unique(table_keys(pixels, labels, number), return_index=True)
        cells = keys[keys >= 0] >> 31
        indices = indices[keys >= 0]
        chosen = pixels.ravel()[indices]
        np.minimum.at(sizes[number, ..., 0], (chosen["owner"], chosen["chart"]), chosen["size"])
        np.maximum.at(sizes[number, ..., 1], (chosen["owner"], chosen["chart"]), chosen["size"])
        places = np.column_stack(np.divmod(indices, pixels.shape[1])[::-1])
        apart = (np.abs(np.diff(places, axis=0)).sum(axis=1) > _APART) | (np.diff(labels.ravel()[indices]) != 0)
        shared = np.bincount(chosen["owner"][1:][apart & (np.diff(cells) == 0)], minlength=owners)
        overlapping[number] = shared > _OVERLAPPING * np.bincount(chosen["owner"], minlength=owners)
        hashes.append(cells)
        entries.append(places + np.array([BORDER, top]))
        corners.append((BORDER - view.box[1].start, top - view.box[0].start, top))
    count = 1 << sum(map(len, hashes)).bit_length()
    buckets = np.concatenate(hashes) & (count - 1)
    empty = np.zeros((), VIEW_PIXEL)
    empty["owner"] = NONE
    return ViewIndex(
        pixels=stack(all_pixels, empty),
        starts=np.append(0, np.cumsum(np.bincount(buckets, minlength=count))).astype(np.int32),
        entries=np.concatenate(entries)[np.argsort(buckets, kind="stable")].astype(np.int32),
        sizes=sizes,
        overlapping=overlapping,
        span=max(view.span for view in views),
        corners=np.array(corners, np.int32),
        shapes=np.array([view.mask.shape[::-1] for view in views], np.int32),
    )


class PaintedViews(GuidedStyle):
    """One or more painted views of a scene, which paint every other view of it."""

    def __init__(
        self, *views: View, weights: Sequence[float] | None = None, settings: Mapping[str, Any] | None = None
    ) -> None:
        """Take the views, and a weight for each of their `Guides.extra`."""
        if not views or not all(isinstance(view, View) for view in views):
            raise StyleBlitError("PaintedViews needs one or more View")
        super().__init__(views[0].name, views[0].painting, settings)
        self.views = views
        self._channels = Channels([view.guides.extra for view in views], [view.mask for view in views], weights)
        #: The ids of all that is painted, in order.
        self.ids = np.unique(np.concatenate([numbered(view.ids[view.mask])[0] for view in views]))
        self._analysed = functools.lru_cache(maxsize=1)(self._analyse)
        self._atlas = functools.lru_cache(maxsize=1)(self._build_atlas)
        self._fill = functools.lru_cache(maxsize=1)(self._build_fill)

    def _contents(self) -> Iterable[object]:
        for view in self.views:
            guides = view.guides
            yield from (view.painting, view.mask, view.ids, view.regions, view.uv, guides.normals, guides.surface)
            yield from guides.extra
        yield self._channels.factors

    def _span(self, by_surface: bool) -> float | None:
        """Return the range of the surface coordinates, if they are used."""
        return max(view.span for view in self.views) if by_surface else None

    def _analyse(self, by_surface: bool) -> tuple[ViewIndex, list[LabelledPainting]]:
        analyses = [view.analyse(self.ids, self._span(by_surface)) for view in self.views]
        paintings = []
        for view, (pixels, labels, groups) in zip(self.views, analyses, strict=True):
            rgb = view.painting[view.box][..., :3]
            channels = self._channels.of(view.guides.extra, view.mask.shape)[view.box]
            paintings.append(LabelledPainting(rgb, labels, groups, channels, len(view.mask), pixels["margin"] < _RIM))
        return _build_index(self.views, analyses, len(self.ids)), paintings

    def _build_atlas(self, method: str, split: float, by_surface: bool) -> GuidedAtlas:
        return build_atlas(self._analysed(by_surface)[1], method, split)

    def _build_fill(self, method: str, split: float, by_surface: bool) -> tuple[FillModel, NearbyPaint]:
        pixels = self._analysed(by_surface)[0].pixels
        atlas = self._atlas(method, split, by_surface)
        height = len(self.views[0].mask)
        uv = stack([view.uv[view.box] for view in self.views])
        guides = SourceGuides(
            owners=pixels["owner"],
            coordinates=np.dstack([uv, pixels["surface"]]) if by_surface else uv,
            normals=pixels["normal"] / np.float32(127),
            trust=pixels["margin"] / np.float32(255),
        )
        fill = build_fill(atlas, guides, len(self.ids), height)
        return fill, build_nearby_paint(atlas, guides, pixels["surface"], len(self.ids), height)

    def _owners(self, portion: Portion) -> Array:
        """Return each region's number among the painted objects, or their count if it is none of them."""
        if all(view.guides.ids is None for view in self.views):
            return np.zeros_like(portion.ids)
        if portion.guides.ids is None and len(self.ids) > 1:
            raise StyleBlitError(f"{self.name} has ids for its objects, but the frame's guides have none")
        ids = self.ids[:1] if portion.guides.ids is None else portion.ids
        aliases = portion.guides.painted_as
        if aliases:
            ids = np.array([aliases.get(number, number) for number in ids.tolist()]).astype(np.int32)
        owners = np.searchsorted(self.ids, ids)
        return np.where(self.ids[owners.clip(max=len(self.ids) - 1)] == ids, owners, len(self.ids))

    def analogy(self, portion: Portion, frame: Array) -> Analogy:
        """Make the target's guides, and write its base layer into `frame`."""
        by_surface = portion.guides.surface is not None and all(view.guides.surface is not None for view in self.views)
        index = self._analysed(by_surface)[0]
        guides = uv_guides(portion, self.name, self._owners(portion), by_surface=by_surface)
        atlas = self._atlas(*layers_of(portion.settings), by_surface)
        fill, nearby = self._fill(*layers_of(portion.settings), by_surface)
        target = empty_target(portion, self._channels.of(portion.guides.extra, portion.guides.shape))
        error_limit = float(max(portion.settings.threshold, 1))
        margin = 0 if portion.guides.padding is None else portion.guides.padding.margin
        edges = edge_distance(portion.guides, self._span(by_surface))
        exact = view_positions(
            ViewSearch(index, atlas, fill, nearby, guides, edges, target, error_limit, margin), frame
        )
        height = len(self.views[0].mask)
        rules = chunk_rules(portion, height, scale=height / portion.guides.shape[0], follow=_FOLLOW)
        analogy = positional_analogy(portion, frame, target, guides, atlas, fill, rules)
        return dataclasses.replace(analogy, corners=index.corners, exact=exact)

    @functools.cached_property
    def _backdrop(self) -> Array | None:
        view = self.views[0]
        height, width = view.mask.shape
        # Strokes run over silhouettes, and would stay behind as ghosts when the objects move.
        distance = cv2.distanceTransform((view.guides.alpha == 0).astype(np.uint8), cv2.DIST_L2, 3)
        clear = (distance > 2 * view.margin) & (view.painting[..., 3] >= 0.5)
        if clear.mean() < _LEAST_BACKGROUND:
            return None
        # The background is one more painted view, of a plane that fills the frame.
        uv = np.dstack(np.meshgrid(np.arange(width), np.arange(height))) / np.float32(height)
        plane = Guides(uv=uv)
        return paint_alone(PaintedViews(View(np.dstack([view.painting[..., :3], clear]), plane)), plane)

    def backdrop(self) -> Array | None:
        """Return the first view's background, with the place of its objects filled in."""
        return self._backdrop
