"""Giving a painted frame the temperatures of its lights and shadows, and then mixing it from its pigments.

This follows all painting, so it takes in the marks' own hues and every line, and moves no stroke.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernels.layout import NONE
from ...kernels.strokes.finishing.recoloring import Recoloring, recolor_paint
from ..common.color import Array, paled, to_linear
from ..guides.guides import Guides
from ..media import MEDIA, techniques
from ..plan.parts import AnyStyle, Part, Plan, StyleAssignment, assignment_for
from ..scene.assignments import medium_of
from ..scene.lab import to_lab
from ..settings import Color, Settings
from ..styles.style import Style
from .table import mixing_table

_TRANSPARENT = techniques.Washes, techniques.Drawing, techniques.CrossedPencils
#: The lightness at which shadows give way to lights, in covering paint and in transparent paint, which is paler.
_MIDDLE_TONE, _PALE_MIDDLE_TONE = 52.0, 68.0
#: The stops that red, green and blue gain in lights and in shadows at a temperature of 1. Darks show less of a hue.
_WARM_LIGHTS, _WARM_SHADOWS = np.array([[0.42, 0, -0.62], [1.0, 0, -1.0]])
_NO_TABLE = np.zeros((0, 0, 0, 4), np.float32)
_WHITE = 1.0, 1.0, 1.0


class _Ground(NamedTuple):
    """What a style's paint lies on."""

    paper: Color
    #: Whether the paper is the paint's only white.
    is_transparent: bool


def _ground_of(assignment: StyleAssignment) -> _Ground:
    style = assignment.style
    settings = assignment.settings
    medium = medium_of(style, settings) if isinstance(style, Style) else MEDIA.get(settings.medium)
    technique = medium and medium.technique
    is_transparent = isinstance(technique, _TRANSPARENT)
    shows_own_paper = is_transparent and (assignment.color != "scene" or isinstance(technique, techniques.Drawing))
    red, green, blue = map(float, style.paper if shows_own_paper else paled(style.paper))
    return _Ground((red, green, blue), is_transparent)


def _recoloring(ground: _Ground, settings: Settings) -> Recoloring:
    white = np.array(ground.paper if ground.is_transparent else _WHITE, np.float32)
    return Recoloring(
        table=mixing_table(settings.pigments, *ground) if settings.pigments else _NO_TABLE,
        white=tuple(to_lab(white[None, None])[0, 0].tolist()),
        linear_white=tuple(to_linear(white).clip(min=1e-3).tolist()),
        is_paper=float(ground.is_transparent),
        middle_tone=_PALE_MIDDLE_TONE if ground.is_transparent else _MIDDLE_TONE,
        light_stops=tuple((_WARM_LIGHTS * settings.light_temperature).tolist()),
        shadow_stops=tuple((_WARM_SHADOWS * settings.shadow_temperature).tolist()),
    )


def recolor(pictures: Sequence[Array], style: AnyStyle, guides: Guides, plan: Plan, settings: Settings) -> None:
    """Change some RGBA pictures of a frame's paint in place. Each part has its own paper, or none."""
    of_sky = (
        assignment_for(Part(), style, settings, guides.shape[0]) if plan.sky == NONE else plan.assignments[plan.sky]
    )
    own = _ground_of(of_sky)
    # The last serves the sky, and what runs over surfaces that are left unpainted.
    grounds = [*map(_ground_of, plan.assignments), own]
    assignment_of = np.append(plan.assignment_of, len(plan.assignments))
    for ground in dict.fromkeys(grounds):
        is_wanted = np.array([each == ground for each in grounds], np.float32)[assignment_of]
        if is_wanted.any():
            recoloring = _recoloring(ground, settings)
            for picture in pictures:
                recolor_paint(picture, guides.alpha, plan.regions, is_wanted, recoloring)
