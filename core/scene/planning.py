"""Planning each kind of stroke for a context. Nothing here writes a pixel."""

import functools
from collections.abc import Callable

import numpy as np

from ...kernels.strokes.planning.fit import fit_strokes
from ...kernels.strokes.planning.growth import Fields, anchor_filter_of
from ...kernels.strokes.planning.marks import MarkChoice, choose_marks
from ...kernels.strokes.records import GBuffer, StrokeLayer
from ..common.color import Array
from ..media.techniques import CrossedPencils, Drawing
from ..plan.anchors import AnchorSet
from .batches import StrokeBatch, joined
from .context import PaintContext
from .direction.retouching import retouched
from .direction.softening import deviation_before_softening
from .exemplar.hand import Hand, atlas_of
from .flow import flow_for, sky_sway
from .layers import FINE, LONG, Layer, free_layers, scaled
from .painterly.free_strokes import plan_free
from .variance import LocalVariance

#: In half widths of a stroke, the size of the window in which the colours must vary to call for it.
_VARIANCE_WINDOW = 1.2

#: The share of their turn that groups of strokes have in an artist's own hand.
_OWN_GROUPS = 0.25

#: How strokes choose their marks. Hatching must be of its own tone. The block-in only tells light from shade, and
#: goes over slowly, or a moving shadow would stir the paint far round it.
_PAINT_CHOICE = MarkChoice(candidates=3, tone_scatter=60.0, clear=9.0)
_BLOCK_IN_CHOICE = MarkChoice(candidates=2, tone_scatter=45.0, clear=17.0)
_FREE_CHOICE = MarkChoice(candidates=1, tone_scatter=0.0, clear=1.0)
_HATCHING_CHOICE = MarkChoice(candidates=5, tone_scatter=12.0, clear=4.0)


def _layer_strokes(
    context: PaintContext,
    gbuffer: GBuffer,
    variance: Callable[[], LocalVariance],
    layer: StrokeLayer,
    fields: Fields,
    reach: float,
) -> Array:
    """Return the strokes of one layer. Its `fields` still lack its flow and its deviation.

    Hidden anchors count if they are within `reach` pixels of what shows.
    """
    flows = context.analysis.flows
    is_detail = layer.number in FINE
    if layer.base_share >= 1:
        fields = fields._replace(flow=flows.calm)
    else:
        flow = flow_for(flows.fine if is_detail else flows.broad, layer.half_width, len(context.own))
        deviation = variance().deviation(_VARIANCE_WINDOW * layer.half_width)
        if context.cues.edges is not None and not context.is_overpaint:
            deviation = deviation_before_softening(deviation, context.cues, context.masses.things.shapes)
        fields = fields._replace(flow=flow, deviation=deviation)
    anchor_set = layer.number + (AnchorSet.CROSSING if fields.turn else AnchorSet.RIBBONS)
    anchor_filter = anchor_filter_of(layer, fields.deviation, context.detail_map.max_detail)
    anchors = context.anchors_for(layer.spacing, anchor_set, reach, anchor_filter)
    return retouched(context.cues, anchors, lambda some: fit_strokes(some, gbuffer, fields, layer))


def _free_strokes(context: PaintContext, target: Array, fields: Fields, pools: dict[int, Array]) -> list[Array]:
    """Return the layers of free strokes, with marks from the `pools` of the hand's own layers."""
    chosen = free_layers(context.hand.handling, context.medium, context.manner)
    sources = {layer.number: source for layer, source in chosen}
    layers = [layer for each, _ in chosen if (layer := scaled(each, context.scale, 0.0)) is not None]
    planned = list(plan_free(context, target, fields, layers))
    for layer, strokes in zip(layers, planned, strict=True):
        pool = pools[sources[layer.number]]
        choose_marks(strokes, context.atlas.marks, pool, _FREE_CHOICE, context.analysis.sky_region)
    return planned


def plan_ribbons(context: PaintContext, kind: str, target: Array, hand: Hand, turn: float = 0.0) -> StrokeBatch:
    """Return a hand's paint or hatching toward a `target` colour for each pixel. A `turn` has it cross the flow."""
    analysis = context.analysis
    gbuffer = analysis.gbuffer._replace(color=target)
    variance = functools.cache(lambda: LocalVariance(target))
    fields = Fields(
        flow=None,
        detail_map=context.detail_map.grid,
        region_details=context.detail_map.region_details,
        deviation=np.zeros((1, 1), np.float32),
        sway=sky_sway(analysis.guides.rays, hand.handling.sway, context.settings.seed) + hand.handling.sky_slant,
        sky_region=analysis.sky_region,
        horizon=analysis.flows.horizon,
        turn=float(turn),
        slant=hand.handling.slant,
        groups=analysis.flows.flatness * np.float32(max(context.manner, _OWN_GROUPS)),
    )
    is_paint = kind == "paint"
    # A drawing makes its edges with lines.
    has_free = is_paint and not (context.is_overpaint or isinstance(context.medium.technique, Drawing | CrossedPencils))
    # With all of their medium's manner, those build the large forms too.
    leaves_forms = has_free and context.manner == 1
    breadth = context.style.breadth * is_paint
    records = (context.atlas if is_paint else atlas_of(hand, context.scale)).marks
    beneath: list[Array] = []
    above: list[Array] = []
    first = 0
    pools: dict[int, Array] = {}
    for each in hand.layers:
        pools[each.layer.number] = each.pools() + np.int32(first)
        layer = scaled(each.layer, context.scale, breadth)
        if layer is not None and not (leaves_forms and layer.number == Layer.FORMS):
            reach = each.reach * layer.half_length if layer.number in LONG else 0.0
            strokes = _layer_strokes(context, gbuffer, variance, layer, fields, reach)
            for_paint = _BLOCK_IN_CHOICE if layer.number == Layer.BLOCK_IN else _PAINT_CHOICE
            choice = for_paint if is_paint else _HATCHING_CHOICE
            choose_marks(strokes, records, pools[layer.number], choice, analysis.sky_region)
            if layer.fills:
                beneath.insert(0, strokes)
            else:
                above.append(strokes)
        first += len(each.marks)
    if has_free:
        above += _free_strokes(context, target, fields, pools)
    strokes = joined([*beneath, *above])
    if not is_paint:
        # Its marks are the order in which the paper darkens, which has no strength.
        strokes["calm"] = 0
    return StrokeBatch(kind, strokes.compress(strokes["growth"] > 0))


def plan_paint(context: PaintContext, target: Array) -> StrokeBatch:
    """Return the strokes that lay the colours toward a `target`, from coarse to fine."""
    return plan_ribbons(context, "paint", target, context.hand)
