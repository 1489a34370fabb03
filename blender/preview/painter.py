"""The preview's painter, in a second Blender. It paints what Stylize Frame would, through any view."""

import contextlib
import dataclasses
import os
import pickle
import sys
import traceback
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...core.common.color import Array
from ...core.common.filters import least_within
from ...core.errors import StyleBlitError
from ...core.guides.guides import Guides
from ...core.io.blender_pixels import to_blender
from ...core.io.images import replacing
from ..guides.guide_scene import GuideScene
from ..host import jobs, live
from ..host.image_settings import paintings_in_use
from ..host.jobs import Job, Step
from ..host.scene_data import output_size
from ..host.typed import lens_of
from ..paint.frame import paint_frame
from ..paint.scene_brief import Rendered, SceneBrief
from ..styles.paintings import live_paintings
from . import orders
from .orders import Order, set_values
from .shot import Shot, fitted

#: The pixels of a draft, and of its light and colours.
_DRAFT, _DRAFT_RENDER = 640 * 400, 176 * 110
#: The frames that are kept to be painted again: one for each of so many views.
_KEPT = 4
_FAR = np.float32(1e30)


class CancelledError(Exception):
    """The window wants another picture."""


def _aim(camera: Object, shot: Shot) -> None:
    """Give a camera the lens and the place of a free view."""
    lens, projection = lens_of(camera), Matrix(shot.projection)
    (across, _, x, moved_x), (_, up, y, moved_y), (_, _, slope, offset), _ = shot.projection
    lens.sensor_fit, back = "HORIZONTAL", 0.0
    if projection[3][3]:
        # Such a view also sees what is behind its place.
        near, far = (offset + 1) / slope, (offset - 1) / slope
        back, lens.type, lens.ortho_scale, (x, y) = 0.01 - near, "ORTHO", 2 / across, (-moved_x, -moved_y)
    else:
        near, far = offset / (slope - 1), offset / min(slope + 1, -1e-9)
        lens.type, lens.sensor_width, lens.lens = "PERSP", 36, 18 * across
    lens.clip_start, lens.clip_end, lens.dof.focus_distance = near + back, far + back, shot.distance + back
    lens.shift_x, lens.shift_y = x / 2, y / 2 * across / up
    camera.matrix_world = Matrix(shot.view).inverted_safe() @ Matrix.Translation((0, 0, back))


def _depths(guides: Guides) -> Array:
    """Return the depth of each pixel's paint, which runs a little over what is behind it."""
    depths = np.where(guides.alpha > 0, _FAR if guides.depth is None else guides.depth, _FAR)
    return least_within(depths, round(len(depths) / 250))


def _use_devices(kind: str, chosen: tuple[str, ...]) -> None:
    cycles: Any = getattr(bpy.context.preferences.addons.get("cycles"), "preferences", None)
    if cycles is not None and cycles.compute_device_type != kind:
        cycles.compute_device_type = kind
        for device in cycles.get_devices_for_type(kind):
            device.use = device.id in chosen


