"""A picture or a painting at the three sizes that it is used at."""

import functools

import cv2
import numpy as np

from ..common.color import Array, luma
from ..common.filters import resize
from ..guided.features import split_features
from .networks.loading import Network
from .networks.vgg import encode

#: The guide has this many pixels to each matching pixel.
ZOOM = 2
#: In matching pixels: marks finer than this are strokes, which may go anywhere.
_STROKE = 2.0
#: Few, so that banding and noise in a flat sky are not stretched into shapes.
_QUANTILES = np.linspace(1, 99, 11)
#: What stands in for measuring a picture: an even spread of tones, and the strength of a photo's texture.
_EVEN, _TEXTURE = np.linspace(0.02, 0.9, len(_QUANTILES)), 0.012


def _solid(alpha: Array) -> Array:
    solid: Array = alpha >= 0.5 * alpha.max()
    return solid


class Pyramid:
    """RGBA pixels in the scale of the result, and their reductions."""

    def __init__(self, rgba: Array, pixel: float, *, measured: bool = True, tones: Array | None = None) -> None:
        """`pixel` is the side of a matching pixel in those of the result.

        Unless it is `measured`, its tones and texture are taken to be usual ones, so that no part affects another.
        A frame of a film is not measured either, but is given the `tones` of its shot.
        """
        self._tones = _EVEN if tones is None else tones
        self.alpha = np.ascontiguousarray(rgba[..., 3])
        self.pixel = pixel
        self.measured = measured
        self.mask = _solid(self.alpha)
        self.rgb = np.ascontiguousarray(rgba[..., :3])
        if not self.mask.all():
            # What lies under transparent pixels is junk. One plain colour draws no matches to itself.
            np.copyto(self.rgb, self.rgb[self.mask].mean(axis=0, dtype=np.float64), where=~self.mask[..., None])
        #: Width and height in matching pixels. The networks halve them three times.
        self.size = max(round(rgba.shape[1] / pixel / 8), 1) * 8, max(round(len(rgba) / pixel / 8), 1) * 8
        self.small = resize(self.rgb, *self.size)
        self._levels: dict[str, dict[int, Array]] = {}

    def mask_at(self, zoom: int) -> Array:
        """Return where there is paint, at a multiple of the matching size. It is never empty."""
        size = self.size[0] * zoom, self.size[1] * zoom
        return _solid(cv2.resize(self.mask.astype(np.float32), size, interpolation=cv2.INTER_AREA))

    def full(self, values: Array) -> Array:
        """Bring RGB back to the size of the result."""
        return resize(values, *self.mask.shape[::-1])

    @functools.cached_property
    def _range(self) -> list[tuple[float, float]]:
        return [cv2.minMaxLoc(plane)[:2] for plane in cv2.split(self.rgb)]

    def within_range(self, rgb: Array) -> Array:
        """Return RGB with no channel lower or higher than any of its own."""
        return cv2.merge([plane.clip(*ends) for plane, ends in zip(cv2.split(rgb), self._range, strict=True)])

    def features(self, network: Network, top: int) -> dict[int, Array]:
        """Return the feature maps at a network's levels, up to this one at least."""
        levels = network.features(self._levels.get(network.digest) or {0: encode(self.small)}, top)
        self._levels = {network.digest: levels}
        return levels

    @functools.cached_property
    def plain(self) -> Array:
        """At the guide's size, its shapes and lines without its strokes or texture."""
        rgb = resize(self.rgb, self.size[0] * ZOOM, self.size[1] * ZOOM)
        everywhere = np.ones(rgb.shape[:2], bool)
        return split_features(rgb, everywhere, ~everywhere, _STROKE * ZOOM, 0 if self.measured else _TEXTURE)[0]

    @functools.cached_property
    def tones(self) -> Array:
        """The histogram, as quantiles of tone."""
        return np.percentile(luma(self.plain)[self.mask_at(ZOOM)][::7], _QUANTILES) if self.measured else self._tones
