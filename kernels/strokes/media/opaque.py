"""Paint that covers, as a relief in raking light."""

from typing import NamedTuple

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import saturate, smoothstep, tanh
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import maximum, minimum
from ..lab import to_rgb
from ..records import Canvas, Image
from .shared import dabbed, raking


class Surface(NamedTuple):
    """What there is to the paint beside its canvas."""

    #: The depth of the paint, smoothed, and what that is multiplied by.
    height: Image
    relief: float
    #: The height of the support, and how much it shows where the paint is thin.
    support: Image
    grain: float
    #: How far the support breaks up paint that is not opaque.
    ragged: float
    #: Empty, or four channels of dabs.
    dabs: Image
    #: Empty, or for chalk the ink of its dark accents.
    accents: Image


@each_pixel
def light_paint(at: Pixels, paint: Memory, canvas: Canvas, surface: Surface) -> None:
    """Fill `paint` with RGBA."""
    (*loads, alpha), support = (at[plane] for plane in canvas.loads), at[surface.support]
    # Darks take less of another hue before they stop being dark, and so do whites.
    room = minimum(0.45 + loads[0] * 0.016, 1) - smoothstep(84, 98, loads[0]) * 0.5
    lab = dabbed(at, [loads[channel] + at[canvas.marks[channel]] * room for channel in range(3)], surface.dabs)
    light = raking(at, lambda at: at[surface.height]) * surface.relief
    light += raking(at, lambda at: at[surface.support] * smoothstep(0.85, 0.3, at[canvas.marks[3]])) * surface.grain
    light = tanh(light)
    (chalk,) = if_any(
        surface.accents.size > 0,
        lambda: [support * 2.4 - at[surface.accents] * saturate(0.75 + 0.3 * support) * loads[0] * 0.36],
        [0.0],
    )
    lab[0] += light * room * 9 + maximum(light - 0.25, 0) * 8 + chalk
    at[paint] = *to_rgb(lab), saturate(alpha + surface.ragged * alpha * (1 - alpha) * support)
