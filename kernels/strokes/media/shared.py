"""What several media do."""

from collections.abc import Callable, Sequence

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import power, smoothstep, tanh
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value, where


def raking(at: Pixels, height: Callable[[Pixels], Value]) -> Value:
    """Return how much a lamp at the upper left brightens each slope."""
    left, right, up, down = (height(at.moved(*step)) for step in ((-1, 0), (1, 0), (0, -1), (0, 1)))
    return 0.3 * (right - left) + 0.4 * (down - up)


def dabbed(at: Pixels, lab: Sequence[Value], dabs: Memory) -> list[Value]:
    """Return a colour under four-channel dabs, unless they are empty."""

    def with_dabs() -> list[Value]:
        # Here a dab is a fuller load of its ground's colour. In the painting's own it would look like dirt.
        laid = at.channels(dabs, 4)
        darker = tanh(laid[0] / 22)
        hues = (lab[channel] * (1 + 0.6 * abs(darker)) + 0.2 * laid[channel] for channel in (1, 2))
        return [lab[0] + darker * 11 * power(smoothstep(-20, 110, lab[0]), 0.3), *hues]

    return if_any(dabs.size > 0, with_dabs, lab)


@each_pixel
def copy_own(at: Pixels, frame: Memory, over: Memory, paint: Memory, own: Memory) -> None:
    """Copy paint to its `own` pixels of a frame, and mark the others that it runs `over`."""
    colors = at.channels(paint, 4)
    at[frame] = [where(at[own], *pair) for pair in zip(colors, at.channels(frame, 4), strict=True)]
    at[over] = ~at[own] & (colors[3] > 0)
