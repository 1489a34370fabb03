"""Guides from the graphics card, for scenes of plain meshes."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import bpy
import numpy as np
from bpy.types import Depsgraph, Scene

from ...core.common.color import Array
from ...core.common.filters import split_fourth
from ...core.guides.guides import Guides
from ..gpu.meshes import Draw, Shape, material_names, mesh_instances, shape_of, upload
from ..gpu.raster import guide_target, rasterise
from ..gpu.shaders import Target, built_once
from ..host import compat
from ..host.jobs import Job, changed
from ..host.scratch import scratch_copy
from ..host.typed import mesh_data, present
from .camera import View
from .cycles_ids import random_of_name, surface_id
from .plain_scene import is_deformed, needs_cycles
from .uv_maps import IdNames

_ENGINE = "STYLEBLIT_MESHES"


@dataclass(frozen=True)
class _Placed:
    shape: int
    matrix: Array
    owner: str
    materials: list[str]
    random: int


@dataclass
class _Capture:
    """A scene as the renderer evaluates it, with the render's own subdivision and visibility."""

    view: Array
    projection: Array
    camera: View
    shapes: dict[int, Shape | None] = field(default_factory=dict)
    placed: list[_Placed] = field(default_factory=list)


def _capture(depsgraph: Depsgraph, size: tuple[int, int]) -> _Capture:
    camera, render = present(depsgraph.scene_eval.camera).evaluated_get(depsgraph), depsgraph.scene_eval.render
    aspect = {"scale_x": render.pixel_aspect_x, "scale_y": render.pixel_aspect_y}
    projection = camera.calc_matrix_camera(depsgraph, x=size[0], y=size[1], **aspect)
    view = np.array(camera.matrix_world.normalized().inverted_safe())
    capture = _Capture(view, np.array(projection), View.of(depsgraph))
    for instance in mesh_instances(depsgraph):
        if not (obj := instance.object).visible_camera:
            continue
        if (key := mesh_data(obj).as_pointer()) not in capture.shapes:
            capture.shapes[key] = shape_of(obj)
        name = obj.original.name
        random = instance.random_id if instance.is_instance else random_of_name(name)
        capture.placed.append(_Placed(key, np.array(instance.matrix_world), name, material_names(obj), random))
    return capture


@contextlib.contextmanager
def _engine(watch: Callable[[Depsgraph], None]) -> Iterator[None]:
    """Offer a render engine that only looks at the scene: nothing else is handed the render's own evaluation."""
    members = {"bl_idname": _ENGINE, "bl_label": "StyleBlit", "render": lambda _, depsgraph: watch(depsgraph)}
    bpy.utils.register_class(engine := type("MeshReader", (bpy.types.RenderEngine,), members))
    try:
        yield
    finally:
        bpy.utils.unregister_class(engine)


@built_once
def _target(size: tuple[int, int]) -> Target:
    return guide_target(size)


def _guides(capture: _Capture, size: tuple[int, int], *, surface: bool) -> tuple[Guides, IdNames]:
    batches = {key: upload(shape) for key, shape in capture.shapes.items()}
    draws, ids, id_names = [], [0], {}
    for item in capture.placed:
        for slot, batch in batches[item.shape].items():
            material = item.materials[min(slot, len(item.materials) - 1)]
            draws.append(Draw(batch, item.matrix, item.owner, material, item.owner))
            ids.append(surface_id(item.owner, material, item.random if surface else None))
            id_names[ids[-1]] = item.owner, material
    rasterise(target := _target(size), enumerate(draws), capture.view, capture.projection)
    (normals, regions), (rest, depth) = split_fourth(target.read(0)), split_fourth(target.read(1))
    by_pixel = np.array(ids, np.int32).take(regions.astype(np.int32))
    riding = rest if surface else None
    guides = Guides(
        normals, regions > 0, ids=by_pixel, surface=riding, depth=depth, point_sampled=True,
        up=capture.camera.up(), rays=capture.camera.rays(),
    )  # fmt: skip
    return guides, id_names


def raster_guides(scene: Scene, *, surface: bool, only_if_plain: bool) -> Job[tuple[Guides, IdNames] | None]:
    """Return normals, ids, depth and perhaps surface coordinates, or None if the scene needs Cycles."""
    render, found = scene.render, list[_Capture | Exception]()
    width, height = (
        max(side * render.resolution_percentage // 100, 1) for side in (render.resolution_x, render.resolution_y)
    )

    def watch(depsgraph: Depsgraph) -> None:
        try:
            if not (only_if_plain and needs_cycles(depsgraph)):
                found.append(_capture(depsgraph, (width, height)))
        except Exception as error:  # noqa: BLE001 (Blender would only print it)
            found.append(error)

    with _engine(watch), scratch_copy(scene) as scratch, scratch.surfaces_only():
        for obj in scene.objects if surface else ():
            if is_deformed(obj) and not obj.add_rest_position_attribute:
                scratch.cleanup.enter_context(changed(obj, "add_rest_position_attribute", True))
        tiny = scratch.scene.render
        tiny.engine, tiny.use_freestyle, tiny.resolution_percentage = _ENGINE, False, 100
        tiny.resolution_x = tiny.resolution_y = 4
        compat.set_file_format(tiny.image_settings, "PNG")
        yield from scratch.render("Reading the meshes", "nothing.png")
    if not found:
        return None
    if isinstance(capture := found[0], Exception):
        raise capture
    return _guides(capture, (width, height), surface=surface)
