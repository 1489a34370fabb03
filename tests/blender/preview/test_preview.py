"""The preview's worker, and the window's end of it, with no window."""

import time
from dataclasses import replace

import bpy
import numpy as np
import pytest

from looks import Nodes
from pictures import solid
from scenes import add_ball, add_material, add_plane, look_down, no_renders, painted, snapshot, use_painting
from styleblit.blender.gpu.context import ensure_context
from styleblit.blender.host import jobs, live
from styleblit.blender.preview import previews
from styleblit.blender.preview.request import PaintViewpoint
from styleblit.blender.preview.viewpoint import Viewpoint
from styleblit.blender.worker.protocol import Devices, RequestMessage
from styleblit.blender.worker.scene_state import sent_settings
from styleblit.blender.worker.server import Worker
from styleblit.core.common.color import to_linear_premultiplied

SIZE = (160, 120)


def viewpoint_of(scene, *, through_camera=True):
    depsgraph = bpy.context.evaluated_depsgraph_get()
    matrices = scene.camera.matrix_world.inverted(), scene.camera.calc_matrix_camera(depsgraph, x=SIZE[0], y=SIZE[1])
    return Viewpoint(scene.frame_current, SIZE, *(tuple(row[:] for row in each) for each in matrices), through_camera)


@pytest.fixture
def worker(scene):
    """It replaces the open file with its copy."""
    worker = Worker()
    yield worker
    worker.drop_renders()


@pytest.mark.parametrize(("color", "camera"), [("SCENE", "PERSP"), ("PAINTING", "ORTHO")])
def test_the_worker_gives_the_frame_through_the_camera_or_a_view_like_it(scene, worker, tmp_path, color, camera):
    own, lens = scene.styleblit, scene.camera.data
    scene.render.engine, own.color, own.outline, lens.type, lens.shift_y = "CYCLES", color, 4, camera, 0.1
    material = add_material(add_ball((0, 2, 0)), color=(0.1, 0.2, 0.8))[0]
    material.styleblit.source, material.styleblit.preset = "PRESET", "gouache"
    frame, viewpoint, settings = to_linear_premultiplied(painted()), viewpoint_of(scene), sent_settings(scene)
    bpy.data.libraries.write(copy := str(tmp_path / "copy.blend"), {scene})

    def paint(viewpoint, draft=False, **changes):
        request = PaintViewpoint(viewpoint, draft)
        return jobs.run(worker.handle(RequestMessage(request, Devices("NONE", {}), copy, settings=settings | changes)))

    assert np.abs(paint(viewpoint).paint - frame).max() < 0.01
    with no_renders():
        assert 0.002 < np.abs(paint(viewpoint, seed=5).paint - frame).mean() < 0.08
    free = replace(viewpoint, through_camera=False)
    assert np.abs(paint(free).paint - frame).mean() < 0.003
    depths = paint(replace(free, hidden=("Cube", "Sphere")), draft=True).depths
    assert depths.min() > 1e9


def test_the_camera_view_has_the_compositors_look(scene, worker, tmp_path):
    scene.render.engine = "CYCLES"
    scene.styleblit.light_samples = 1
    paint = to_linear_premultiplied(painted())
    nodes = Nodes(scene)
    nodes.output(nodes.haze(nodes.render(), (0.1, 0.2, 0.9, 1)))
    frame = to_linear_premultiplied(painted())
    message = RequestMessage(
        PaintViewpoint(viewpoint_of(scene), is_draft=False),
        Devices("NONE", {}),
        str(tmp_path / "copy.blend"),
        settings=sent_settings(scene),
    )
    bpy.data.libraries.write(str(tmp_path / "copy.blend"), {scene})
    assert np.abs(jobs.run(worker.handle(message)).paint - frame).max() < 0.01 < np.abs(frame - paint).mean()


class Viewport:
    """Drives the previews as the draw handler and its timer do."""

    def __init__(self):
        self.previews = previews.Previews()
        live.IMAGE_LISTENERS.append(self.previews.after_images)

    def look(self):
        scene = bpy.context.scene
        return self.previews.update_view(0, scene, bpy.context.evaluated_depsgraph_get(), viewpoint_of(scene))

    def rest(self):
        """Return the pictures that come, or the reason why none does."""
        pictures, deadline = [], time.monotonic() + 200
        while (view := self.look()) and self.previews.is_busy():
            assert time.monotonic() < deadline
            if self.previews.advance() and view.arrived:
                pictures.append(view.arrived.result.paint)
                view.arrived = None
            time.sleep(0.01)
        return view.error or pictures


@pytest.mark.slow
def test_a_second_process_follows_edits_frames_and_unsaved_paint_and_outlives_errors(scene, monkeypatch):
    assert ensure_context()
    monkeypatch.setattr(previews, "_COPY_DELAY_SECONDS", 0)
    monkeypatch.setattr(previews, "_REST_SECONDS", 0)
    look_down(scene, ortho=8)
    plane, own = add_plane(2, (-2, 0, 0)), scene.styleblit
    image, own.light = use_painting(own, solid((1, 0, 0))), 0
    for frame in (2, 1):
        plane.location.x = 4 * frame - 6
        plane.keyframe_insert("location", index=0, frame=frame)
    viewport, before = Viewport(), snapshot()
    try:
        draft, finished = viewport.rest()
        assert np.allclose(finished[60, (40, 120)], [(1, 0, 0, 1), (0, 0, 0, 0)], atol=0.01) and draft.any()
        assert viewport.rest() == [] and snapshot() == before

        image.pixels.foreach_set(solid((0, 1, 0)).ravel())
        image.update_tag()
        assert np.allclose(viewport.rest(), finished[..., [1, 0, 2, 3]], atol=0.01)
        scene.frame_set(2)
        plane.select_set(False)
        assert viewport.rest()[-1][60, (40, 120), 3].tolist() == [0, 1] and viewport.previews._client._copy_count == 1

        own.background = "IMAGE"
        own.source = "IMAGE"  # which Blender reports as a change of the scene, as it does any in the panel
        assert "none is chosen" in viewport.rest() and viewport.previews._client._copy_count == 1
        own.background = "AUTO"
        plane.select_set(True)
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.transform.translate(value=(0, 2, 0))
        assert np.allclose(viewport.rest()[-1][(20, 60), 120], [(0, 1, 0, 1), (0, 0, 0, 0)], atol=0.01)

        folder = viewport.previews._client.folder
        viewport.previews._client._process.kill()
        own.seed = 1
        assert "stopped" in viewport.rest() and not folder.exists()
    finally:
        live.IMAGE_LISTENERS.remove(viewport.previews.after_images)
        viewport.previews.close()
