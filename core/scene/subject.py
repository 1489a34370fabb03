"""What there is to paint in a frame, whatever the medium."""

import functools

import cv2
import numpy as np

from ...kernels.strokes.records import Subject
from ..color import Array
from ..contours import silhouettes
from ..errors import StyleBlitError
from ..filters import blur, smoothstep
from ..guides import Guides
from .chunks import to_lab
from .flow import flows
from .tensors import edge_tensor

#: Fainter than this, what is behind all surfaces is not painted.
_FAINTEST = 0.1


class Motif:
    """A frame's colours and depths, and what follows from them. The sky is one more region, the last."""

    def __init__(self, guides: Guides, regions: Array, count: int) -> None:
        if guides.render is None:
            raise StyleBlitError("Color is set to the scene's, but the guides hold no render to take it from")
        self.guides, covered = guides, guides.alpha >= 0.5
        color = cv2.cvtColor(to_lab(cv2.cvtColor(guides.render, cv2.COLOR_RGBA2RGB).clip(0, 1)), cv2.COLOR_RGB2RGBA)
        if guides.render[..., 3].min() < 1:
            # Beside a surface, the render's alpha is only that of its soft edge.
            veil = cv2.erode(guides.render[..., 3].clip(0, 1) * ~covered + covered, np.ones((5, 5), np.uint8))
            color[..., 3] = np.where(covered, 1, veil * (veil > _FAINTEST))
        depth = np.float32(1) if guides.depth is None else np.nan_to_num(guides.depth, nan=1e9).clip(1e-6, 1e9)
        self.subject = Subject(color, covered / depth, np.where(covered, regions, np.int32(count)))

    @functools.cached_property
    def flows(self) -> tuple[Array, Array]:
        """The directions of broad and of fine strokes."""
        return flows(self.subject.color, self.guides)

    @functools.cached_property
    def edges(self) -> Array:
        """Ridges, up to about 1 high, where a contour would be drawn."""
        soft = max(self.guides.shape[0] / 900, 0.7)
        contrast = (
            np.sqrt(edge_tensor(blur(self.subject.color * np.array([1, 0.6, 0.6, 0], np.float32), soft))[1]) * soft
        )
        outline = blur(np.logical_or(*silhouettes(self.guides)).astype(np.float32), soft) * np.float32(1.25 * soft)
        return np.tanh(contrast / np.float32(8) + np.float32(0.55) * outline * (0.5 + smoothstep(0.3, 2, contrast)))
