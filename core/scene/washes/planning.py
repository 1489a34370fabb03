"""Sorting strokes for a watercolour: into those that say where its washes go, and its last touches."""

import numpy as np

from ....kernels.strokes.washes.water import WashSubject
from ...common.color import Array
from ...common.filters import blur, smoothstep
from ..batches import StrokeBatch, under
from ..context import PaintContext
from ..direction.cues import Cues
from ..direction.retouching import touch
from ..layers import FINE, Layer
from ..planning import plan_paint
from .subject import lightness_on_paper

#: The glazes make the edges wander, so the strokes keep these shares of their overshoot, and of their spill.
_OVERSHOOT, _SPILL, _FINE_SPILL = 0.25, 0.58, 0.45
#: The share of their tolerance that those keep which end at another colour.
_TOLERANCE = 0.45
#: In reference pixels, a cell's side in the grid of a stroke's surroundings; and in cells how far they reach.
_CELL, _SURROUND = 4.0, 4.0
#: In Lab units, by how much a free stroke is darker than those as it becomes a touch, and as it becomes a light.
_TOUCHES, _LIGHTS = (0.5, 6.0), (0.0, -5.0)
#: What is added to that for some layers.
_FAVOURED = {Layer.GRASS: 3.0, Layer.OPEN_STROKES: -0.5, Layer.FREE_FORMS: -0.5, Layer.FREE_DETAILS: -2.0}
#: The share that a touch loses on a face, and behind lettering.
_FACE_LOSS = 0.8
#: Washes hardly show a direction. So where they are combed, this share of the free strokes are touches of this opacity.
_COMBED_SHARE, _COMBED_OPACITY = 0.3, 0.65
#: In Lab units, the lightest of those. They must show on bare paper too.
_PALEST_COMBED = 80.0


def _combed(cues: Cues, strokes: Array) -> Array:
    """Return from 0 to 1 how far each of some free strokes is a touch for the sake of the combing."""
    combed = np.zeros(len(strokes), np.float32)
    if cues.flow is not None:
        chosen = np.flatnonzero((strokes["key"] >> 8 & 0xFF) < 256 * _COMBED_SHARE)
        strength = np.hypot(cues.flow[..., 0], cues.flow[..., 1]).clip(0, 1)
        combed[chosen] = touch(cues, strokes[chosen], strength) ** 2
    return combed


def plan_washes(context: PaintContext, target: Array, subject: WashSubject) -> tuple[StrokeBatch, StrokeBatch]:
    """Return the paint that lays out the washes toward a target, and the touches that go over them.

    Transparent paint can only darken. So a free stroke that is darker than its surroundings is a touch, and a lighter
    one is left out, unless it is a light in foliage that the washes go round.
    """
    paint = plan_paint(context, target)
    strokes = paint.strokes
    strokes["overshoot"] *= _OVERSHOOT
    strokes["spill"] *= np.where(np.isin(strokes["layer"], FINE), _FINE_SPILL, _SPILL)
    strokes["tolerance"] *= np.where(strokes["blends"], 1, _TOLERANCE)

    is_free = strokes["free"].copy()
    touches = strokes.compress(is_free)
    surround = blur(lightness_on_paper(context, target, _CELL), _SURROUND)
    darker = under(surround, touches, context.own.shape) - touches["lightness"]
    foliage = under(subject.mass, touches, context.own.shape)
    on_face = 1 - under(subject.bold, touches, context.own.shape)
    strokes["opacity"][is_free] *= foliage**2 * smoothstep(*_LIGHTS, darker) * touches["growth"]

    for layer, more in _FAVOURED.items():
        darker[touches["layer"] == layer] += more
    combed = _combed(context.cues, touches)
    touches["opacity"] *= np.maximum(smoothstep(*_TOUCHES, darker), _COMBED_OPACITY * combed) * touches["growth"]
    touches["lightness"] -= combed * (touches["lightness"] - _PALEST_COMBED).clip(0)
    touches["opacity"] *= 1 - _FACE_LOSS * on_face
    return (
        paint._replace(strokes=strokes.compress(strokes["opacity"] > 0)),
        paint._replace(strokes=touches.compress(touches["opacity"] > 0)),
    )
