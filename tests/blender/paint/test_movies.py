import subprocess
import sys
from fractions import Fraction

import bpy
import numpy as np
import pytest
from PIL import Image

from blender_bugs import IS_42
from scenes import snapshot
from styleblit import StyleBlitError, Video
from styleblit.blender.paint.footage import FootageFiles
from styleblit.core.io.images import as_rgba
from videos import FILMS, MATRIX_FILMS, Film, card, number_of, patches

#: Blender 4.2 reads these in 8 bits with coarser chroma, or without their alpha.
COARSER_IN_42 = "2020", "full range in 10 bits", "HLG", "PQ", "VP9 with alpha", "3GP"


def chosen(scene, path):
    own = scene.styleblit
    own.source, own.footage.source, own.footage.clip = "PORTRAIT", "CLIP", bpy.data.movieclips.load(str(path))
    return FootageFiles.of(own.footage.clip)


def test_blender_gives_the_frames_of_the_command(scene, tmp_path, subtests):
    for name, film in FILMS.items():
        with subtests.test(name):
            files, video = chosen(scene, path := film.write(tmp_path, name)), Video(path)
            bpy.ops.styleblit.match_scene()
            render, before = scene.render, snapshot()
            assert (render.resolution_x, render.resolution_y, scene.frame_end) == (*film.size, video.count)
            assert render.fps / render.fps_base == pytest.approx(video.rate)
            for number, right in video.frames():
                found = as_rgba(files.read(number))
                assert number_of(found) == number_of(right)
                assert np.abs(found - right).max() < 3 / 255 or (IS_42 and name in COARSER_IN_42)
            assert number_of(as_rgba(files.read(999))) == film.numbers[-1] and snapshot() == before


def test_blender_takes_the_matrix_of_the_command(scene, tmp_path, subtests):
    for name, film in MATRIX_FILMS.items():
        with subtests.test(name):
            path = film.write(tmp_path, name)
            found = as_rgba(chosen(scene, path).read(2))
            ((_, right),) = Video(path).frames([2])
            assert np.abs(patches(found)[..., :3] - film.levels).max() < 5
            assert np.abs(patches(found) - patches(right)).max() < 4.5


def test_a_gif_is_a_clip(scene, tmp_path):
    first, *rest = (Image.fromarray(np.uint8(card(number)[..., :3] * 255)) for number in range(1, 5))
    first.save(tmp_path / "in.gif", save_all=True, append_images=rest, duration=[100, 20, 100, 100])
    files = chosen(scene, tmp_path / "in.gif")
    assert [number_of(as_rgba(files.read(frame))) for frame in range(1, 6)] == [1, 2, 3, 4, 4]


@pytest.mark.parametrize(("ending", "flags"), [(".mp4", "faststart"), (".mkv", "")])
def test_a_cut_clip_is_named_where_its_frames_end(scene, tmp_path, ending, flags):
    path = Film(ending, times=tuple(Fraction(n, 10) for n in range(100)), flags=flags).write(tmp_path)
    files, whole = chosen(scene, path), path.read_bytes()
    path.write_bytes(whole[: len(whole) * 3 // 4])
    assert number_of(as_rgba(files.read(40))) == 40
    with pytest.raises(StyleBlitError, match="no frame 95: it is cut short"):
        files.read(95)
    for data, cause in ((whole[:60], "is cut short"), (b"text", "is no video")):
        path.write_bytes(data)
        with pytest.raises(StyleBlitError, match=cause):
            files.read(1)


def test_the_add_on_does_without_pyav():
    imports = "import bpy, styleblit.blender.paint.footage, styleblit.blender.output.film"
    subprocess.run([sys.executable, "-c", f"import sys; sys.modules['av'] = None; {imports}"], check=True)
