import bpy
import numpy as np
import pytest

import faces
from scenes import add_material, add_plane, look_down, painted, rendered, snapshot, use_painting
from styleblit import Portrait, paint_portrait, read_image, release_memory, write_image
from styleblit.blender.paint.last_frame import kept_for
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.window import background_jobs
from styleblit.cli.main import main
from styleblit.core.io import footage
from styleblit.core.portrait.landmark_files import format_landmarks

pytestmark = pytest.mark.newest_only

PHOTO, FACE = faces.photo(160)
ops = bpy.ops.styleblit


@pytest.fixture
def own(scene):
    scene.styleblit.source = "PORTRAIT"
    use_painting(scene.styleblit.portrait, faces.painted(200)[0], "Portrait")
    return scene.styleblit


def is_painted(picture, at=(100, 62)):
    return picture[at][1] > picture[at][0] + 0.05


def test_an_image_is_painted_as_the_library_does_and_restyled(scene, own):
    bpy.data.objects.remove(scene.camera)
    own.footage.source, image = "IMAGE", use_painting(own.footage, PHOTO, "Photo")
    wanted = paint_portrait(Portrait(read_pixels(own.portrait.image)), read_pixels(image))
    np.testing.assert_allclose(painted(), wanted, atol=1e-3)
    own.portrait.likeness, own.portrait.range = 5, "FULL"
    assert background_jobs.restyle(scene) and not background_jobs.restyle(scene)
    restyled = read_pixels(bpy.data.images["StyleBlit"])
    assert np.array_equal(restyled, painted()) and np.abs(restyled - wanted).max() > 0.1
    own.source = "PRESET"
    assert not background_jobs.restyle(scene) and "again" in kept_for(scene).note


def test_a_rendered_character_reaches_the_compositor(scene, own, tmp_path):
    look_down(scene, ortho=2)
    scene.render.resolution_x = scene.render.resolution_y = 160
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.view_settings.view_transform = "Standard"
    material, shader = add_material(add_plane(), color=(0, 0, 0))
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = use_painting(own.footage, PHOTO, "Skin")
    material.node_tree.links.new(texture.outputs["Color"], shader.inputs["Emission Color"])
    shader.inputs["Emission Strength"].default_value = 1
    before = snapshot()
    assert is_painted(frame := painted()) and snapshot() == before
    own.on_render = True
    assert np.abs(rendered(scene, tmp_path / "f12.png") - frame).max() < 0.01


@pytest.mark.parametrize("kind", ["in/01.png", "in.mkv"])
def test_a_clip_is_painted_alike_in_any_order_and_counts_its_faceless_frames(scene, own, tmp_path, capfd, kind):
    for number in range(1, 5):
        rgb = faces.placed(PHOTO, FACE, (160, 180), FACE.mean(axis=0) + 0.3 * number)[0]
        write_image(tmp_path / "in" / f"{number:02}.png", rgb if number < 4 else np.full_like(rgb, 0.6))
    with (
        footage.open_footage(f"{tmp_path}/in/##.png") as frames,
        footage.open_output(f"{tmp_path}/in.mkv", frames) as out,
    ):
        for frame in frames.frames:
            out[0](*frame)
    own.footage.source, own.footage.clip = "CLIP", bpy.data.movieclips.load(str(tmp_path / kind))
    own.footage.clip.frame_start = 11
    ops.match_scene()
    assert (scene.render.resolution_x, scene.frame_start, scene.frame_end) == (180, 11, 14)
    own.output = f"{tmp_path}/out/"
    ops.stylize_animation()
    assert "1 of 4 frames show no face" in capfd.readouterr().out
    frames = [read_image(tmp_path / "out" / f"{number:04}.png") for number in range(11, 15)]
    assert [is_painted(frame) for frame in frames] == [True, True, True, False]
    release_memory()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert main(["render", str(tmp_path / "shot.blend"), "--frames", "13", "-o", str(tmp_path / "alone.png")]) == 0
    np.testing.assert_array_equal(read_image(tmp_path / "alone.png"), frames[2])


def test_a_clips_frames_are_never_written_over(scene, own, tmp_path):
    write_image(tmp_path / "0001.png", PHOTO)
    own.footage.source, own.footage.clip = "CLIP", bpy.data.movieclips.load(str(tmp_path / "0001.png"))
    own.output = f"{tmp_path}/"
    with pytest.raises(RuntimeError, match="also an input"):
        ops.stylize_animation()


def test_landmarks_are_viewed_and_corrected_in_a_text(scene, own):
    own.footage.source = "IMAGE"
    with pytest.raises(RuntimeError, match="choose the image"):
        ops.stylize_frame()
    use_painting(own.footage, np.full_like(PHOTO, 0.6), "Wall")
    with pytest.raises(RuntimeError, match='No face was found in "Wall"'):
        ops.stylize_frame()
    ops.edit_landmarks(of="SUBJECT")
    own.portrait.subject_landmarks.from_string(format_landmarks([FACE]))
    ops.view_landmarks(of="SUBJECT")
    x, y = np.rint(FACE[8]).astype(int)
    assert is_painted(painted()) and read_pixels(bpy.data.images["StyleBlit Landmarks"])[y, x, :3].min() > 0.7
    ops.edit_landmarks(of="PORTRAIT")
    assert len(own.portrait.landmarks.as_string().splitlines()) == 68
    own.portrait.landmarks.from_string("1 2")
    with pytest.raises(RuntimeError, match="has 1 points"):
        ops.stylize_frame()
    use_painting(own.portrait, faces.painted(240)[0], "Another portrait")
    assert own.portrait.landmarks is None and own.portrait.subject_landmarks
    use_painting(own.footage, PHOTO, "Another subject")
    assert (
        own.portrait.subject_landmarks is None and all(text.users for text in bpy.data.texts) and is_painted(painted())
    )


def test_a_text_that_is_opened_from_a_file_may_have_the_mark_of_utf8_and_no_other(own, tmp_path):
    own.footage.source = "IMAGE"
    use_painting(own.footage, np.full_like(PHOTO, 0.6), "Wall")
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / encoding).write_text(format_landmarks([FACE]), encoding)
    own.portrait.subject_landmarks = bpy.data.texts.load(str(tmp_path / "utf-8-sig"))
    assert is_painted(painted())
    own.portrait.subject_landmarks = bpy.data.texts.load(str(tmp_path / "utf-16"))
    with pytest.raises(RuntimeError, match='"utf-16" is not UTF-8 text'):
        ops.stylize_frame()


def test_undo_and_redo_after_each_operator(scene, own):
    def state():
        scene = bpy.context.scene
        text, images = scene.styleblit.portrait.subject_landmarks, sorted(bpy.data.images.keys())
        return scene.render.resolution_y, text and text.as_string(), images

    own.footage.source = "IMAGE"
    use_painting(own.footage, PHOTO, "Photo")
    bpy.ops.ed.undo_push()
    for operator in (ops.match_scene, ops.view_landmarks, ops.edit_landmarks, ops.stylize_frame):
        before = state()
        operator()
        bpy.ops.ed.undo_push()
        after = state()
        bpy.ops.ed.undo()
        assert state() == before != after
        bpy.ops.ed.redo()
        assert state() == after
    ops.restyle()
    assert is_painted(read_pixels(bpy.data.images["StyleBlit"]))
