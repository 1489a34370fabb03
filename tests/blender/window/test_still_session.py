"""Stills in the worker, driven as the window's timers do."""

import itertools
import time

import bpy
import numpy as np
import pytest

from pictures import solid
from scenes import add_ball, add_material, painted, snapshot, use_painting
from styleblit import StyleBlitError
from styleblit.blender.host import hints, jobs, results
from styleblit.blender.host.progress import Progress
from styleblit.blender.output.filling import put_still
from styleblit.blender.styles import thumbnails
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.window import background_jobs
from styleblit.blender.window.requests import GetUnpaintedFrame, PaintStill
from styleblit.blender.window.still_session import STILL_SESSION
from styleblit.blender.worker.context import WorkerContext
from styleblit.presets import recipes


def paint_in_worker(scene, context=None, on_step=None):
    result = jobs.run(STILL_SESSION.run(scene, PaintStill(), context or WorkerContext(), use_worker=True), on_step)
    background_jobs.after_frame(scene.session_uid)
    return read_pixels(put_still(result.buffers))


def restyled(scene):
    bpy.context.view_layer.update()
    assert (
        STILL_SESSION.may_need_restyle(scene)
        and background_jobs.restyle(scene)
        and not STILL_SESSION.may_need_restyle(scene)
    )
    return read_pixels(results.find())


@pytest.mark.slow
def test_it_paints_what_this_blender_would_and_follows_every_kind_of_edit(scene):
    own, material = scene.styleblit, add_material(add_ball((0, 2, 0)), color=(0.1, 0.2, 0.8))[0]
    if bpy.app.version >= (5, 0):
        bpy.ops.wm.set_working_color_space(working_space="ACEScg")
    scene.render.engine, own.color, own.tint, scene.frame_end = "CYCLES", "PAINTING", 0.5, 6
    bpy.data.objects["Cube"].modifiers.new("Falls", "CLOTH").point_cache.frame_end = 6
    bpy.ops.ptcache.bake_all()
    scene.frame_set(6)
    before, pictures = snapshot(), [paint_in_worker(scene)]
    assert snapshot() == before
    image = use_painting(material.styleblit, solid((1, 0, 0)))
    edits = [
        lambda: None,
        lambda: setattr(own, "preset", "pastel"),
        lambda: (image.pixels.foreach_set(solid((0, 1, 0)).ravel()), image.update_tag()),
        lambda: setattr(material.styleblit, "use_tint", True),
    ]
    pictures += [(edit(), restyled(scene))[1] for edit in edits]
    assert all(np.abs(a - b).max() > 0.1 for a, b in itertools.pairwise(pictures))
    unpainted = jobs.run(STILL_SESSION.run_on_last_frame(scene, GetUnpaintedFrame()))
    assert unpainted.shape == (120, 160, 4) and unpainted[..., :3].std() > 0.02

    own.source = "IMAGE"
    with pytest.raises(StyleBlitError, match="none is chosen"):
        background_jobs.restyle(scene)
    own.source = "PRESET"
    assert np.array_equal(restyled(scene), pictures[-1]) and np.abs(painted() - pictures[-1]).max() < 0.004
    assert not STILL_SESSION.worker_has_frame() and STILL_SESSION.has_frame(scene)


@pytest.mark.slow
def test_a_large_frame_sends_a_draft_and_a_cancel_or_a_crash_costs_only_that_frame(scene):
    scene.render.resolution_x, scene.render.resolution_y, scene.styleblit.light = 1200, 600, 0
    drafts, shares, progress = [], [], Progress()
    job = STILL_SESSION.run(scene, PaintStill(), WorkerContext(), use_worker=True)
    assert next(job).detached
    job.close()
    frame = paint_in_worker(
        scene,
        WorkerContext(show=drafts.append),
        lambda step: (progress.reach(step.share), shares.append(progress.share)),
    )
    assert frame.shape == (600, 1200, 4) and [draft.shape[1] < 800 for draft in drafts] == [True]
    assert shares == sorted(shares) and shares[0] < 0.1 and shares[-1] > 0.6 and len(set(shares)) > 10
    with pytest.raises(StyleBlitError, match="background Blender stopped"):
        paint_in_worker(scene, on_step=lambda _: STILL_SESSION._client._process.kill())
    assert not STILL_SESSION.has_frame(scene)


def test_the_bar_moves_through_a_render_that_tells_nothing():
    progress = Progress()
    progress.reach(0.25)
    progress.judged -= 3
    progress.reach(0.25)
    moved, progress.judged = progress.share, time.monotonic() - 1000
    progress.reach(0.25)
    assert 0.3 < moved < progress.share < 0.65


def test_a_hint_goes_with_its_method(scene):
    scene.camera.rotation_euler.x = 3
    painted()
    assert hints.of(scene, "warnings")
    bpy.ops.styleblit.choose_method(method="PORTRAIT")
    assert (
        not background_jobs.restyle(scene)
        and "again" in hints.of(scene, "restyle")[0]
        and not hints.of(scene, "warnings")
    )
    for method, source, guide in (("UNWRAP", "IMAGE", "UV"), ("SPHERE", "PRESET", "NORMAL")):
        bpy.ops.styleblit.choose_method(method=method)
        assert (scene.styleblit.source, scene.styleblit.guide) == (source, guide) and not hints.of(scene, "restyle")


@pytest.mark.newest_only
def test_each_style_is_shown_on_the_scenes_own_frame(scene):
    scene.render.engine, scene.styleblit.color, scene.styleblit.preset = "CYCLES", "SCENE", "gouache"
    bpy.data.materials["Material"].node_tree.nodes["Principled BSDF"].inputs[0].default_value = (0, 0.1, 0.9, 1)
    bpy.ops.styleblit.save_style(name="Mine")
    before = snapshot()
    assert bpy.ops.styleblit.preview_styles() == {"FINISHED"} and snapshot() == before
    previews = thumbnails._Frame.previews
    pictures = {key: np.array(each.image_pixels_float).reshape(*each.image_size, 4) for key, each in previews.items()}
    assert len({each.tobytes() for each in pictures.values()}) >= len(recipes()) == len(pictures) - 1
    red, _, blue = pictures[repr(("PRESET", "oil"))][108:148, 108:148, :3].mean(axis=(0, 1))
    assert blue > 2 * red and scene.styleblit.preset == "gouache"


@pytest.mark.slow
def test_a_linked_scene_is_painted_in_the_worker(scene, tmp_path):
    scene.styleblit.light = 0
    frame = painted()
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {scene})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (offered, taken):
        taken.scenes = offered.scenes
    scene.objects["Cube"].hide_render = True
    assert np.abs(paint_in_worker(taken.scenes[0]) - frame).max() < 0.004
