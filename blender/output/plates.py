"""A painted frame as the pixels of Blender images, by their labels."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

import bpy
from bpy.types import Scene

from ...core.common.color import Array, from_linear_premultiplied
from ...core.common.temporary import temporary_folder
from ...core.io.blender_pixels import to_blender
from ..color import color_management
from ..guides.own_render import read_plain_exr, use_plain_exr
from ..host import compat, results
from ..host.jobs import Job
from ..host.takes import Take
from ..paint.frame import Painted
from ..staging.scratch import render_to, spare_scene
from . import compositor, idling
from .filling import put_all

#: Linear Rec.709, premultiplied, bottom row first. The label of a frame's one picture is empty.
Plates = dict[str, Array]
_FILM = f"{results.RESULT} Film"


def plates_of(scene: Scene, takes: Mapping[Take, Painted]) -> Plates:
    """Return those of each take, and of its paint layers."""
    plates = {take.label(scene): to_blender(painted.picture) for take, painted in takes.items()}
    for take, painted in takes.items():
        plates |= {take.label(scene, name): layer[::-1].copy() for name, layer in painted.layers.items()}
    return plates


@contextlib.contextmanager
def composing(scene: Scene, view: str = "") -> Iterator[tuple[Scene, Callable[[Mapping[Take, Painted]], None]]]:
    """Yield a copy of the scene whose compositor takes paint, and what hands it that. It may have only one `view`."""
    groups = set(bpy.data.node_groups)

    def hand_over(takes: Mapping[Take, Painted]) -> None:
        own = {take._replace(view=""): each for take, each in takes.items() if take.view == view} if view else takes
        put_all(_FILM, plates_of(copy, own))

    with contextlib.ExitStack() as cleanup:
        cleanup.callback(lambda: bpy.data.batch_remove([*set(bpy.data.node_groups) - groups, *results.family(_FILM)]))
        copy = cleanup.enter_context(spare_scene(scene))
        copy.render.use_sequencer, copy.render.use_multiview = False, copy.render.use_multiview and not view
        compositor.wire(copy, _FILM)
        color_management.make_exact(copy)
        yield copy, hand_over


def joined(scene: Scene, takes: Mapping[Take, Painted], view: str) -> Job[Array]:
    """Return the one picture of a view. Of several view layers that is what the compositor makes, or else the first."""
    own = [painted for take, painted in takes.items() if take.view == view]
    if len(own) == 1 or not scene.render.use_compositing or compat.compositor_tree(scene) is None:
        return own[0].picture
    with composing(scene, view) as (copy, hand_over), temporary_folder() as folder:
        hand_over(takes)
        use_plain_exr(copy)
        compositor.silence(copy)
        idling.idle(copy)
        copy.render.compositor_device, copy.render.use_stamp = "CPU", False
        copy.render.use_border &= copy.render.use_crop_to_border
        path = yield from render_to(copy, "Joining the view layers", folder / "joined.exr")
        return from_linear_premultiplied(read_plain_exr(path))


def still_plates(scene: Scene, takes: Mapping[Take, Painted]) -> Job[Plates]:
    """Return them with the picture of the first view under the empty label."""
    plates = plates_of(scene, takes)
    if "" not in plates:
        plates[""] = to_blender((yield from joined(scene, takes, next(iter(takes)).view)))
    return plates
