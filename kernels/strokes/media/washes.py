"""Watercolour, as the density of pigment on paper (Bousseau et al. 2006). Its steps are in order."""

import math
from typing import NamedTuple

from ...runtime.traced.control import if_any
from ...runtime.traced.maths import exp, lerp, saturate, smoothstep, total
from ...runtime.traced.memory import Memory
from ...runtime.traced.pixels import Pixels
from ...runtime.traced.tasks import each_pixel
from ...runtime.traced.values import Value, maximum, minimum
from ..lab import density
from ..records import Canvas, Image
from .shared import dabbed, raking

#: The densities at which another glaze goes over those that have dried.
_GLAZES = (0.035, 0.1, 0.22, 0.48, 0.85, 1.4)


class Water(NamedTuple):
    """Grids of what the water does. Those that are named after a plane are that plane, blurred."""

    wet: tuple[Image, ...]  # the densities of the colours as they run together
    apart: Image
    mean: Image  # of the dry densities
    marks: Image
    glazed: Image
    alpha: Image
    damp: Image  # from 0 to 1 between 0 and 1.3
    thinning: Image  # what the pigment is multiplied by
    front: Image  # of water that runs back, which is at about 0.8
    roomy: Image  # 1 far from any edge


class Sheet(NamedTuple):
    """Planes of what is on the paper."""

    paper: Image
    apart: Image  # a little blurred
    slivers: Image  # the ink of lines that stay white
    recession: Image
    covered: Image


@each_pixel
def stain(at: Pixels, glazed: Memory, canvas: Canvas, hues: list[Memory], dabs: Memory) -> None:
    """Add dabs and two grids of hue to the loads, and note how many glazes each pixel has."""
    lightness, glazes = at[canvas.loads[0]], at[canvas.marks[3]]
    room = 2.4 * (0.3 + 0.7 * smoothstep(20, 55, lightness) * smoothstep(100, 88, lightness))
    a, b = (at[plane] + at.enlarged(grid) * room for plane, grid in zip(canvas.loads[1:3], hues, strict=True))
    at[canvas.loads[0]], at[canvas.loads[1]], at[canvas.loads[2]] = dabbed(at, [lightness, a, b], dabs)
    # Strokes that are laid together run into one shape. In the darks, one more glaze makes little difference.
    at[glazed] = smoothstep(0.0, 0.5, glazes) + 0.7 * smoothstep(1.5, 1.9, glazes)


@each_pixel
def to_densities(at: Pixels, first: Memory, second: Memory, third: Memory, paper: list[Value]) -> None:
    """Change three planes from Lab to the pigment that gives it on paper of some colour."""
    at[first], at[second], at[third] = density([at[first], at[second], at[third]], paper)


@each_pixel
def compare(at: Pixels, apart: Memory, mean: Memory, dry: list[Memory], wet: list[Memory]) -> None:
    """Note how far the dry densities are from grids of the wet ones, and their mean."""
    at[apart] = maximum(*(abs(at[plane] - at.enlarged(grid)) for plane, grid in zip(dry, wet, strict=True)))
    at[mean] = total(at[plane] for plane in dry) / 3


def _stepped(level: Value, damp: Value) -> Value:
    reached = [0, *(math.sqrt(limit * above) for limit, above in zip(_GLAZES, (*_GLAZES[1:], 2.2), strict=True))]
    sharp = 1 / (0.03 + 0.5 * damp)
    return total(
        saturate((level / limit - 1) * sharp + 0.5) * (reached[number + 1] - reached[number])
        for number, limit in enumerate(_GLAZES)
    )


@each_pixel
def wash(at: Pixels, pigment: Memory, canvas: Canvas, water: Water, sheet: Sheet) -> None:
    """Let the loads' densities run, and note how much pigment stays. Until then, that plane has the glazes."""
    (*dry, alpha), marks, paper = (at[plane] for plane in canvas.loads), at[canvas.marks[0]], at[sheet.paper]
    damp = smoothstep(0.0, 1.3, at.enlarged(water.damp))
    running = maximum(smoothstep(0.1, 0.03, at.enlarged(water.apart)) * 0.9, damp * 0.3)
    densities = [lerp(own, at.enlarged(grid), running) for own, grid in zip(dry, water.wet, strict=True)]
    at[canvas.loads[0]], at[canvas.loads[1]], at[canvas.loads[2]] = densities
    mean = total(densities) / 3 + 1e-4
    level = (0.5 * mean + total(dry) / 6) * (1 - 0.012 * at.enlarged(water.marks) + 0.004 * paper)
    laid = lerp(mean, _stepped(level, damp), 0.55) * at.enlarged(water.thinning)
    laid *= 1 - 0.25 * at[sheet.recession] * at[sheet.covered]
    # Water that runs back into a drying wash pushes its pigment out to a frilled front.
    front = at.enlarged(water.front)
    laid *= 1 - 0.3 * smoothstep(0.8, 0.87, front) * saturate(front - 0.2) * at.enlarged(water.roomy)
    # In a deep dark, such a share of the pigment would outweigh the scene's own differences.
    laid = mean + (laid - mean) / (1 + mean**3)
    # A brush that is dragged fast leaves the peaks of the paper white.
    dragged = smoothstep(2.0, 3.6, paper * 0.7 + marks * 0.16 + at[canvas.bare] * 2) * smoothstep(0.9, 0.3, mean)
    laid *= (1 - 0.85 * dragged * (1 - damp)) * smoothstep(0.028, 0.038, maximum(level, 0.6 * maximum(*dry)))
    glazed = lerp(at[pigment], at.enlarged(water.glazed), smoothstep(0.0, 0.6, damp))
    laid *= 1 + (glazed - 0.55) * (0.46 / (1 + mean + mean**3))

    def sliver() -> list[Value]:
        """Where two wet washes must not touch, a sliver of paper stays between them."""
        line = at[sheet.slivers] * smoothstep(0.02, 0.05, at[sheet.apart]) * (1 + 0.12 * paper + 0.08 * marks)
        line *= smoothstep(1.1, 0.5, at.enlarged(water.mean)) * smoothstep(0.9, 1, at.enlarged(water.alpha))
        return [smoothstep(0.5, 0.7, line)]

    at[pigment] = laid * (1 - if_any(at[sheet.slivers] > 0, sliver, [0.0])[0] * (1 - damp) * 0.9) * alpha


@each_pixel
def dry_out(
    at: Pixels, paint: Memory, pigment: Memory, around: Memory, dampness: Memory, canvas: Canvas, pencil: Memory,
    support: Memory, white: list[Value],
) -> None:  # fmt: skip
    """Fill `paint` with RGBA. `around` is a grid of the pigment nearby, which gathers at the rim of a wash."""
    (*densities, alpha), laid, paper = (at[plane] for plane in canvas.loads), at[pigment], at[support]
    mean, damp = total(densities) / 3 + 1e-4, smoothstep(0.0, 1.3, at.enlarged(dampness))
    laid += minimum(2.8 * maximum(laid - at.enlarged(around), 0), 0.55 * laid) * (1 - 0.8 * damp)
    laid *= exp((-0.018 * at[canvas.marks[0]] - paper * (0.05 + 0.07 * damp)) / (1 + 0.6 * mean)) / mean
    line, sheet = at[pencil] * (0.3 + 0.08 * paper), 1 + 0.016 * raking(at, lambda at: at[support])
    rgb = (minimum(sheet * tone * exp(-own * laid - line), 1) for own, tone in zip(densities, white, strict=True))
    at[paint] = *rgb, smoothstep(0, 0.3, alpha)
