"""Watercolour: washes that run together, and dry with a rim."""

import cv2
import numpy as np

from ....kernels.strokes.media.washes import Sheet, Water, compare, dry_out, stain, to_densities, wash
from ....kernels.strokes.motif.colors import dilute
from ...common.color import Array
from ...common.filters import coarse_blur, smoothstep
from ..brush import paint_brush
from ..easel import Easel
from ..handling import MEDIA
from ..rounds import paint_rounds
from .dabs import dabs_on
from .supports import tooth

#: The darks are mixed from blues, not from black.
_DARKS = 3.0, -7.0


def _deviation(grid: Array, own: Array) -> float:
    values = grid[cv2.resize(own.view(np.uint8), grid.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0]
    return float(values.std()) if values.size else 0


def _front(easel: Easel, marks: Array, flow: Array, paper: Array) -> Array:
    """Return a grid of the water that runs back."""
    broad = cv2.resize(coarse_blur(marks, 30 * easel.scale), flow.shape[::-1]) + np.float32(0.2) * flow
    front, near = coarse_blur(paper, 3 * easel.scale) * np.float32(0.45), coarse_blur(marks, 5 * easel.scale)
    for grid, weight in ((broad, 1 / (_deviation(broad, easel.own) + 0.3)), (near, 0.04)):
        front += cv2.resize(grid * np.float32(weight), front.shape[::-1])
    return front


def paint_washes(easel: Easel, name: str, paint: Array) -> None:
    """Fill `paint` with RGBA."""
    scale, paper, medium = easel.scale, easel.support(tooth(easel.own.shape, 230)), MEDIA[name]
    edges, recession = easel.motif.edges, easel.motif.recession
    easel.mix(paint)
    dilute(paint, _DARKS)
    canvas, chunks = easel.canvas(bare=True), paint_brush(easel.style, name, easel.diameter)
    easel.lay(canvas, paint, easel.ground(paper), chunks, medium.handling, paint_rounds(medium, scale))

    # The strokes' own differences, run together, are the unevenness of the wet paper.
    flow = [coarse_blur(plane, 14 * scale) for plane in canvas.marks[:3]]
    flow = [grid * np.float32(1.4 / max(_deviation(grid, easel.own), 1.4)) for grid in flow]
    # Planes that have been read for the last time are used again.
    (marks, apart, mean, pigment), dry = canvas.marks, canvas.loads[:3]
    stain(pigment, canvas, tuple(flow[1:]), dabs_on(easel))
    wet = tuple(coarse_blur(plane, 6 * scale) for plane in dry)
    for planes in (dry, wet):
        to_densities(*planes, easel.paper)
    compare(apart, mean, dry, wet)
    water = Water(
        wet=wet,
        apart=coarse_blur(apart, 3 * scale),
        mean=coarse_blur(mean, 3 * scale),
        marks=coarse_blur(marks, 3 * scale),
        glazed=coarse_blur(pigment, 9 * scale),
        alpha=coarse_blur(canvas.loads[3], 4 * scale),
        damp=flow[1] - np.float32(0.5) * flow[2],
        thinning=np.exp(np.float32(-0.1) * flow[0]),
        front=_front(easel, marks, flow[2], paper),
        roomy=smoothstep(0.07, 0.03, coarse_blur(edges, 22 * scale)),
    )
    parted = cv2.GaussianBlur(apart, (0, 0), scale, mean)
    slivers = easel.contours(3.6, sparseness=2.0, draw=1, ink=apart)
    wash(pigment, canvas, water, Sheet(paper, parted, slivers, recession, easel.motif.guides.alpha))
    pencil = easel.contours(1.1, sparseness=1.3, ink=slivers)
    dry_out(paint, pigment, coarse_blur(pigment, 2.2 * scale), water.damp, canvas, pencil, paper, easel.paper)
