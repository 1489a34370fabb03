"""Which frames a job paints, and which files it must leave alone."""

import bpy
import numpy as np
import pytest

import motion
import styleblit
from machine import contents
from pictures import solid
from scenes import add_ball, add_material
from styleblit import read_image, write_image
from styleblit.blender.host import compat, jobs
from styleblit.blender.host.progress import Progress
from styleblit.blender.output import resuming
from styleblit.blender.output.destination import Output
from styleblit.blender.output.sequence import paint_sequence
from styleblit.cli.main import main

GREEN = solid((0, 1, 0))


@pytest.fixture
def film(scene, tmp_path):
    """The default cube, turning for four small frames, saved in the test's folder."""
    motion.key(bpy.data.objects["Cube"], "rotation_euler", (0, 0, 0), (0, 0, 0.2))
    scene.render.resolution_percentage, scene.frame_end = 40, 4
    scene.styleblit.light, scene.styleblit.output = 0, "//out/#"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    return scene


def written_by(act, folder):
    """Return the names of the files that an act writes."""

    def times():
        return {path.name: path.stat().st_mtime_ns for path in sorted(folder.glob("[!.]*.*"))}

    before = times()
    assert act() in ({"FINISHED"}, 0)
    return " ".join(name.partition(".")[0] for name, when in times().items() if before.get(name) != when)


@pytest.fixture
def animate(tmp_path):
    return lambda **options: written_by(lambda: bpy.ops.styleblit.stylize_animation(**options), tmp_path / "out")


@pytest.fixture
def command(tmp_path):
    def run(*flags):
        bpy.ops.wm.save_mainfile()
        arguments = ["render", str(tmp_path / "shot.blend"), "--frames", "all", *flags]
        return written_by(lambda: main(arguments), tmp_path / "out")

    return run


def interrupt(scene, after):
    """Begin Stylize Animation, and cancel it in the middle of a frame."""
    progress = Progress()
    job = paint_sequence(scene, range(1, 5), Output.of(scene), progress)
    for step in job:
        if progress.done == after and step.scene:
            break
        jobs.render(step)
    return job


def test_every_frame_is_painted_unless_resuming_is_asked_for(film, animate, command):
    assert [animate(), animate(), animate(resume=True)] == ["1 2 3 4", "1 2 3 4", ""]
    assert [command(), command("--overwrite"), command("--resume")] == ["1 2 3 4", "1 2 3 4", ""]


def test_a_script_asks_for_one_job_to_resume_and_no_file_does(film, animate):
    animate()
    film.styleblit.resume = True
    assert [animate(), animate()] == ["", "1 2 3 4"]
    film.styleblit.resume = True
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.revert_mainfile()
    assert animate() == "1 2 3 4"


def test_resuming_keeps_the_interrupted_jobs_frames_and_no_older_ones(film, animate, tmp_path):
    assert resuming.frames_left(film) == 0
    animate()
    assert resuming.frames_left(film) == 0
    film.styleblit.seed = 7
    interrupt(film, after=1).close()
    assert resuming.frames_left(film) == 3 and animate(resume=True) == "2 3 4" and resuming.frames_left(film) == 0
    resumed = contents(tmp_path / "out")
    animate()
    assert contents(tmp_path / "out") == resumed and len(list((tmp_path / "out").iterdir())) == 4


@pytest.mark.parametrize("kind", ["PNG8", "EXR"])
def test_resuming_paints_what_is_missing_empty_or_cut_short(film, animate, tmp_path, kind):
    film.styleblit.file_format, film.render.engine = kind, "CYCLES"
    animate()
    _, missing, empty, cut = sorted((tmp_path / "out").iterdir())
    missing.unlink()
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-200])
    assert animate(resume=True) == "2 3 4"


def test_with_overwrite_off_a_retouched_frame_stays_and_goes_into_the_film(film, animate, command, tmp_path):
    animate()
    retouched = tmp_path / "out" / "2.png"
    write_image(retouched, np.broadcast_to(np.float32([0, 1, 0, 1]), read_image(retouched).shape))
    (tmp_path / "out" / "3.png").unlink()
    film.render.use_overwrite, film.styleblit.seed, film.styleblit.movie = False, 7, True
    assert animate() == "1-4 3" and command() == "" and command("--resume") == ""
    ((_, shown),) = styleblit.Video(tmp_path / "out" / "1-4.mp4").frames([2])
    assert np.abs(shown[..., :3] - (0, 1, 0)).max() < 0.05
    assert command("--overwrite") == "1 2 3 4"


