"""Warming or cooling the lights and the shadows of finished paint, and taking it through a table of mixtures."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...layout import Array
from ...runtime.traced.control import if_any, only_if
from ...runtime.traced.maths import clip, exp2, length, lerp, saturate, smoothstep, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import INT, Value, maximum, where
from ..lab import linear_to_lab, to_lab, to_linear, to_rgb
from ..records import Image

_LUMINANCE = 0.212671, 0.715160, 0.072169
#: How far a table reaches in a and b. Its nodes lie closest at grey, and a quarter as close at the second.
_MOST_CHROMA, _CHROMA_KNEE = 110, 40
_REACH = _MOST_CHROMA / (_MOST_CHROMA + _CHROMA_KNEE)
#: In L, how far to each side of the middle tone shadows turn into lights.
_HALF_TONES = 22
#: In Lab units from the paper's colour, where bare paper and its grain give way to paint.
_BARE = 7.0, 2.0

#: Three floats, which are traced values in the kernel.
Numbers = tuple[Any, ...]


class Recoloring(NamedTuple):
    """How the paint on one paper is changed."""

    #: Four-channel Lab over L from 0 to the white's, and over `hue_nodes` in a and b. If it is empty, none is used.
    table: Image
    #: In Lab and in linear RGB.
    white: Numbers
    linear_white: Numbers
    #: 1 if that white is bare paper, which stays as it is, and else 0.
    is_paper: float
    middle_tone: float
    #: What red, green and blue gain, before the lightness is put back.
    light_stops: Numbers
    shadow_stops: Numbers


def hue_nodes(count: int) -> Array:
    """Return the a or b of each node along that axis of a table."""
    places = np.linspace(-_REACH, _REACH, count, dtype=np.float32)
    return _CHROMA_KNEE * places / (1 - np.abs(places))


def _luminance(linear: Sequence[Value]) -> Value:
    return total(part * weight for part, weight in zip(linear, _LUMINANCE, strict=True))


def _tempered(lab: list[Value], how: Recoloring) -> list[Value]:
    """Return a colour under a warmer or cooler light, at its own lightness."""
    lit = smoothstep(-_HALF_TONES, _HALF_TONES, lab[0] - how.middle_tone)
    linear = to_linear(lab)
    stops = [lerp(shadow, light, lit) for shadow, light in zip(how.shadow_stops, how.light_stops, strict=True)]
    tinted = [part * exp2(gain) for part, gain in zip(linear, stops, strict=True)]
    luminance = _luminance(linear)
    restored = luminance / maximum(_luminance(tinted), 1e-6)
    tinted = [part * restored for part in tinted]

    # Clipping a channel would darken it. It is paled instead, toward the white's own hue.
    def highest(color: Sequence[Value]) -> Value:
        return maximum(*(part / white for part, white in zip(color, how.linear_white, strict=True)))

    grey = luminance / _luminance(how.linear_white)
    room = maximum(highest(linear), 1) - grey
    kept = saturate((room + 1e-4) / (highest(tinted) - grey + 1e-4))
    return linear_to_lab([lerp(grey * white, part, kept) for part, white in zip(tinted, how.linear_white, strict=True)])


def _cell(place: Value, nodes: Value) -> tuple[Value, Value]:
    """Return the node before a place from 0 to 1 along one of a table's axes, and how far it is to the next."""
    along = clip(place * (nodes - 1), 0, nodes - 1.0001)
    return along.to(INT), along - along.to(INT)


def _mixed(lab: list[Value], how: Recoloring) -> list[Value]:
    """Return a colour's mixture, by trilinear interpolation. What is lighter than the paper stays so."""
    table = how.table
    tones, hues = table.shape[:2]
    tone, lighter = _cell(lab[0] / maximum(how.white[0], 1), tones)
    places = [0.5 + part / (abs(part) + _CHROMA_KNEE) / (2 * _REACH) for part in lab[1:]]
    a, redder = _cell(places[0], hues)
    b, yellower = _cell(places[1], hues)
    first = (tone * hues + a) * hues + b
    weights = [(1 - share, share) for share in (lighter, redder, yellower)]
    terms = []
    for up, right, back in itertools.product((0, 1), repeat=3):
        node = table.fours(table.pointers(4 * (first + (up * hues + right) * hues + back), 4))
        weight = weights[0][up] * weights[1][right] * weights[2][back]
        terms.append([part * weight for part in node[:3]])
    mixture = [total(parts) for parts in zip(*terms, strict=True)]
    return [mixture[0] + maximum(lab[0] - how.white[0], 0), *mixture[1:]]


@each_pixel
def recolor_paint(
    at: Pixels, picture: Memory, covered: Memory, regions: Memory, is_wanted: Memory, how: Recoloring
) -> None:
    """Change an RGBA picture in place, in the regions that are wanted. The last stands for what is not `covered`."""
    *rgb, alpha = at.channels(picture, 4)
    region = where(at[covered] > 0, at[regions], is_wanted.shape[0] - 1)
    is_changed = (is_wanted[region] > 0) & (alpha > 0)
    with only_if(is_changed):
        own = to_lab([saturate(part) for part in rgb])
        has_temperature = how.light_stops[0].differs(0) | how.shadow_stops[0].differs(0)
        tempered = if_any(has_temperature, lambda: _tempered(own, how), own)
        mixed = if_any(how.table.shape[0] > 0, lambda: _mixed(tempered, how), tempered)
        bare = how.is_paper * smoothstep(
            *_BARE, length(*(part - white for part, white in zip(own, how.white, strict=True)))
        )
        changed = [lerp(new, old, bare) for new, old in zip(to_rgb(mixed), rgb, strict=True)]
        at[picture] = *(where(is_changed, new, old) for new, old in zip(changed, rgb, strict=True)), alpha
