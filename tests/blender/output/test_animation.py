import contextlib
import functools
import os
import signal
import subprocess
import sys
import time

import bpy
import cv2
import distributed
import numpy as np
import pytest

import motion
import styleblit
from blender_bugs import ends_a_process
from machine import contents, disk_full_after
from pictures import solid, to_bytes
from scenes import painted, rendered, snapshot
from styleblit import (
    StyleBlitError,
    read_image,
    write_image,
)
from styleblit.blender.host import compat, jobs
from styleblit.blender.host.progress import Progress
from styleblit.blender.output.destination import Output
from styleblit.blender.output.movie import write_movie
from styleblit.blender.output.sequence import paint_sequence
from styleblit.blender.window.animation import run_animation
from styleblit.blender.window.requests import PaintAnimation
from styleblit.blender.worker.context import WorkerContext

RENDER = [sys.executable, "-m", "styleblit", "render"]


@pytest.fixture
def film(scene, tmp_path):
    """The default cube, turning for four frames, saved in the test's folder."""
    motion.key(bpy.data.objects["Cube"], "rotation_euler", (0, 0, 0), (0, 0, 0.2))
    scene.frame_end, scene.styleblit.flicker, scene.styleblit.output = 4, 0.3, "//out/##"
    scene.frame_set(1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    return scene


def written(folder):
    return {path.name: path.stat().st_mtime_ns for path in sorted(folder.iterdir())}


def redone(folder, **options):
    """Run the animation, and return the files that it wrote."""
    before = written(folder) if folder.exists() else {}
    assert bpy.ops.styleblit.stylize_animation(**options) == {"FINISHED"}
    return [name for name, when in written(folder).items() if before.get(name) != when]


def same(first, second):
    return np.abs(to_bytes(first) - to_bytes(second)).max() <= 1


@pytest.mark.parametrize(("kind", "name"), [("PNG8", "03.png"), ("PNG16", "03.png"), ("EXR", "03.exr")])
def test_the_compositor_plays_the_frames_that_stylize_frame_gives(film, tmp_path, kind, name):
    film.styleblit.file_format, film.frame_start, film.render.film_transparent = kind, 2, True
    film.render.engine = "CYCLES"
    assert len(redone(tmp_path / "out")) == 3 and film.frame_current == 1
    bpy.ops.styleblit.setup_compositor()
    film.frame_set(3)
    played, stored = rendered(film, tmp_path / "played.png"), read_image(tmp_path / "out" / name)
    solid_pixels = stored[..., 3] == 1
    assert same(played[solid_pixels], stored[solid_pixels]) and same(painted()[solid_pixels], stored[solid_pixels])
    assert kind == "EXR" or cv2.imread(str(tmp_path / "out" / name), -1).itemsize * 8 == int(kind[3:])


def test_frame_step_camera_markers_and_the_default_folder(film, tmp_path):
    film.styleblit.output, film.render.filepath, film.frame_step = "", "//renders/shot_", 2
    first = film.camera
    bpy.ops.object.camera_add(location=(0, 0, -9))
    for frame, camera in ((1, first), (3, bpy.context.object)):
        film.timeline_markers.new("Cut", frame=frame).camera = camera
    folder = tmp_path / "renders" / "styleblit"
    assert redone(folder) == ["shot_0001.png", "shot_0003.png"] and film.camera == first
    assert (
        read_image(folder / "shot_0001.png")[..., 0].std() > 0.05 > read_image(folder / "shot_0003.png")[..., 0].std()
    )


def test_a_cancel_keeps_finished_frames_and_the_scene(film, tmp_path):
    film.frame_set(3)
    before, progress = snapshot(), Progress()
    job = paint_sequence(film, range(1, 5), Output.of(film), progress)
    for step in job:
        if progress.done == 2 and step.scene:
            break
        jobs.render(step)
    job.close()
    assert snapshot() == before and list(written(tmp_path / "out")) == ["01.png", "02.png"]
    assert "2 of 4 frames" in progress.count()


def test_bad_outputs_are_refused_before_any_work(scene, tmp_path):
    scene.styleblit.output = "//out/"
    with pytest.raises(RuntimeError, match="save the file first"):
        bpy.ops.styleblit.stylize_animation()
    write_image(tmp_path / "3.png", solid((1, 0, 0)))
    scene.styleblit.output = str(tmp_path / "3.png" / "#")
    with pytest.raises(RuntimeError, match="Cannot write to"):
        bpy.ops.styleblit.stylize_animation()
    scene.styleblit.output, scene.styleblit.image = str(tmp_path / "#"), bpy.data.images.load(str(tmp_path / "3.png"))
    with pytest.raises(RuntimeError, match="also an input"):
        bpy.ops.styleblit.stylize_animation()
    assert list(written(tmp_path)) == ["3.png"]


def test_the_movie_holds_the_frames(film, tmp_path):
    film.styleblit.movie, film.render.resolution_x, film.render.fps, film.render.film_transparent = True, 161, 12, True
    assert "01-04.mp4" in redone(tmp_path / "out") and len(bpy.data.scenes) == 1
    movie = styleblit.Video(tmp_path / "out" / "01-04.mp4")
    assert (movie.count, movie.rate) == (4, 12)
    for frame, shown in movie.frames():
        picture = read_image(tmp_path / "out" / f"0{frame}.png")[:, :160]
        on_white = 1 + (picture[..., :3] - 1) * picture[..., 3:]
        assert np.abs(shown[..., :3] - on_white).mean() < 0.015


def test_measuring_the_light_lets_a_lamp_fade(scene):
    automatic = painted()
    bpy.ops.styleblit.measure_light()
    assert np.abs(painted() - automatic).mean() < 0.002
    bpy.data.lights["Light"].energy /= 5
    assert painted()[35:45, 75:85, :3].mean() < automatic[35:45, 75:85, :3].mean() - 0.1


def test_stylize_on_render_paints_each_frame_as_stylize_animation_does(film, tmp_path):
    redone(tmp_path / "out")
    film.styleblit.on_render, film.render.filepath = True, "//farm/##"
    film.render.engine, film.cycles.samples, film.cycles.use_denoising = "CYCLES", 1, False
    bpy.ops.render.render(animation=True)
    for name in written(tmp_path / "out"):
        assert same(read_image(tmp_path / "farm" / name), read_image(tmp_path / "out" / name))


def test_blender_renders_the_scene_itself_only_if_the_compositor_uses_that(scene, tmp_path):
    def note(rendered, *_):
        if rendered == scene:
            renders.append(any(layer.use and layer.use_solid for layer in scene.view_layers))

    scene.styleblit.on_render, renders, tree = True, [], compat.ensure_compositor_tree(scene)
    layers = tree.nodes.new("CompositorNodeRLayers")
    bpy.app.handlers.render_pre.append(note)
    try:
        alone = rendered(scene, tmp_path / "alone.png")
        tree.links.new(layers.outputs["Alpha"], tree.nodes.new("CompositorNodeViewer").inputs[0])
        assert same(rendered(scene, tmp_path / "beside.png"), alone) and renders == [False, True]
    finally:
        bpy.app.handlers.render_pre.remove(note)
    assert scene.view_layers[0].samples == 0 and scene.view_layers[0].use_sky


@pytest.mark.parametrize("broken", [False, True])
def test_a_second_blender_paints_the_file_as_it_was_and_reports_back(film, tmp_path, broken):
    film.styleblit.source, shown = "IMAGE" if broken else "PRESET", []
    context, request = WorkerContext(show=shown.append), PaintAnimation(Output.of(film), None)
    with pytest.raises(styleblit.StyleBlitError, match="none is chosen") if broken else contextlib.nullcontext():
        jobs.run(run_animation(film, request, context, in_window=True))
    assert context.progress.done == (0 if broken else 4) and bpy.data.filepath == str(tmp_path / "shot.blend")
    assert broken or (redone(tmp_path / "out", resume=True) == [] and shown[0].shape == (120, 160, 4))


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@ends_a_process
@pytest.mark.newest_only
def test_a_killed_command_resumes_and_chunks_give_the_same_pixels(film, tmp_path, monkeypatch):
    command = [*RENDER, tmp_path / "shot.blend", "--frames", "1-12"]
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with subprocess.Popen(command) as killed:
        wait_for(lambda: (tmp_path / "out" / "02.png").exists() and list(tmp_path.glob("styleblit-*/*.*")))
        killed.kill()
    finished = {name: when for name, when in written(tmp_path / "out").items() if name.endswith(".png")}
    resumed = subprocess.run([*command, "--resume"], capture_output=True, text=True, check=True, timeout=200)
    assert len(finished) < 12 and finished.items() <= written(tmp_path / "out").items()
    assert not list(tmp_path.glob("styleblit-*")), "the killed run's temporary folders are cleared"
    assert "12 of 12 frames" in resumed.stderr and len(resumed.stdout.splitlines()) == 12
    subprocess.run([*command[:-1], "9,4", "-o", tmp_path / "film.mp4"], check=True, timeout=200)
    for frame in (4, 9):
        alone = read_image(tmp_path / "film_frames" / f"000{frame}.png")
        np.testing.assert_array_equal(alone, read_image(tmp_path / "out" / f"0{frame}.png"))
    assert styleblit.Video(tmp_path / "film.mp4").count == 2


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
@ends_a_process
@pytest.mark.newest_only
def test_ctrl_c_stops_the_command_within_a_frame(film, tmp_path, monkeypatch):
    """With so many samples, it comes while Cycles is at work."""
    film.styleblit.light_samples = 128
    bpy.ops.wm.save_mainfile()
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [*RENDER, tmp_path / "shot.blend", "--frames", "1-40"]
    default = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=default) as stopped:
        wait_for((tmp_path / "out" / "01.png").exists)
        time.sleep(0.2)
        finished = len(written(tmp_path / "out"))
        stopped.send_signal(signal.SIGINT)
        said = stopped.communicate(timeout=200)[1]
    assert stopped.returncode == 130 and said.endswith("styleblit: Interrupted\n")
    assert len(written(tmp_path / "out")) <= finished + 1 and not list(tmp_path.glob("styleblit-*"))


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="it kills a group of processes")
@ends_a_process
@pytest.mark.newest_only
def test_a_cluster_finishes_although_a_worker_is_killed(film, tmp_path):
    def dask(*arguments):
        return subprocess.Popen([sys.executable, "-m", "dask", *arguments], start_new_session=True, cwd=tmp_path)

    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    where = ("--scheduler-file", tmp_path / "scheduler.json")
    redone(tmp_path / "out")  # with another seed, so that the cluster must replace them
    processes = [dask("scheduler", "--port", "0", *local, *where)]
    try:
        processes += [dask("worker", "--nthreads", "1", "--no-nanny", *local, *where) for _ in range(2)]
        with distributed.Client(scheduler_file=str(where[1]), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            flags = ["--frames", "1-6", "--seed", "3", "--scheduler", client.scheduler.address]
            job = subprocess.Popen([*RENDER, tmp_path / "shot.blend", *flags], start_new_session=True)
            processes.append(job)
            wait_for(lambda: sum(map(bool, client.processing().values())) == 2)
        os.killpg(processes[1].pid, signal.SIGKILL)
        assert job.wait(200) == 0
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    spread = contents(tmp_path / "out")
    film.styleblit.seed, film.frame_end = 3, 6
    assert len(redone(tmp_path / "out")) == 6 and contents(tmp_path / "out") == spread


def test_a_full_disk_spares_finished_frames_and_the_last_movie(scene, tmp_path):
    scene.render.resolution_x, scene.render.resolution_y = 320, 240
    scene.frame_end, scene.styleblit.output, scene.styleblit.movie = 2, str(tmp_path / "#"), True
    assert bpy.ops.styleblit.stylize_animation() == {"FINISHED"}
    before, (movie,) = contents(tmp_path), tmp_path.glob("*.mp4")
    with pytest.raises(StyleBlitError, match="is the disk full"), disk_full_after(len(before[movie.name]) - 50):
        jobs.run(write_movie(scene, sorted(tmp_path.glob("*.png")), movie))
    scene.styleblit.seed = 1
    with pytest.raises(RuntimeError, match="Cannot write to"), disk_full_after(0):
        bpy.ops.styleblit.stylize_animation()
    assert contents(tmp_path) == before


def test_a_missing_temporary_folder_is_named(scene, tmp_path, monkeypatch):
    scene.frame_end, scene.styleblit.output = 1, str(tmp_path / "#")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(RuntimeError, match=r"^Error: Cannot use .*gone"):
        bpy.ops.styleblit.stylize_animation()