def test_with_overwrite_off_paint_layers_are_added_beside_a_frame_that_stays(film, animate, tmp_path):
    animate()
    film.render.use_overwrite, film.styleblit.layers = False, True
    assert animate() == "" and len(list((tmp_path / "out" / "paint_layers").iterdir())) == 4


def test_placeholders_share_the_frames_among_machines(film, animate, tmp_path):
    film.render.use_overwrite, film.render.use_placeholder = False, True
    job = interrupt(film, after=1)
    assert (tmp_path / "out" / "2.png").read_bytes() == b""
    job.close()
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["1.png"]
    (tmp_path / "out" / "3.png").touch()
    assert [animate(), animate(resume=True)] == ["2 4", "3"]


def texture(path, source="FILE"):
    image = bpy.data.images.new("Texture", 1, 1)
    image.source, image.filepath = source, path
    material = add_material(add_ball())[0]
    material.node_tree.nodes.new("ShaderNodeTexImage").image = image
    return image


def in_a_library(folder):
    texture("//out/2.png")
    bpy.data.libraries.write(str(folder / "asset.blend"), {bpy.context.object}, path_remap="RELATIVE_ALL")
    bpy.data.batch_remove([bpy.context.object, bpy.data.images["Texture"]])
    with bpy.data.libraries.load(str(folder / "asset.blend"), link=True) as (offered, taken):
        taken.objects = offered.objects
    bpy.context.scene.collection.objects.link(taken.objects[0])


def as_world(_):
    node = bpy.context.scene.world.node_tree.nodes.new("ShaderNodeTexEnvironment")
    node.image = bpy.data.images.load("//out/2.png")


def as_plate(_):
    node = compat.ensure_compositor_tree(bpy.context.scene).nodes.new("CompositorNodeImage")
    node.image = bpy.data.images.load("//out/2.png")


def as_strip(folder):
    strips = compat.strips(bpy.context.scene.sequence_editor_create())
    strips.new_image("Title", str(folder / "out" / "2.png"), 1, 1)


READERS = {
    "texture": lambda _: texture("//out/../out/2.png"),
    "packed texture": lambda _: texture("//out/2.png").pack(),
    "sequence": lambda _: texture("//out/9.png", "SEQUENCE"),
    "linked texture": in_a_library,
    "world": as_world,
    "plate in the compositor": as_plate,
    "strip": as_strip,
}


@pytest.mark.parametrize("reader", READERS)
def test_no_frame_replaces_what_the_scene_reads(film, tmp_path, reader):
    for name in ("2.png", "9.png"):
        write_image(tmp_path / "out" / name, GREEN)
    READERS[reader](tmp_path)
    before = contents(tmp_path / "out")
    with pytest.raises(RuntimeError, match=r"2\.png: it is also an input"):
        bpy.ops.styleblit.stylize_animation()
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("source", "path", "output"),
    [("FILE", "ball.png", "ball.png"), ("TILED", "ball.<UDIM>.png", "ball.1002.png"), ("MOVIE", "tv.mp4", "tv.mp4")],
)
def test_nor_does_the_command(film, tmp_path, capfd, source, path, output):
    (tmp_path / output).write_bytes(b"the artist's")
    texture(f"//{path}", source)
    bpy.ops.wm.save_mainfile()
    assert main(["render", str(tmp_path / "shot.blend"), "-o", str(tmp_path / output)]) == 1
    assert "also an input" in capfd.readouterr().err and (tmp_path / output).read_bytes() == b"the artist's"


def test_the_frames_are_painted_again_while_an_editor_or_another_scene_shows_them(film, animate, tmp_path):
    animate()
    bpy.data.images.load(str(tmp_path / "out" / "1.png")).use_fake_user = True
    compat.strips(bpy.data.scenes.new("Edit").sequence_editor_create()).new_image("Shot", "//out/2.png", 1, 1)
    assert animate() == "1 2 3 4"


def test_the_command_names_a_missing_texture_and_no_packed_one(film, tmp_path, capfd):
    write_image(tmp_path / "packed.png", GREEN)
    texture("//packed.png").pack()
    (tmp_path / "packed.png").unlink()
    texture("//wood.png")
    bpy.ops.wm.save_mainfile()
    assert main(["render", str(tmp_path / "shot.blend")]) == 0
    said = capfd.readouterr().err
    assert f"{tmp_path / 'wood.png'} is missing" in said and "packed.png" not in said
