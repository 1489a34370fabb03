"""Media that cover: oil, gouache and pastel."""

from ....kernels.strokes.media.opaque import Surface, light_paint
from ....kernels.strokes.records import UNGRADED
from ...common.color import Array
from ...common.filters import blur
from ..brush import paint_brush
from ..easel import NOTHING, Easel
from ..handling import MEDIA
from ..rounds import paint_rounds
from .dabs import dabs_on
from .supports import tooth, weave

#: Chalk is paler and purer than paint, and lies on a rubbed-in tone that is duller.
_CHALK, _RUBBED = (0.92, 1.15, 1.15, 12.0, 0.0, 0.0), (0.74, 0.55, 0.55, 11.0, 3.0, 2.0)


def paint_opaque(easel: Easel, name: str, paint: Array) -> None:
    """Fill `paint` with RGBA."""
    medium, shape, chalk = MEDIA[name], easel.own.shape, name == "pastel"
    support = easel.support(weave(shape) if name == "oil" else tooth(shape, 500 if chalk else 380))
    ground = easel.ground(support)._replace(grading=_RUBBED if chalk else UNGRADED)
    easel.mix(paint, _CHALK if chalk else UNGRADED)
    canvas, chunks = easel.canvas(), paint_brush(easel.style, name, easel.diameter)
    easel.lay(canvas, paint, ground, chunks, medium.handling, paint_rounds(medium, easel.scale))
    height, relief = blur(canvas.marks[3], max(0.8 * easel.scale, 0.4)), medium.relief * max(easel.scale, 0.5)
    ragged, accents = 0.9 * bool(easel.settings.unfinished), easel.contours(2.6, sparseness=1.7) if chalk else NOTHING
    light_paint(paint, canvas, Surface(height, relief, support, medium.grain, ragged, dabs_on(easel), accents))
