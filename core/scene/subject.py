"""What there is to paint in a frame, whatever the medium."""

import functools

import cv2
import numpy as np

from ...kernels.strokes.records import Subject
from ..common.color import Array
from ..common.filters import blur, masked_blur, nearest_inside, smoothstep
from ..errors import StyleBlitError
from ..guides.contours import creases, silhouettes
from ..guides.guides import Guides
from .flow import Flows, flows
from .lab import to_lab
from .tensors import edge_tensor

#: Fainter than this, what is behind all surfaces is not painted.
_FAINTEST = 0.1


def _seen_through(render: Array, covered: Array) -> tuple[Array, Array | None]:
    """Return RGB, and how opaque the surfaces are if any is not. Both are smoothed there, as few samples hit glass."""
    rgb, alpha = cv2.cvtColor(render, cv2.COLOR_RGBA2RGB).clip(0, 1), render[..., 3].clip(0, 1)
    inner = cv2.erode(covered.view(np.uint8), np.ones((7, 7), np.uint8)) > 0
    if not (alpha[inner] < 0.9).any():
        return rgb, None
    sigma = max(len(render) / 180, 1.5)
    clear = masked_blur(1 - alpha, inner, sigma) * covered
    smooth = masked_blur(rgb, alpha * covered, sigma)
    return rgb + (smooth - rgb) * smoothstep(0.1, 0.4, clear)[..., None], (1 - clear).clip(0, 1)


class Motif:
    """A frame's colours and depths, and what follows from them. The sky is one more region, the last."""

    def __init__(self, guides: Guides, regions: Array, count: int) -> None:
        if guides.render is None:
            raise StyleBlitError("Color is set to the scene's, but the guides hold no render to take it from")
        self.guides, covered = guides, guides.alpha >= 0.5
        rgb, self.opacity = _seen_through(guides.render, covered)
        color = cv2.cvtColor(to_lab(rgb), cv2.COLOR_RGB2RGBA)
        if guides.render[..., 3].min() < 1:
            # Beside a surface, the render's alpha is only that of its soft edge.
            veil = cv2.erode(guides.render[..., 3].clip(0, 1) * ~covered + covered, np.ones((5, 5), np.uint8))
            color[..., 3] = np.where(covered, 1, veil * (veil > _FAINTEST))
        depth = np.float32(1) if guides.depth is None else np.nan_to_num(guides.depth, nan=1e9).clip(1e-6, 1e9)
        near, far = silhouettes(guides)
        self._breaks, rows = near | far, len(near)
        distance, shore = nearest_inside(near) if near.any() else (np.full(near.shape, rows), np.zeros(near.shape))
        inland = blur(np.clip(distance - 1, 0, rows).astype(np.float32), 1.0)
        regions = np.where(covered, regions, np.int32(count))
        self.subject = Subject(color, covered / depth, regions, inland, shore.astype(np.int32))

    @functools.cached_property
    def flows(self) -> Flows:
        """The directions of strokes."""
        return flows(self.subject, self.guides)

    @functools.cached_property
    def recession(self) -> Array:
        """From 0 to about 1, how far each pixel lies back: in the whole scene, and behind its neighbours."""
        nearness, rows = self.subject.nearness, len(self.subject.nearness)
        if self.guides.depth is None or not (seen := nearness[nearness > 0][::7]).size:
            return np.zeros_like(nearness)
        near, far = (-np.log(np.percentile(seen, (85, 3)))).tolist()
        distance = -np.log(np.maximum(nearness, np.exp(-far), dtype=np.float32))
        behind = smoothstep(0.0, 0.07, distance - blur(distance, rows / 70))
        return np.float32(0.65) * smoothstep(near + 0.25, max(far, near + 1.1), distance) + np.float32(0.5) * behind

    @functools.cached_property
    def edges(self) -> Array:
        """Ridges, up to about 1 high, where a contour would be drawn."""
        soft = max(self.guides.shape[0] / 900, 0.7)
        contrast = (
            np.sqrt(edge_tensor(blur(self.subject.color * np.array([1, 0.6, 0.6, 0], np.float32), soft))[1]) * soft
        )
        shape = np.maximum(self._breaks, np.float32(0.6) * creases(self.guides))
        shape = np.minimum(blur(shape, soft) * np.float32(1.25 * soft), 1)
        # Where the shapes are known, the edge of a mere shadow gets less of a line than they do.
        flat = np.float32(0.06 if self._breaks.any() else 0.14)
        edges = np.tanh(
            contrast * (flat + np.float32(0.1) * shape) + shape * (0.22 + 0.38 * smoothstep(0.3, 2, contrast))
        )
        # In a thicket of edges only the strongest are drawn.
        return edges * (1 - np.float32(0.35) * smoothstep(0.15, 0.5, blur(edges, 9 * soft)))
