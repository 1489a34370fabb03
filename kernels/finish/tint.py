"""Recolouring the paint by the materials' base colour.

A multiplication would colour the paper and leave the strokes black. Here the paint's darkness
is read as a thickness of pigment, so that paper stays pale and strokes take the colour.
"""

from ..runtime.traced.control import only_if
from ..runtime.traced.maths import clip, lerp, rough_power, saturate, total
from ..runtime.traced.memory import Memory
from ..runtime.traced.pixels import Pixels
from ..runtime.traced.tasks import each_pixel
from ..runtime.traced.values import maximum, minimum, where

_LUMA = 0.2126, 0.7152, 0.0722
#: No pigment absorbs all of a channel.
_LEAST_ALBEDO = 0.02
#: The pigment's thickness on white paint, and what black paint adds.
_THINNEST, _THICKENING = 0.3, 1.9
#: How far a pure hue lifts dark paint towards white, so that its colour shows.
_LIFT = 0.25
#: The share of its light that paint keeps on a black material, and what a white one adds.
_DIMMEST, _BRIGHTENING = 0.3, 0.8


@each_pixel
def tint(at: Pixels, frame: Memory, albedo: Memory, regions: Memory, amounts: Memory) -> None:
    """Repaint a frame in place with the albedo as its pigment, by a share for each region."""
    amount = amounts[at[regions]]
    with only_if(amount.differs(0)):
        *paint, alpha = at.channels(frame, 4)
        color = [clip(channel, _LEAST_ALBEDO, 1) for channel in at.channels(albedo, 3)]
        value = maximum(*color)
        saturation = 1 - minimum(*color) / value
        tone = total(channel * weight for channel, weight in zip(paint, _LUMA, strict=True))
        thickness = _THINNEST + _THICKENING * (1 - tone)
        shade = lerp(tone, 1, _LIFT * saturation) * minimum(_DIMMEST + _BRIGHTENING * value, 1)
        result = []
        for own, pigment in zip(paint, color, strict=True):
            # The strongest channel absorbs nothing, so a grey material keeps the strokes that the paint has.
            tinted = saturate(lerp(own, rough_power(pigment / value, thickness) * shade, amount))
            result.append(where(amount.differs(0) & alpha.differs(0), tinted, own))
        at[frame] = *result, alpha