class Painter:
    """Holds the copy of the scene, which is its own to change, and all that Cycles has built from it."""

    def __init__(self) -> None:
        self.guide_scene, self._file = GuideScene(), ""
        self._kept: dict[Shot, tuple[SceneBrief, Rendered]] = {}

    def _open(self, order: Order) -> None:
        self._forget()
        self._file = ""
        bpy.ops.wm.open_mainfile(filepath=order.file, load_ui=False, use_scripts=order.trusted)
        scene = bpy.data.scenes[order.scene]
        self._file, self._camera, self._height = order.file, scene.camera, output_size(scene)[1]
        self._aspect = scene.render.pixel_aspect_x, scene.render.pixel_aspect_y
        self._markers = [(marker, marker.camera) for marker in scene.timeline_markers]
        self._eye = bpy.data.objects.new(".StyleBlit View", bpy.data.cameras.new(".StyleBlit View"))
        scene.collection.objects.link(self._eye)
        scene.render.use_border, self._hidden = False, set[str]()

    def _forget(self) -> None:
        self.guide_scene.close()
        self.guide_scene = GuideScene()
        self._kept.clear()

    def _take_images(self, order: Order) -> None:
        for name, (file, settings) in order.images.items():
            if (image := bpy.data.images.get(name)) is None:
                continue  # the scene does not use it
            pixels = np.load(file)
            if image.size[:] != pixels.shape[1::-1]:
                image.scale(*pixels.shape[1::-1])
            image.pixels.foreach_set(pixels.ravel())
            set_values(image.styleblit, settings)
            live.changed(image.session_uid)
            if image not in paintings_in_use():
                self._forget()

    def _look(self, scene: Scene, shot: Shot, size: tuple[int, int]) -> None:
        own, render = shot.through_camera, scene.render
        for marker, camera in self._markers:
            marker.camera = camera if own else None
        scene.camera = self._camera if own else self._eye
        if not own:
            _aim(self._eye, shot)
        for name in self._hidden ^ set(shot.hidden):
            if obj := bpy.data.objects.get(name):
                obj.hide_render = name in shot.hidden
        self._hidden = set(shot.hidden)
        render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
        render.pixel_aspect_x, render.pixel_aspect_y = self._aspect if own else (1, 1)
        if scene.frame_current != shot.frame:
            scene.frame_set(shot.frame)

    def paint(self, order: Order) -> Job[tuple[Array, Array]]:
        """Return linear, premultiplied paint, and each pixel's depth."""
        _use_devices(*order.devices)
        if order.file != self._file:
            self._open(order)
        self._take_images(order)
        scene, shot = bpy.data.scenes[order.scene], order.shot
        size = fitted(shot.size, _DRAFT) if order.draft else shot.size
        self._look(scene, shot, size)
        set_values(scene.styleblit, order.settings)
        brief = SceneBrief.of(scene, live_paintings())
        if diameter := brief.settings.diameter:
            diameter = min(max(round(diameter * size[1] / self._height), 8), 4096)
            brief = dataclasses.replace(brief, settings=brief.settings.replace(diameter=diameter))
        if order.draft:
            samples = min(brief.light_samples, 4)
            brief = dataclasses.replace(brief, render_pixels=_DRAFT_RENDER, light_samples=samples, edge_samples=1)
        earlier, basis = self._kept.pop(shot, (None, None)) if not order.draft else (None, None)
        if earlier is None or basis is None or brief.lack(earlier, basis).note:
            earlier, basis = brief, (yield from brief.basis(scene, spare=False, guide_scene=self.guide_scene))
        if not order.draft:
            self._kept = dict([*self._kept.items(), (shot, (earlier, basis))][-_KEPT:])
        frame, guides = (yield from paint_frame(scene, brief, basis)), basis.guides
        return to_blender(frame)[::-1], _depths(guides)


def serve(folder: Path) -> None:
    """Fill an order for each line of the standard input, until the window closes that."""
    with contextlib.suppress(AttributeError, OSError):
        os.nice(5)
    painter = Painter()

    def heed(_: Step) -> None:
        if (folder / orders.CANCEL).exists():
            raise CancelledError

    for _ in sys.stdin:
        answer = ""
        try:
            paint, depths = jobs.run(painter.paint(pickle.loads((folder / orders.ORDER).read_bytes())), heed)
            np.save(folder / orders.PAINT, paint)
            np.save(folder / orders.DEPTHS, depths)
        except CancelledError:
            answer = orders.CANCEL
        except Exception as error:  # noqa: BLE001 (the next order may well succeed)
            traceback.print_exc()
            answer = str(error) if isinstance(error, StyleBlitError) else f"{type(error).__name__}: {error}"
        with replacing(folder / orders.ANSWER) as scratch:
            scratch.write_text(answer, encoding="utf-8")
    os._exit(0)
