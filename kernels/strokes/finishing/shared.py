"""What the finishes of several media do."""

from collections.abc import Callable, Sequence

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import power, smoothstep, tanh
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value, where

#: How much a rise to the right, and one downward, faces the lamp.
_LAMP = 0.3, 0.4
#: A dab's own shift of lightness counts up to about the first number, and then shifts the paint's by the second.
_DAB_RANGE, _DAB_LIGHTNESS = 22, 11
#: It does less in the darks: by this power of the paint's place between two lightnesses.
_DAB_TONES, _DAB_TONE_POWER = (-20, 110), 0.3
#: How much a dab adds to the paint's chroma, and the share of its own hue that it keeps.
_DAB_CHROMA, _DAB_HUE = 0.6, 0.2


def raking_light(at: Pixels, height: Callable[[Pixels], Value]) -> Value:
    """Return how much a lamp at the upper left brightens each slope."""
    left, right, up, down = (height(at.moved(*step)) for step in ((-1, 0), (1, 0), (0, -1), (0, 1)))
    return _LAMP[0] * (right - left) + _LAMP[1] * (down - up)


def dabbed(at: Pixels, lab: Sequence[Value], dabs: Memory) -> list[Value]:
    """Return a colour under four-channel dabs, unless they are empty."""

    def with_dabs() -> list[Value]:
        # Here a dab is thicker paint of its ground's colour. In the painting's own it would look like dirt.
        shift = at.channels(dabs, 4)
        strength = tanh(shift[0] / _DAB_RANGE)
        lightness = lab[0] + strength * _DAB_LIGHTNESS * power(smoothstep(*_DAB_TONES, lab[0]), _DAB_TONE_POWER)
        hues = (lab[channel] * (1 + _DAB_CHROMA * abs(strength)) + _DAB_HUE * shift[channel] for channel in (1, 2))
        return [lightness, *hues]

    return if_any(dabs.size > 0, with_dabs, lab)


@each_pixel
def copy_own(at: Pixels, frame: Memory, is_spilt: Memory, paint: Memory, own: Memory) -> None:
    """Copy paint to its `own` pixels of a frame, and mark the others that it has run over."""
    colors = at.channels(paint, 4)
    at[frame] = [where(at[own], *pair) for pair in zip(colors, at.channels(frame, 4), strict=True)]
    at[is_spilt] = ~at[own] & (colors[3] > 0)
