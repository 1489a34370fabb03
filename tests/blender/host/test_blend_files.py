"""Scripts in a .blend file, odd paths, undo, and whatever else befalls a file around a job."""

import contextlib
import io
import os
import subprocess
import sys

import bpy
import cv2
import numpy as np
import pytest

import styleblit
from scenes import painted
from simulations import geometry_nodes
from styleblit import read_image
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import compat, jobs
from styleblit.blender.output.destination import Output
from styleblit.blender.staging.scratch import is_scratch
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.worker.client import WorkerClient
from styleblit.cli import cluster, render
from styleblit.cli.console import Console
from styleblit.cli.main import _parser


def command(*arguments):
    """Run `styleblit render` in this process. Return its arguments and its warnings."""
    args, streams = _parser().parse_args(["render", *map(str, arguments)]), Console(io.StringIO(), io.StringIO())
    render.run(args, streams)
    return args, streams.err.getvalue()


def test_the_command_runs_a_files_scripts_only_when_asked_to(scene, tmp_path, monkeypatch):
    monkeypatch.setattr(bpy.context.preferences.filepaths, "use_scripts_auto_execute", True)
    scene.render.film_transparent, scene.styleblit.light, scene.styleblit.guide_source = True, 0, "CYCLES"
    script = bpy.data.texts.new("rig.py")
    script.write(f"import bpy\nopen({str(tmp_path / 'ran')!r}, 'w').close()\n")
    script.write("bpy.app.driver_namespace['far'] = lambda: 99")
    script.use_module = True
    scene.objects["Cube"].driver_add("location", 2).driver.expression = "far()"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    arguments, output = (tmp_path / "rig.blend", "-o", tmp_path / "out.png"), Output("out.png", 8)

    args, said = command(*arguments)
    assert not (tmp_path / "ran").exists() and read_image(tmp_path / "out.png")[..., 3].any()
    assert said.count("\n") == 1 and "drivers are off" in said and "--trust-scripts" in said
    assert "--trust-scripts" not in cluster._shared_arguments(args, output)

    args, said = command(*arguments, "--trust-scripts")
    assert (tmp_path / "ran").exists() and not read_image(tmp_path / "out.png")[..., 3].any() and not said
    assert "--trust-scripts" in cluster._shared_arguments(args, output)


@pytest.mark.parametrize("trusted", [False, True])
def test_the_second_blender_trusts_scripts_as_the_open_file_does(scene, tmp_path, trusted):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    preferences = bpy.context.preferences
    preferences.filepaths.use_scripts_auto_execute, preferences.is_dirty = not trusted, False
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"), use_scripts=trusted)
    with contextlib.closing(WorkerClient()) as client:
        client.save_copy(bpy.context.scene)
        assert client._trusted == trusted


def test_odd_folders_and_another_scene_of_an_odd_name(scene, tmp_path):
    folder, name = tmp_path / ("take #2 ö.日本 '100%d" + '"' * (os.name != "nt")), "shot #1 ö.日本 '%s\""
    folder.mkdir()
    scene.name, scene.frame_end, scene.styleblit.output, scene.styleblit.light = name, 2, "//out ##/", 0
    bpy.context.window.scene = bpy.data.scenes.new("Empty")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"))
    command(folder / f"{name}.blend", "--scene", name, "--movie", folder / "film.mp4")
    assert sorted(path.name for path in (folder / "out ##").iterdir()) == ["0001.png", "0002.png"]
    assert cv2.VideoCapture(str(folder / "film.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 2
    bpy.context.window.scene = bpy.data.scenes[name]
    np.testing.assert_allclose(read_image(folder / "out ##" / "0001.png"), painted(), atol=1 / 255)


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="it has no Import nodes")
def test_the_command_ends_well_after_a_scene_that_imports_a_mesh_and_has_a_python_driver(scene, tmp_path):
    (tmp_path / "tile.obj").write_text("v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n")
    geometry_nodes(scene.objects["Cube"], "GeometryNodeImportOBJ")[0].inputs["Path"].default_value = "//tile.obj"
    scene.objects["Cube"].driver_add("pass_index").driver.expression = "len('ab')"
    scene.render.film_transparent = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    arguments = ["render", tmp_path / "shot.blend", "-o", tmp_path / "out.png"]
    subprocess.run([sys.executable, "-m", "styleblit", *arguments], check=True, timeout=200)
    assert read_image(tmp_path / "out.png")[60, 80, 3] == 1


def test_a_linked_scene_is_painted(scene, tmp_path):
    frame = painted()
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {scene})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (offered, taken):
        taken.scenes = offered.scenes
    scene.objects["Cube"].hide_render, bpy.context.window.scene = True, taken.scenes[0]
    np.testing.assert_array_equal(painted(), frame)


