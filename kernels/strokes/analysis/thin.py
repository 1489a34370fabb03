"""Telling thin things from what is behind them, by the top-hat transforms of a render.

A closing fills whatever is dark and thin, and an opening whatever is light and thin. Among letters both find something:
the ink, and the gaps. The thing is then the one that differs more from the colours all around.
Images are premultiplied RGBA in bytes, and all differences are in those units.
"""

from typing import NamedTuple

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import clip, lerp, saturate, smoothstep, sqrt, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import FLOAT, Value, maximum, minimum
from ..records import Image
from ..sampling import sample_grid

#: What each channel's square counts for in a contrast. Alpha's is of a thing before nothing.
_WEIGHTS = 0.35, 0.5, 0.15, 1.0
#: How far a pixel's two top-hats cancel. Red on green has both, and is no clutter. Coloured noise has both, and is.
_CANCELLING = 0.6
#: Between these shares of the top-hats nearby, those of one sign are alone.
_ALONE = 0.68, 0.86
#: Between these places from the opening to the closing, the colour all around is clearly that of the closing.
_AROUND = 0.55, 0.7
#: A channel goes by its own place as that lies so much further from the others', as for red letters on green.
_CONTRARY = 0.3, 0.5
#: A thing needs this contrast, and this many times the clutter around it. It is whole at so many times that.
_FAINTEST, _OVER_CLUTTER, _WHOLE = 10.0, 4.6, 1.6


class Morphology(NamedTuple):
    """A render, with its opening and its closing."""

    render: Image
    opened: Image
    closed: Image


class Lifted(NamedTuple):
    """A render without its thin things."""

    #: RGBA, and a plane of the render's contrast to that.
    behind: Image
    contrast: Image


class Surroundings(NamedTuple):
    """Grids that cover the frame."""

    #: The means of the two `top_hats` close by.
    dark: Image
    light: Image
    #: Four channels: the mean colour over a wider area.
    color: Image


def _channels(at: Pixels, images: Morphology) -> list[list[Value]]:
    return [[part.to(FLOAT) for part in at.channels(image, 4)] for image in images]


def _contrast(differences: list[Value]) -> Value:
    return sqrt(total(part * part * weight for part, weight in zip(differences, _WEIGHTS, strict=True)))


@each_pixel
def top_hats(at: Pixels, dark: Memory, light: Memory, images: Morphology) -> None:
    """Fill two planes with how far a closing raises each pixel, and how far an opening lowers it."""
    render, opened, closed = _channels(at, images)
    raised = _contrast([high - own for high, own in zip(closed, render, strict=True)])
    lowered = _contrast([own - low for low, own in zip(opened, render, strict=True)])
    at[dark] = maximum(raised - _CANCELLING * lowered, 0)
    at[light] = maximum(lowered - _CANCELLING * raised, 0)


def _polarity(at: Pixels, opened: list[Value], closed: list[Value], around: Surroundings) -> list[Value]:
    """Return for each channel how far its closing is what lies behind, and then how far its opening is."""
    dark = at.enlarged(around.dark)
    dark_share = dark / maximum(dark + at.enlarged(around.light), 1e-3)
    means = sample_grid(around.color, at.frame, at.x.to(FLOAT), at.y.to(FLOAT))
    ranges = [maximum(high - low, 1) for high, low in zip(closed, opened, strict=True)]
    places = [saturate((mean - low) / span) for mean, low, span in zip(means, opened, ranges, strict=True)]
    weights = [span * span * weight for span, weight in zip(ranges, _WEIGHTS, strict=True)]
    common = total(place * weight for place, weight in zip(places, weights, strict=True)) / total(weights)
    places = [lerp(common, place, smoothstep(*_CONTRARY, abs(place - common))) for place in places]
    raised = [maximum(smoothstep(*_ALONE, dark_share), smoothstep(*_AROUND, place)) for place in places]
    lowered = [maximum(smoothstep(*_ALONE, 1 - dark_share), smoothstep(*_AROUND, 1 - place)) for place in places]
    return [*raised, *lowered]


@each_pixel
def lift_off(at: Pixels, frame: Memory, results: list[Lifted], images: list[Morphology], around: Surroundings) -> None:
    """Fill one of the `results` from each of the `images`. The first says which things are dark and which are light."""
    _, opened, closed = _channels(at, images[0])
    has_any = maximum(*(high - low for high, low in zip(closed, opened, strict=True))) > _FAINTEST / 4
    polarity = if_any(has_any, lambda: _polarity(at, opened, closed, around), [0.0] * 8)
    for result, each in zip(results, images, strict=True):
        channels = list(zip(*_channels(at, each), polarity[:4], polarity[4:], strict=True))
        changes = [(high - own) * raised + (low - own) * lowered for own, low, high, raised, lowered in channels]
        at[result.contrast] = _contrast(changes) * has_any
        at[result.behind] = [
            clip(own + change + 0.5, 0, 255) for (own, *_), change in zip(channels, changes, strict=True)
        ]


@each_pixel
def weigh_against_clutter(at: Pixels, strength: Memory, free: Memory, peak: Memory, clutter: Memory) -> None:
    """Fill a plane with how far each thin thing stands out, from 0 to 1, against a grid of `clutter`.

    `peak` is its contrast, and `free` that of the nearest part of it that no broad thing touches.
    """
    needed = _FAINTEST + _OVER_CLUTTER * at.enlarged(clutter)
    at[strength] = smoothstep(1.0, _WHOLE, minimum(at[peak], at[free]) / needed)
