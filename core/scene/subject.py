"""What there is to paint in a frame, whatever the medium."""

import functools

import cv2
import numpy as np

from ...kernels import pool
from ...kernels.strokes.analysis.breaks import FARTHEST
from ...kernels.strokes.analysis.colors import read_render, read_surfaces
from ...kernels.strokes.analysis.tensors import find_ridges
from ...kernels.strokes.records import Subject
from ..common.color import Array
from ..common.filters import blur, coarse_blur, masked_blur, smoothstep
from ..errors import StyleBlitError
from ..guides.contours import creases, nearest_silhouettes, silhouettes
from ..guides.guides import Guides
from ..guides.shot import measured_frames
from .flow import Flows, flows

#: Fainter than this, what is behind all surfaces is not painted.
_FAINTEST = 0.1
#: How far a silhouette is looked for: as a share of the frame's height, and at least in pixels.
_SIGHT, _LEAST_SIGHT = 1 / 20, 32
#: The range of depths is measured on every so many pixels, within these limits.
_SAMPLE_STEP, _SHALLOWEST, _DEEPEST = 7, 1e-6, 1e9


def _seen_through(render: Array, alpha: Array, covered: Array) -> tuple[Array, Array | None]:
    """Return the render, and how opaque the surfaces are if any is not. Both are smoothed, as few samples hit glass."""
    inner = cv2.erode(covered.view(np.uint8), np.ones((7, 7), np.uint8)) > 0
    if not (inner & (alpha < 0.9)).any():
        return render, None
    sigma, render = max(len(render) / 180, 1.5), render.clip(0, 1)
    clear = masked_blur(1 - alpha, inner, sigma) * covered
    smooth, share = masked_blur(render, alpha * covered, sigma), smoothstep(0.1, 0.4, clear)
    return cv2.blendLinear(smooth, render, share, 1 - share), (1 - clear).clip(0, 1)


def _inverse_depth_samples(guides: Guides) -> Array:
    """Return one over the depth, at some of the pixels that show a surface."""
    if guides.depth is None:
        return np.empty(0, np.float32)
    depth = guides.depth.ravel()[::_SAMPLE_STEP][guides.alpha.ravel()[::_SAMPLE_STEP] >= 0.5]
    return 1 / np.nan_to_num(depth, nan=_DEEPEST).clip(_SHALLOWEST, _DEEPEST)


class SceneAnalysis:
    """A frame's colours and depths, and what follows from them. The sky is one more region, the last."""

    def __init__(self, guides: Guides, regions: Array, count: int, drift: Array | None = None) -> None:
        """`drift` is a grid of directions as `Flows` has them, which count as far as their length is 1."""
        if (render := guides.render) is None:
            raise StyleBlitError("Color is set to the scene's, but the guides hold no render to take it from")
        shape, ones = guides.shape, np.ones((1, guides.shape[1]), np.float32)
        #: How opaque glass is, if there is any; and the pixels that have anything to paint, unless all have.
        self.opacity: Array | None = None
        self.solid: Array | None = None
        self._flows: Flows | None = None
        self._drift = drift
        veil: Array = ones
        if render[..., 3].min() < 1:
            alpha, covered = cv2.extractChannel(render, 3).clip(0, 1), guides.alpha >= 0.5
            render, self.opacity = _seen_through(render, alpha, covered)
            # Beside a surface, the render's alpha is only that of its soft edge.
            veil = cv2.erode(np.maximum(alpha, covered), np.ones((5, 5), np.uint8))
            veil = np.maximum(veil * (veil > _FAINTEST), covered)
            self.solid = veil > 0
        self._render, self._veil = np.ascontiguousarray(render), veil
        inverse_depth, region = pool.empty(shape, np.float32), pool.empty(shape, np.int32)
        read_surfaces(
            inverse_depth, region, guides.alpha, ones if guides.depth is None else guides.depth, regions, count
        )
        farthest = min(max(round(shape[0] * _SIGHT), _LEAST_SIGHT), FARTHEST)
        silhouette_distance, nearest_silhouette = nearest_silhouettes(guides, farthest)
        self.guides = guides.apart()
        #: All but its colours, which take less time to work out again than their memory is worth.
        self.subject = Subject(
            None, inverse_depth, region, coarse_blur(silhouette_distance, 1.0), nearest_silhouette, farthest - 1.0
        )

    def read(self, color: Array | None = None) -> Array:
        """Return the Lab and the opacity, in the four channels that are given, if any."""
        color = np.empty((*self.guides.shape, 4), np.float32) if color is None else color
        read_render(color, self._render, self._veil)
        if self._flows is None:
            self._flows = flows(self.subject._replace(color=color), self.guides, self._drift)
        return color

    @property
    def flows(self) -> Flows:
        """The directions of strokes, which the first reading finds."""
        assert self._flows is not None
        return self._flows

    @functools.cached_property
    def recession(self) -> Array:
        """From 0 to about 1, how far each pixel lies back: in the whole shot, and behind its neighbours."""
        inverse_depth, rows = self.subject.inverse_depth, len(self.subject.inverse_depth)
        seen = np.concatenate([_inverse_depth_samples(frame) for frame in measured_frames(self.guides, "depth")])
        if self.guides.depth is None or not seen.size:
            return np.zeros_like(inverse_depth)
        near, far = (-np.log(np.percentile(seen, (85, 3)))).tolist()
        distance = -np.log(np.maximum(inverse_depth, np.exp(-far), dtype=np.float32))
        behind = smoothstep(0.0, 0.07, distance - blur(distance, rows / 70))
        return np.float32(0.65) * smoothstep(near + 0.25, max(far, near + 1.1), distance) + np.float32(0.5) * behind

    @functools.cached_property
    def edges(self) -> Array:
        """Ridges, up to about 1 high, where a contour would be drawn."""
        soft, (near, far) = max(self.guides.shape[0] / 900, 0.7), silhouettes(self.guides)
        shape = blur(np.maximum(near | far, np.float32(0.6) * creases(self.guides)), soft)
        # Where the shapes are known, the edge of a mere shadow gets less of a line than they do.
        flat, edges = 0.06 if near.any() else 0.14, pool.empty(shape.shape, np.float32)
        find_ridges(edges, cv2.GaussianBlur(color := self.read(), (0, 0), soft, color), shape, soft, flat)
        # In a thicket of edges only the strongest are drawn.
        thicket = smoothstep(0.15, 0.5, coarse_blur(edges, 9 * soft))
        edges *= cv2.resize(1 - np.float32(0.35) * thicket, shape.shape[::-1])
        if self.guides.fog is not None:
            edges *= 1 - self.guides.fog[..., 3]
        return edges

    @functools.cached_property
    def near_edges(self) -> Array:
        """The same, but fainter as they recede."""
        return self.edges * (1 - np.float32(0.42) * cv2.erode(self.recession, np.ones((9, 9), np.uint8)))
