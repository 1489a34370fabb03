"""A throwaway copy of the scene, so that no render of ours touches the user's settings."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import bpy
from bpy.types import Camera, Depsgraph, Object, RenderSettings, Scene
from mathutils import Matrix

from ...core.common.temporary import temporary_folder
from ...core.errors import StyleBlitError
from ..host import compat
from ..host.jobs import Job, Step, changed
from ..host.layer_views import LayerView
from ..host.scene_data import SCRATCH_MARK, Engine, is_scratch
from ..host.typed import lens_of, present
from .eyes import eye_of, is_spherical

Block = TypeVar("Block", bound="bpy.types.ID")

#: Times the start of the view, where a clipped one ends. Much nearer to 1, the rays would lose their directions.
_CLIPPED_DEPTH = 1.5


@contextlib.contextmanager
def handling(handlers: list[Callable[..., None]], scene: Scene, act: Callable[[Scene, Any], object]) -> Iterator[None]:
    """Have a function handle one scene for the length of a block, which then raises the first error that it met."""
    name = scene.name
    errors = list[Exception]()

    def handler(handled: Scene, second: object = None) -> None:
        try:
            if handled.name == name:
                act(handled, second)
        except Exception as error:  # noqa: BLE001 (Blender would only print it)
            errors.append(error)

    handlers.append(handler)
    try:
        yield
    finally:
        if handler in handlers:
            handlers.remove(handler)
    if errors:
        raise errors[0]


def _borrow_objects(copy: Scene, user_scene: Scene) -> None:
    """Show the user's scene as the copy's background set, with its own rigid body world and cache.

    A second world over the same objects would lose an unbaked cache, and free their physics as it goes.
    The objects stay in the copy too: Cycles knows no holdout among those that are only in a set.
    """
    world = present(copy.rigidbody_world)
    world.enabled = False
    world.collection = world.constraints = None
    copy.background_set = user_scene


@contextlib.contextmanager
def switched(name: str, value: bool, chosen: Callable[[Object], bool]) -> Iterator[None]:
    """Set a switch of some objects for the length of a block. A copy of the scene shares them with the user's."""
    with contextlib.ExitStack() as stack:
        for obj in [obj for obj in bpy.data.objects if getattr(obj, name) != value and chosen(obj)]:
            stack.enter_context(changed(obj, name, value))
        yield


