"""The colours to paint."""

from ...runtime.traced.maths import clip, lerp, polyline, saturate, smoothstep, sqrt
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import INT, Value, maximum, minimum, where
from ..lab import to_lab, to_rgb

#: The lightness of a colour, and of the transparent paint that stands for it.
_HIGH_KEY = (0, 30, 60, 80, 100), (12, 43, 77, 90, 100)
#: The most that a colour is brightened. Of what it then lacks, this share is made up for with white.
_MOST_GAIN, _WATER = 1.25, 0.7
#: No pigment is as pure as a screen's brightest green: the chroma that light colours tend to, and their lightnesses.
_PUREST, _LIGHTS = 85, (55, 85)
#: The lightnesses over which a colour becomes one of the darks.
_DARKS = 55, 15
#: The limits of a depth.
SHALLOWEST, DEEPEST = 1e-6, 1e9


@each_pixel
def read_render(at: Pixels, color: Memory, render: Memory, opacity: Memory) -> None:
    """Fill `color` with a render's Lab, and a plane of opacity."""
    at[color] = *to_lab([saturate(part) for part in at.channels(render, 4)]), at[opacity]


@each_pixel
def read_surfaces(
    at: Pixels, inverse_depth: Memory, region: Memory, alpha: Memory, depth: Memory, regions: Memory, sky: Value
) -> None:
    """Fill the planes of `inverse_depth` and `region`. The region of whatever is not covered is `sky`."""
    covered = at[alpha] >= 0.5
    distance = maximum(minimum(at[depth], DEEPEST), SHALLOWEST)
    at[inverse_depth] = where(covered, 1 / distance, 0)
    at[region] = where(covered, at[regions], sky)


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
    lightness = maximum(lab[0], 1)
    rgb = to_rgb(lab)
    wanted = polyline(lightness, *_HIGH_KEY)
    gain = minimum(wanted / lightness, _MOST_GAIN, 1 / maximum(*rgb, 0.01))
    water = saturate((wanted - gain * lightness) / maximum(100 - gain * lightness, 8)) * _WATER
    lightness, a, b = to_lab([lerp(part * gain, 1, water) for part in rgb])
    purity = 1 / sqrt(1 + (a * a + b * b) * (smoothstep(*_LIGHTS, lightness) / _PUREST) ** 2)
    dark = smoothstep(*_DARKS, lightness)
    at[color] = lightness, a * purity + dark * darks[0], b * purity + dark * darks[1], opacity
