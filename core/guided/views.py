"""Painted views as a style: section 4 and figure 10 of StyleBlit (Sykora et al. 2019)."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import cv2
import numpy as np

from ...kernels.guided.layout import Picture
from ...kernels.guided.similar import Similar
from ...kernels.guided.view_index import Views, table_keys
from ...kernels.guided.view_spots import view_spots
from ...kernels.layout import BORDER, NONE
from ..common.color import Array
from ..errors import StyleBlitError
from ..guides.guides import Guides
from ..guides.ids import numbered
from ..plan.parts import Portion
from .channels import Channels
from .method import Aimed, paint_alone
from .picture import Page, build_picture, stack, tops
from .similar import Painted, build_similar
from .spotted import aimed_at_spots, blank_aim, layers_of, seen_in
from .style import GuidedStyle
from .view import MARGIN, View

#: Strokes keep their painted size until a surface is less than this share of its own.
_FOLLOW = 0.5
#: Two entries of one table cell that are this many pixels apart are of different parts.
_APART = 48


def _index(views: Sequence[View], surveys: Sequence[tuple[Array, Array, Array]], owners: int) -> Views:
    """Return the lookup table: one pixel from each small block of the views, in the bucket of its UVs."""
    all_marks = [marks for marks, _, _ in surveys]
    sizes, layered = np.zeros((len(views), owners, 2), np.int8), np.zeros((len(views), owners), bool)
    sizes[:] = 100, -100
    hashes, entries, corners = [], [], []
    for number, (view, (marks, labels, _), top) in enumerate(zip(views, surveys, tops(all_marks), strict=True)):
        keys, pixels = np.unique(table_keys(marks, labels, number), return_index=True)
        cells, pixels = keys[keys >= 0] >> 31, pixels[keys >= 0]
        places, chosen = np.column_stack(np.divmod(pixels, marks.shape[1])[::-1]), marks.ravel()[pixels]
        np.minimum.at(sizes[number, :, 0], chosen["owner"], chosen["size"])
        np.maximum.at(sizes[number, :, 1], chosen["owner"], chosen["size"])
        split = (np.diff(cells) == 0) & (np.abs(np.diff(places, axis=0)).sum(axis=1) > _APART)
        split |= (np.diff(cells) == 0) & (np.diff(labels.ravel()[pixels]) != 0)
        shared, total = (np.bincount(own, minlength=owners) for own in (chosen["owner"][1:][split], chosen["owner"]))
        layered[number] = shared > 0.05 * total
        hashes.append(cells)
        entries.append(places + np.array([BORDER, top]))
        corners.append((BORDER - view.box[1].start, top - view.box[0].start, top))
    count = 1 << sum(map(len, hashes)).bit_length()
    buckets = np.concatenate(hashes) & (count - 1)
    empty = np.zeros((), all_marks[0].dtype)
    empty["owner"] = NONE
    return Views(
        marks=stack(all_marks, empty),
        starts=np.append(0, np.cumsum(np.bincount(buckets, minlength=count))).astype(np.int32),
        entries=np.concatenate(entries)[np.argsort(buckets, kind="stable")].astype(np.int32),
        sizes=sizes,
        layered=layered,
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
        self._picture = functools.lru_cache(maxsize=1)(self._build_picture)
        self._similar = functools.lru_cache(maxsize=1)(self._build_similar)

    def _contents(self) -> Iterable[object]:
        for view in self.views:
            guides = view.guides
            yield from (view.painting, view.mask, view.ids, view.regions, view.uv, guides.normals, guides.surface)
            yield from guides.extra
        yield self._channels.factors

    @functools.cached_property
    def _surveyed(self) -> tuple[Views, list[Page]]:
        surveys, pages = [view.survey(self.ids) for view in self.views], []
        for view, (marks, labels, groups) in zip(self.views, surveys, strict=True):
            channels = self._channels.of(view.guides.extra, view.mask.shape)[view.box]
            rgb, rim = view.painting[view.box][..., :3], marks["margin"] < 150
            pages.append(Page(rgb, labels, groups, channels, len(view.mask), rim))
        return _index(self.views, surveys, len(self.ids)), pages

    def _build_picture(self, method: str, split: float) -> Picture:
        return build_picture(self._surveyed[1], method, split)

    def _build_similar(self, method: str, split: float, by_surface: bool) -> Similar:
        marks = self._surveyed[0].marks
        normals, trust = marks["normal"] / np.float32(127), marks["margin"] / np.float32(255)
        places = np.dstack([marks["uv"], marks["surface"]]) if by_surface else marks["uv"]
        painted = Painted(marks["owner"], places, normals, trust)
        return build_similar(self._picture(method, split), painted, len(self.ids), len(self.views[0].mask))

    def _owners(self, portion: Portion) -> Array:
        """Return each region's number among the painted objects, or their count if it is none of them."""
        if all(view.guides.ids is None for view in self.views):
            return np.zeros_like(portion.ids)
        if portion.guides.ids is None and len(self.ids) > 1:
            raise StyleBlitError(f"{self.name} has ids for its objects, but the frame's guides have none")
        ids = self.ids[:1] if portion.guides.ids is None else portion.ids
        if aliases := portion.guides.painted_as:
            ids = np.array([aliases.get(number, number) for number in ids.tolist()]).astype(np.int32)
        owners = np.searchsorted(self.ids, ids)
        return np.where(self.ids[owners.clip(max=len(self.ids) - 1)] == ids, owners, len(self.ids))

    def aim(self, request: Portion, frame: Array) -> Aimed:
        """Find what each pixel asks of its source, and write the base layer into `frame`."""
        guides, layers, index = request.guides, layers_of(request.settings), self._surveyed[0]
        by_surface = all(each.surface is not None for each in (guides, *(view.guides for view in self.views)))
        seen = seen_in(request, self.name, self._owners(request), by_surface=by_surface)
        picture, similar = self._picture(*layers), self._similar(*layers, by_surface)
        aim, height = blank_aim(request, self._channels.of(guides.extra, guides.shape)), len(self.views[0].mask)
        exact = view_spots(aim, frame, seen, picture, similar, index, float(max(request.settings.threshold, 1)))
        return aimed_at_spots(
            request, frame, aim, seen, picture, similar, index.corners,
            height=height, scale=height / guides.shape[0], follow=_FOLLOW, exact=exact,
        )  # fmt: skip

    @functools.cached_property
    def _backdrop(self) -> Array | None:
        view = self.views[0]
        height, width = view.mask.shape
        # Strokes run over silhouettes, and would stay behind as ghosts when the objects move.
        distance = cv2.distanceTransform((view.guides.alpha == 0).astype(np.uint8), cv2.DIST_L2, 3)
        clear = (distance > 2 * max(MARGIN * height, 2)) & (view.painting[..., 3] >= 0.5)
        if clear.mean() < 0.03:
            return None
        # The background is one more painted view, of a plane that fills the frame.
        uv = np.dstack(np.meshgrid(np.arange(width), np.arange(height))) / np.float32(height)
        return paint_alone(PaintedViews(View(view.painting, Guides(alpha=clear, uv=uv))), Guides(uv=uv))

    def backdrop(self) -> Array | None:
        """Return the first view's background, with the place of its objects filled in."""
        return self._backdrop
