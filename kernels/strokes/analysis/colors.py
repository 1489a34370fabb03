"""The colours to paint."""

from ...runtime.traced.maths import clip, lerp, polyline, saturate, smoothstep, sqrt
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import INT, Value, maximum, minimum, where
from ..lab import to_lab, to_rgb

#: The lightness of a colour, and of the transparent paint that stands for it.
_HIGH_KEY = (0, 30, 60, 80, 100), (12, 43, 77, 90, 100)


@each_pixel
def read_render(at: Pixels, color: Memory, render: Memory, opacity: Memory) -> None:
    """Fill `color` with a render's Lab, and a plane of opacity."""
    at[color] = *to_lab([saturate(part) for part in at.channels(render, 4)]), at[opacity]


@each_pixel
def read_surfaces(
    at: Pixels, inverse_depth: Memory, region: Memory, alpha: Memory, depth: Memory, regions: Memory, sky: Value
) -> None:
    """Fill the first two planes. The region of whatever is not covered is `sky`."""
    covered, distance = at[alpha] >= 0.5, maximum(minimum(at[depth], 1e9), 1e-6)
    at[inverse_depth], at[region] = where(covered, 1 / distance, 0), where(covered, at[regions], sky)


@each_pixel
def regrade(at: Pixels, color: Memory, gains: list[Value], shifts: Memory) -> None:
    """Multiply L, a and b by their gains, and add the row of Nx4 `shifts` for their whole lightness."""
    *lab, opacity = at.channels(color, 4)
    shift = shifts.fours(shifts.pointers(4 * clip(lab[0] + 0.5, 0, shifts.shape[0] - 1).to(INT), 4))
    at[color] = *(lab[channel] * gains[channel] + shift[channel] for channel in range(3)), opacity


@each_pixel
def dilute(at: Pixels, color: Memory, darks: list[Value]) -> None:
    """Make colours paler in the same hues, and add an a and a b to the `darks`.

    Raising their lightness alone would clip a blue sky to turquoise.
    """
    *lab, opacity = at.channels(color, 4)
    lightness, rgb = maximum(lab[0], 1), to_rgb(lab)
    wanted = polyline(lightness, *_HIGH_KEY)
    gain = minimum(wanted / lightness, 1.25, 1 / maximum(*rgb, 0.01))
    water = saturate((wanted - gain * lightness) / maximum(100 - gain * lightness, 8)) * 0.7
    lightness, a, b = to_lab([lerp(part * gain, 1, water) for part in rgb])
    # No pigment is as pure as a screen's brightest green.
    purity, dark = (
        1 / sqrt(1 + (a * a + b * b) * (smoothstep(55, 85, lightness) / 85) ** 2),
        smoothstep(55, 15, lightness),
    )
    at[color] = lightness, a * purity + dark * darks[0], b * purity + dark * darks[1], opacity
