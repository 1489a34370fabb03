"""What the artist's direction, as an anchor holds it, does to its stroke. Without any, these change nothing."""

from typing import Any

from ...runtime.traced.maths import clip, cos_sin, exp2, lerp, saturate
from ...runtime.traced.memory import Record
from ...runtime.traced.values import Value, where
from ..streams import RandomStream, centred, random, within
from .headings import oriented

#: The range of how surely each stroke must be combed to follow, and how fast it regrows to either side of that.
_COMB_LIMITS, _REGROWTH = (0.2, 0.8), 16
#: In radians, the range by which combed strokes stray.
_STRAYING = 0.22
#: The share of their angle at which combed hatch lines cross, so that their direction still shows in the darks.
COMBED_CROSSING = 0.35
#: The most that a combed stroke is bent, as a share of its half length.
_MOST_BEND = 0.45
#: How much longer a combed stroke is, as a share, so that its direction shows.
_LENGTHENING = 0.3
#: How many times the leeway of strokes at an edge doubles where that is lost, and halves where it is hard.
_LOSING, _HARDENING = 1.7, 2.5
#: How wet a lost edge is, and how much of its blending a hard one loses.
_LOST_WETNESS, _HARD_DRYING = 0.35, 0.8


def is_combed(anchor: Any) -> tuple[Value, Value]:
    """Return whether an anchor's stroke follows the comb, and its growth. It shrinks away as it goes over to that."""
    beyond = anchor.comb - within(_COMB_LIMITS, random(anchor.key, RandomStream.COMBED))
    return beyond > 0, saturate(_REGROWTH * abs(beyond))


def combed(anchor: Any, angle: Value, bend: Value, growth: Value, half_length: Value) -> tuple[Value, Value, Value]:
    """Return a stroke's angle, its bend and its growth: those that are given, unless it follows the comb."""
    follows, grown = is_combed(anchor)
    along, own_growth = oriented(anchor, anchor.comb_angle)
    sign, _ = cos_sin(along - anchor.comb_angle)
    own_bend = sign * clip(anchor.comb_curl * half_length, -_MOST_BEND, _MOST_BEND) * half_length
    along += _STRAYING * centred(anchor.key, RandomStream.FIRST_JITTER)
    return where(follows, along, angle), where(follows, own_bend, bend), where(follows, own_growth, growth) * grown


def size_factor(anchor: Any) -> Value:
    """Return what a stroke's size is multiplied by."""
    return where(anchor.octaves.equals(0), 1.0, exp2(anchor.octaves))


def directed_sizes(anchor: Any, half_length: Value, half_width: Value) -> tuple[Value, Value]:
    """Return half the length and half the width of a stroke that would else have those that are given."""
    size = size_factor(anchor)
    return half_length * size * (1 + _LENGTHENING * anchor.comb), half_width * size


def edge_leeway(anchor: Any) -> Value:
    """Return what multiplies how far a stroke may go over an edge."""
    return where(anchor.edges.equals(0), 1.0, exp2(-anchor.edges * where(anchor.edges < 0, _LOSING, _HARDENING)))


def set_wetness(stroke: Record, anchor: Any, wetness: Value) -> None:
    """Give a stroke its wetness, of which the painter's own choice is given."""
    wetness *= 1 - _HARD_DRYING * saturate(anchor.edges) * (wetness > 0)
    asked = anchor.wetness + _LOST_WETNESS * saturate(-anchor.edges) * (1 - abs(anchor.wetness))
    stroke.wetness = lerp(wetness, where(asked > 0, 1.0, -1.0), abs(asked))
    stroke.asked_wetness = asked