def reduced(render: RenderSettings, pixels: int) -> contextlib.AbstractContextManager[None]:
    """Have a scene render about so many pixels for the length of a block, unless it has fewer."""
    width, height = render.resolution_x, render.resolution_y
    fitting = max(round(100 * (pixels / (width * height)) ** 0.5), -(-100 // min(width, height)))
    return changed(render, "resolution_percentage", min(render.resolution_percentage, fitting))


def render_to(scene: Scene, text: str, path: Path) -> Job[Path]:
    """Render a scene of ours to a file."""
    scene.render.filepath = compat.literal_path(str(path))
    scene.render.use_file_extension = False
    path.unlink(missing_ok=True)
    yield Step(text, scene.name)
    if not path.exists():
        raise StyleBlitError(f"{text} was cancelled or failed: Blender wrote no picture")
    return path


def _reattach_sculpts() -> None:
    """Have each Multires object in Sculpt Mode evaluated again. Call it once a copy of its scene is removed.

    A sculpt session points to the grids of whichever scene evaluated its object last, which go with that scene.
    """
    for obj in bpy.data.objects:
        if obj.mode == "SCULPT" and any(modifier.type == "MULTIRES" for modifier in obj.modifiers):
            obj.update_tag(refresh={"DATA"})


class Scratch:
    """The copy, its one rendered view layer, and a folder for its files."""

    def __init__(self, user_scene: Scene, layer_view: LayerView, cleanup: contextlib.ExitStack) -> None:
        camera = layer_view.camera_in(user_scene)
        layer_name = layer_view.layer_in(user_scene).name
        #: The engine is the user's, whichever the copy is given.
        self.cleanup = cleanup
        self.engine = Engine.of(user_scene)
        self.folder = cleanup.enter_context(temporary_folder())
        if any(obj.mode == "SCULPT" for obj in user_scene.objects):
            bpy.ops.ed.flush_edits()  # or a render would lack what Dyntopo and Multires hold
        cleanup.callback(_reattach_sculpts)
        self.scene = scene = self.own(user_scene.copy())
        scene.name = ".StyleBlit Guides"
        scene[SCRATCH_MARK] = True
        # Keys and markers would undo our settings when the render evaluates the frame.
        scene.animation_data_clear()
        scene.timeline_markers.clear()
        scene.camera = camera
        self.layer = scene.view_layers[layer_name]
        for layer in scene.view_layers:
            layer.use = layer == self.layer
        world = getattr(self.layer, "world_override", None)
        if world:
            scene.world = world
            self.layer.world_override = None
        if scene.rigidbody_world is not None:
            _borrow_objects(scene, user_scene)
        render = scene.render
        render.use_compositing = render.use_sequencer = render.use_stamp = render.use_multiview = False
        render.use_border = render.use_persistent_data = render.use_render_cache = False
        render.use_single_layer = False
        render.dither_intensity = 0
        if layer_view.view and render.views_format == "STEREO_3D":
            self._use_eye(layer_view.view)

    def _use_eye(self, view: str) -> None:
        camera = present(self.scene.camera)
        render = self.scene.render
        if is_spherical(camera):
            render.use_multiview = True
            render.image_settings.views_format = "INDIVIDUAL"
            for each in render.views:
                each.use = each.name == view
                each.file_suffix = ""
        else:
            place, shift = eye_of(camera, view)
            self.own_lens("shift_x", place).shift_x = shift

    def own_lens(self, freed: str, place: Matrix | None = None) -> Camera:
        """Change to a copy of the lens, on which no key or driver sets one path. It rides on the camera, at a place."""
        scene = self.scene
        lens = self.own(lens_of(self.scene.camera).copy())
        animation = lens.animation_data
        if animation is not None:
            if animation.action is not None:
                animation.action = self.own(animation.action.copy())
            for curve in (*compat.fcurves(lens), *animation.drivers):
                curve.mute |= curve.data_path == freed
        rider = self.own(bpy.data.objects.new(".StyleBlit Camera", lens))
        rider.parent = scene.camera
        rider.matrix_basis = place or Matrix()
        scene.collection.objects.link(rider)
        scene.camera = rider
        return lens

    @contextlib.contextmanager
    def clipped(self) -> Iterator[None]:
        """For one render, clip away all that the camera sees but the world."""
        with contextlib.ExitStack() as stack:
            stack.callback(setattr, self, "cleanup", self.cleanup)
            self.cleanup = stack.enter_context(contextlib.ExitStack())
            stack.callback(setattr, self.scene, "camera", self.scene.camera)
            lens = self.own_lens("clip_end")
            lens.clip_end = lens.clip_start * _CLIPPED_DEPTH
            yield

    def own(self, block: Block) -> Block:
        """Have a data-block removed when the scratch scene is."""
        self.cleanup.callback(bpy.data.batch_remove, [block])
        return block

    @contextlib.contextmanager
    def without_drawings(self) -> Iterator[None]:
        """For one render, keep out Grease Pencil. Blender draws it over any engine's picture."""
        with contextlib.ExitStack() as stack:
            for switch in compat.grease_pencil_switches(self.layer):
                stack.enter_context(changed(*switch))
            yield

    def clear_aovs(self) -> None:
        """Remove the layer's shader AOVs."""
        for aov in reversed(list(self.layer.aovs)):
            self.layer.aovs.remove(aov)

    def watched(self, watch: Callable[[Depsgraph], None]) -> contextlib.AbstractContextManager[None]:
        """Show a function the graph of each render. Only that is sure to be at its frame, with its visibility."""

        def look(_: Scene, depsgraph: Depsgraph) -> None:
            if depsgraph.mode == "RENDER":
                watch(depsgraph)

        return handling(bpy.app.handlers.frame_change_post, self.scene, look)

    def render(self, text: str, name: str) -> Job[Path]:
        """Render to a file in the scratch folder."""
        return render_to(self.scene, text, self.folder / name)

    def reduced(self, pixels: int) -> contextlib.AbstractContextManager[None]:
        """Render about so many pixels, unless the scene has fewer."""
        return reduced(self.scene.render, pixels)


def remove_strays() -> None:
    """Remove the copies that an undo step or a file holds, because it was made in the middle of a job."""
    strays = [scene for scene in bpy.data.scenes if is_scratch(scene) and scene.library is None]
    if strays:
        bpy.data.batch_remove(strays)


def _remove_render_results() -> None:
    bpy.data.batch_remove([image for image in bpy.data.images if image.type == "RENDER_RESULT" and not image.users])


@contextlib.contextmanager
def _cleanup() -> Iterator[contextlib.ExitStack]:
    with contextlib.ExitStack() as cleanup:
        if not any(image.type == "RENDER_RESULT" for image in bpy.data.images):
            cleanup.callback(_remove_render_results)
        yield cleanup


@contextlib.contextmanager
def scratch_copy(scene: Scene, layer_view: LayerView | None = None) -> Iterator[Scratch]:
    """Yield a copy of the scene, and remove it with all that was made for it, come what may."""
    with _cleanup() as cleanup:
        yield Scratch(scene, layer_view or LayerView(), cleanup)


@contextlib.contextmanager
def spare_scene(like: Scene | None = None) -> Iterator[Scene]:
    """Yield a new scene of ours, and remove it afterwards. It is empty, or else `like` another in all but its name."""
    with _cleanup() as cleanup:
        if like:
            cleanup.callback(_reattach_sculpts)
        scene = like.copy() if like else bpy.data.scenes.new("")
        cleanup.callback(bpy.data.batch_remove, [scene])
        scene.name = ".StyleBlit Spare"
        scene[SCRATCH_MARK] = True
        if like and scene.rigidbody_world is not None:
            _borrow_objects(scene, like)
        yield scene
