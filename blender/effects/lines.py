"""Grease Pencil and Freestyle alone, at the frame's size, and hidden where they are behind something."""

from bpy.types import Scene

from ...core.common.color import Array, lay_over
from ...core.guides.contours import distances
from ...core.guides.guides import Guides
from ..guides.overrides import clay
from ..guides.own_render import can_draw, picture_of
from ..guides.passes import prepare, render_passes
from ..host import compat, jobs
from ..host.jobs import Job
from ..host.layer_views import LayerView
from ..host.scene_data import catches_shadows, layer_collections
from ..staging.scratch import Scratch, scratch_copy, switched

#: Freestyle's strokes are meshes, which need samples for smooth edges.
_TRACED_SAMPLES = 8
#: The alpha that surfaces may leave, which are not quite held out.
_TRACE = 0.003
_DRAWING = "Drawing the Grease Pencil"


def _drawn(scratch: Scratch, guides: Guides) -> Job[Array]:
    """Grease Pencil goes by the depth of the engine's render, and draws itself with its own light and samples."""
    collections = layer_collections(scratch.layer)
    has_holdouts = any(each.holdout for each in collections) or any(obj.is_holdout for obj in scratch.scene.objects)
    for collection in collections:
        collection.holdout = False
    with switched("is_holdout", False, lambda obj: obj.type not in compat.GREASE_PENCIL):
        # Holdouts hide lines too, but the guides have nothing there.
        passes = (yield from render_passes(scratch, _DRAWING, ["normal", "z"])) if has_holdouts else None
        depth = passes.depth() if passes else distances(guides).clip(None, 1e10)
        scratch.scene.cycles.samples = 1
        scratch.scene.cycles.filter_width = 0.01
        scratch.layer.use_pass_z = True
        with clay(scratch, depth, held_out=True), switched("is_shadow_catcher", False, catches_shadows):
            lines = yield from picture_of(scratch, _DRAWING)
    lines[..., 3] *= lines[..., 3] > _TRACE
    return lines


def _traced(scratch: Scratch, filter_width: float) -> Job[Array]:
    """Freestyle finds for itself what is hidden."""
    scene = scratch.scene
    layer = scratch.layer
    scene.cycles.samples = _TRACED_SAMPLES
    scene.cycles.filter_width = filter_width
    scene.render.use_freestyle = True
    layer.use_solid = False
    layer.use_strand = False
    with scratch.without_drawings():
        return (yield from picture_of(scratch, "Drawing the Freestyle lines"))


def render_lines(
    scene: Scene, layer_view: LayerView, guides: Guides, *, drawn: bool, traced: bool
) -> Job[Array | None]:
    """Return `Guides.lines`: what is `drawn` with Grease Pencil, over what Freestyle has `traced`."""
    if drawn and not can_draw():
        jobs.notice("Grease Pencil is left out, as Blender found no graphics driver to draw it with")
        drawn = False
    with scratch_copy(scene, layer_view) as scratch:
        prepare(scratch)
        scratch.scene.cycles.max_bounces = 0
        scratch.layer.use_pass_combined = True
        top = (yield from _drawn(scratch, guides)) if drawn else None
        under = (yield from _traced(scratch, scene.render.filter_size)) if traced else None
    if top is not None and under is not None:
        lay_over(top, under)
    return under if top is None else top
