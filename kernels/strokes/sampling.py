"""What the traced stroke kernels ask of a subject."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..runtime.traced.maths import clip, length
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import bilinear
from ..runtime.traced.values import INT, Value, maximum, minimum, where
from .records import Subject

#: A surface may leave its tangent plane by this share of its depth, for each frame's height along it.
_CURVING = 0.9
_TOUCHING = 0.002


class Plane(NamedTuple):
    """The surface of a stroke or an anchor."""

    region: Value
    inverse_depth: Value
    inverse_depth_dx: Value
    inverse_depth_dy: Value
    #: For each pixel along it.
    curving: Value

    @classmethod
    def of(cls, stroke: Any, subject: Subject) -> "Plane":
        """Read it from either."""
        curving = _CURVING / subject.region.shape[0]
        return cls(stroke.region, stroke.inverse_depth, stroke.inverse_depth_dx, stroke.inverse_depth_dy, curving)

    def sides(self, region: Value, inverse_depth: Value, dx: Value, dy: Value) -> tuple[Value, Value]:
        """Return whether pixels this far from its middle are on it, and whether they are before it."""
        expected = self.inverse_depth + self.inverse_depth_dx * dx + self.inverse_depth_dy * dy
        low, high = minimum(expected, self.inverse_depth), maximum(expected, self.inverse_depth)
        leeway, own = self.inverse_depth * (0.004 + self.curving * (abs(dx) + abs(dy))), region.equals(self.region)
        # Where two things touch, rounding must not decide.
        limit = where(own, high + leeway, low * where(region > self.region, 1 - _TOUCHING, 1 + _TOUCHING))
        return own & (inverse_depth <= high + leeway) & (inverse_depth >= low - leeway), inverse_depth > limit

    def holds(self, subject: Subject, pixel: Value, dx: Value, dy: Value) -> Value:
        """Whether the pixels at some flat indices are on it."""
        return self.sides(subject.region[pixel], subject.inverse_depth[pixel], dx, dy)[0]


def pixel_near(subject: Subject, x: Value, y: Value) -> Value:
    """Return the flat index of the frame's nearest pixel."""
    height, width = subject.region.shape
    return clip(y + 0.5, 0, height - 1).to(INT) * width + clip(x + 0.5, 0, width - 1).to(INT)


def on_grid(grid: Memory, frame: Memory, x: Value, y: Value, channels: int = 4) -> list[Value]:
    """Interpolate a grid of any size that covers a frame, at places in the frame."""
    (rows, columns), (height, width) = grid.shape[:2], frame.shape[:2]
    return bilinear(grid, (x + 0.5) * (columns / width) - 0.5, (y + 0.5) * (rows / height) - 0.5, channels)


def difference(first: Sequence[Value], second: Sequence[Value]) -> Value:
    """Return the distance between two colours."""
    return length(*(first[channel] - second[channel] for channel in range(3)))
