"""Where a sphere lies in a picture."""

import math
import numbers
from dataclasses import dataclass, fields

from ...errors import StyleBlitError


@dataclass(frozen=True)
class Circle:
    """A sphere's outline, in pixels from the picture's top left corner, with y down.

    The circle that fills a 100 px square is `Circle(50, 50, 50)`.
    """

    x: float
    y: float
    #: The semi-axis along `angle`.
    radius: float
    #: The other semi-axis, as a multiple of `radius`.
    squash: float = 1.0
    #: Degrees, anticlockwise on the screen from +x.
    angle: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise StyleBlitError(f"The circle's {field.name} must be a finite number, not {value!r}")
            if field.name in ("radius", "squash") and value <= 0:
                raise StyleBlitError(f"The circle's {field.name} must be above 0, not {value}")
            object.__setattr__(self, field.name, float(value))

    @property
    def mean_radius(self) -> float:
        """The radius of a round circle of the same area."""
        return self.radius * math.sqrt(self.squash)

    def stretch(self) -> tuple[float, float, float]:
        """Return xx, xy and yy of the symmetric matrix that takes the unit circle to this one, with no turn."""
        cos, sin = math.cos(math.radians(self.angle)), -math.sin(math.radians(self.angle))
        other = self.radius * self.squash
        extra = self.radius - other
        return other + extra * cos * cos, extra * cos * sin, other + extra * sin * sin

    def points(self, count: int) -> list[tuple[float, float]]:
        """Return points around the outline, anticlockwise on the screen from the end of `radius`."""
        xx, xy, yy = self.stretch()
        turns = (math.radians(self.angle) + math.tau * step / count for step in range(count))
        directions = ((math.cos(turn), -math.sin(turn)) for turn in turns)
        return [(self.x + xx * u + xy * v, self.y + xy * u + yy * v) for u, v in directions]
