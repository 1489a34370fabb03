"""The layers of strokes that cover a canvas, from coarse to fine. Lengths are for a sphere of the reference size."""

import math
from collections.abc import Iterable

from ...kernels.strokes.records import StrokeLayer
from ..media.medium import Medium

_PAINT = (
    # The block-in, and smaller strokes for the gaps that it leaves.
    StrokeLayer(
        half_width=27.0, half_length=86.0, spacing=46.0, tolerance=8.0, overshoot=3.3, jitter=0.2,
        base_share=1.0, blends=True,
    ),
    StrokeLayer(
        half_width=8.0, half_length=26.0, spacing=14.0, tolerance=8.0, overshoot=2.8, jitter=0.2,
        base_share=1.0, blends=True, fills=True,
    ),
    # The forms.
    StrokeLayer(
        half_width=12.5, half_length=46.0, spacing=25.0, tolerance=9.0, overshoot=3.5, jitter=0.16,
        base_share=0.05, threshold=4.2, margin=0.05,
    ),
    StrokeLayer(
        half_width=6.8, half_length=26.0, spacing=13.5, tolerance=10.0, overshoot=3.1, jitter=0.16,
        base_share=0.005, threshold=7.5, margin=0.12,
    ),
    # The details.
    StrokeLayer(
        half_width=3.7, half_length=15.0, spacing=7.5, tolerance=12.0, overshoot=2.1, jitter=0.2,
        threshold=13.0, min_detail=0.15, margin=0.2,
    ),
    StrokeLayer(
        half_width=2.1, half_length=9.0, spacing=4.5, tolerance=14.0, overshoot=1.1, jitter=0.15,
        threshold=16.0, min_detail=0.6, margin=0.28,
    ),
)  # fmt: skip
#: The number of the first layer of details.
FIRST_DETAIL = 4
#: The layers before this one have strokes so long that they show while their anchors are hidden.
FIRST_SHORT = 3

_HATCHING = (
    StrokeLayer(
        half_width=30.0, half_length=85.0, spacing=48.0, tolerance=18.0, overshoot=2.0, jitter=0.15,
        base_share=1.0, blends=True,
    ),
    StrokeLayer(
        half_width=12.0, half_length=34.0, spacing=16.0, tolerance=22.0, overshoot=2.0, jitter=0.15,
        base_share=1.0, blends=True, fills=True,
    ),
)  # fmt: skip

#: In the frame's pixels, the least spacing of anchors, and the least half width for which a layer is laid.
CLOSEST, _THINNEST = 2.0, 0.6


def _scaled(layers: Iterable[StrokeLayer], scale: float, wider: float = 1, longer: float = 1) -> list[StrokeLayer]:
    first, *others = (
        layer._replace(
            half_width=layer.half_width * wider * scale,
            half_length=layer.half_length * longer * scale,
            spacing=max(layer.spacing * scale * math.sqrt(wider * longer), CLOSEST),
            overshoot=layer.overshoot * scale,
        )
        for layer in layers
    )
    return [first, *(layer for layer in others if layer.half_width >= _THINNEST)]


def paint_layers(medium: Medium, scale: float) -> list[StrokeLayer]:
    """Return the layers that lay a medium's colours, at `scale` pixels to one of the reference sphere."""
    return _scaled(_PAINT, scale, medium.width, medium.length)


def hatching_layers(scale: float) -> list[StrokeLayer]:
    """Return the layers that lay a drawing's marks, in patches as large as its shapes allow."""
    return _scaled(_HATCHING, scale)
