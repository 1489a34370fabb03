"""Reading the G-buffer in traced kernels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..runtime.traced.maths import clip, length
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import bilinear
from ..runtime.traced.values import INT, Value, maximum, minimum, where
from .records import GBuffer

#: As shares of its depth, how far a surface may leave its tangent plane: anywhere, and for each frame height along it.
_ROUGHNESS, _CURVATURE = 0.004, 0.9
#: Two regions whose depths differ by less than this share touch.
_TOUCHING = 0.002


class TangentPlane(NamedTuple):
    """The surface of a stroke or an anchor, as a plane in inverse depth."""

    region: Value
    inverse_depth: Value
    slope_x: Value
    slope_y: Value
    #: The share of its depth by which the surface may leave the plane, for each pixel along it.
    curvature: Value

    @classmethod
    def of(cls, record: Any, gbuffer: GBuffer) -> "TangentPlane":
        """Read it from the record of an anchor or a ribbon."""
        curvature = _CURVATURE / gbuffer.region.shape[0]
        return cls(record.region, record.inverse_depth, record.inverse_depth_dx, record.inverse_depth_dy, curvature)

    def depth_test(self, region: Value, inverse_depth: Value, dx: Value, dy: Value) -> tuple[Value, Value]:
        """Return whether pixels this far from the plane's middle are on the surface, and whether they are before it."""
        expected = self.inverse_depth + self.slope_x * dx + self.slope_y * dy
        farthest = minimum(expected, self.inverse_depth)
        nearest = maximum(expected, self.inverse_depth)
        leeway = self.inverse_depth * (_ROUGHNESS + self.curvature * (abs(dx) + abs(dy)))
        is_own = region.equals(self.region)
        is_on = is_own & (inverse_depth <= nearest + leeway) & (inverse_depth >= farthest - leeway)
        # Where two things touch, rounding must not decide.
        bias = where(region > self.region, 1 - _TOUCHING, 1 + _TOUCHING)
        return is_on, inverse_depth > where(is_own, nearest + leeway, farthest * bias)

    def holds(self, gbuffer: GBuffer, pixel: Value, dx: Value, dy: Value) -> Value:
        """Return whether the pixels at some flat indices, this far from the plane's middle, are on the surface."""
        return self.depth_test(gbuffer.region[pixel], gbuffer.inverse_depth[pixel], dx, dy)[0]


def nearest_pixel(gbuffer: GBuffer, x: Value, y: Value) -> Value:
    """Return the flat index of the frame's nearest pixel."""
    height, width = gbuffer.region.shape
    return clip(y + 0.5, 0, height - 1).to(INT) * width + clip(x + 0.5, 0, width - 1).to(INT)


def sample_grid(grid: Memory, frame: Memory, x: Value, y: Value, channels: int = 4) -> list[Value]:
    """Interpolate a grid of any size that covers a frame, at places in the frame."""
    rows, columns = grid.shape[:2]
    height, width = frame.shape[:2]
    return bilinear(grid, (x + 0.5) * (columns / width) - 0.5, (y + 0.5) * (rows / height) - 0.5, channels)


def color_distance(first: Sequence[Value], second: Sequence[Value]) -> Value:
    """Return the distance between two colours in Lab."""
    return length(*(first[channel] - second[channel] for channel in range(3)))
