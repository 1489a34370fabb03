import av
import bpy
import numpy as np
import pytest

from blender_bugs import needs_sound
from scenes import snapshot
from styleblit import Video, write_image
from styleblit.blender.host import compat, jobs
from styleblit.blender.output.destination import Output, scene_frames
from styleblit.blender.output.movie import write_movies
from styleblit.cli.main import main
from styleblit.cli.render import write_videos
from videos import CARD, card, decoded, heard, number_of, patches, pitches, tone_file

WRITERS = {
    "Blender": lambda *arguments: jobs.run(write_movies(*arguments)),
    "the command": lambda *arguments: list(write_videos(*arguments)),
}


def encoded(scene, folder, writer, picture=card):
    frames = scene_frames(scene)
    output = Output.at(scene, str(folder / "##.png"), 8, frames, resume=True)
    for frame in frames:
        write_image(output.path(frame, ""), picture(frame))
    before = snapshot(), len(bpy.data.sounds)
    WRITERS[writer](scene, frames, output, folder / "film.mp4")
    assert (snapshot(), len(bpy.data.sounds)) == before
    return folder / "film.mp4"


@pytest.mark.parametrize("writer", WRITERS)
@needs_sound
def test_an_mp4_has_the_sound_of_its_frames_and_plays_in_a_browser(scene, tmp_path, writer):
    scene.render.fps, scene.frame_start, scene.frame_end, scene.frame_step = 10, 6, 15, 2
    strip = compat.strips(scene.sequence_editor_create()).new_sound("Tone", tone_file(tmp_path), 1, 1)
    frames = decoded(path := encoded(scene, tmp_path, writer))
    assert [number_of(picture) for _, picture in frames] == [6, 6, 8, 8, 10, 10, 12, 12, 14, 14]
    assert np.abs(patches(frames[0][1])[..., :3] - CARD).max() < 4 and pitches(path) == [600, 800]
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt, codec.colorspace, codec.color_primaries) == ("h264", "yuv420p", 1, 1)
    strip.mute = True
    assert heard(encoded(scene, tmp_path, writer)) is None


@pytest.mark.parametrize("writer", WRITERS)
@needs_sound
def test_a_speaker_is_heard_and_wide_pixels_show_wide(scene, tmp_path, writer):
    scene.render.fps, scene.frame_end, scene.render.pixel_aspect_x = 4, 4, 2
    bpy.ops.object.speaker_add(location=scene.camera.location)
    bpy.context.object.data.sound = bpy.data.sounds.load(tone_file(tmp_path))
    path = encoded(scene, tmp_path, writer, lambda frame: card(frame, 32, 32))
    assert pitches(path) == [400, 600] and next(Video(path).frames())[1].shape[:2] == (32, 64)


@needs_sound
def test_render_writes_a_webm_with_transparency_and_the_sound_of_its_scene(scene, tmp_path):
    scene.name, scene.render.fps, scene.render.film_transparent = "Shot", 2, True
    compat.strips(scene.sequence_editor_create()).new_sound("Tone", tone_file(tmp_path), 1, 1)
    bpy.context.window.scene = bpy.data.scenes.new("Other")
    bpy.ops.wm.save_as_mainfile(filepath=str(file := tmp_path / "shot.blend"))
    assert main(["render", str(file), "--scene", "Shot", "--frames", "2,4", "-o", str(tmp_path / "a.webm")]) == 0
    (_, picture), _ = decoded(tmp_path / "a.webm")
    assert picture[0, 0, 3] == 0 and picture[60, 80, 3] == 1 and pitches(tmp_path / "a.webm") == [600, 1000]


@pytest.mark.parametrize("writer", WRITERS)
def test_paint_over_a_clip_makes_one_film_in_a_stereo_scene(scene, tmp_path, writer):
    scene.frame_end, scene.render.use_multiview = 2, True
    scene.styleblit.source, scene.styleblit.footage.source = "PORTRAIT", "CLIP"
    path = encoded(scene, tmp_path, writer)
    assert [*tmp_path.glob("*.mp4")] == [path] and [number_of(picture) for _, picture in decoded(path)] == [1, 2]