def test_undo_and_redo_after_each_operator(scene, tmp_path):
    def state():
        own, tree = bpy.context.scene.styleblit, compat.compositor_tree(bpy.context.scene)
        images = sorted(image.name for image in bpy.data.images if image.type != "RENDER_RESULT")
        settings = own.source, own.light_level, own.previous_color, len(own.views), len(own.extra_guides)
        painting = own.image and (own.image.styleblit.use_circle, own.image.filepath, bool(own.image.packed_file))
        return images, settings, painting, len(bpy.data.scenes), tree and len(tree.nodes)

    scene.render.resolution_percentage, scene.frame_end, scene.styleblit.output = 40, 1, str(tmp_path) + "/"
    steps = {
        "stylize_frame": {},
        "view_guides": {},
        "measure_light": {},
        "setup_compositor": {},
        "restore_color": {},
        "stylize_animation": {},
        "add_guide": {},
        "remove_guide": {},
        "export_view": {"filepath": str(tmp_path / "view.png")},
        "remove_view": {},
        "new_style": {"size": 64},
        "adjust_circle": {"image": "My Style"},
        "paint_elsewhere": {"image": "My Style"},
        "use_style": {"style": "Saved"},
    }
    bpy.ops.ed.undo_push()
    for name, arguments in steps.items():
        if name == "adjust_circle":
            bpy.data.images["My Style"].styleblit.use_circle = False
            bpy.ops.ed.undo_push()
        if name == "use_style":
            bpy.ops.styleblit.save_style(name="Saved")
        before = state()
        assert getattr(bpy.ops.styleblit, name)(**arguments) == {"FINISHED"}
        bpy.ops.ed.undo_push()
        after = state()
        bpy.ops.ed.undo()
        assert state() == before != after, name
        bpy.ops.ed.redo()
        assert state() == after, name
    # The kept guides have outlasted all that.
    assert bpy.ops.styleblit.restyle() == {"FINISHED"}
    restyled = read_pixels(bpy.data.images["StyleBlit"])
    np.testing.assert_array_equal(painted(), restyled)


@pytest.mark.parametrize("event", ["undo", "save", "open", "disable"])
def test_a_waiting_job_is_cancelled_before_its_data_goes(scene, event, tmp_path):
    path, cancelled = str(tmp_path / "shot.blend"), []
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo_push()
    job = render_guides(scene, Needs())

    def cancel():
        del jobs.WAITING[cancel]
        job.close()
        cancelled.append(len(bpy.data.scenes))

    jobs.WAITING[cancel] = next(job)
    assert len(bpy.data.scenes) == 2
    {
        "undo": bpy.ops.ed.undo,
        "save": bpy.ops.wm.save_mainfile,
        "open": lambda: bpy.ops.wm.open_mainfile(filepath=path),
        "disable": lambda: (styleblit.unregister(), styleblit.register()),
    }[event]()
    assert cancelled == [1] and painted().any()


def test_an_undo_step_from_the_middle_of_a_job_brings_back_no_copy_of_the_scene(scene):
    bpy.ops.ed.undo_push()
    job = render_guides(scene, Needs())
    next(job)
    bpy.ops.ed.undo_push()
    job.close()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert [is_scratch(other) for other in bpy.data.scenes] == [False]
