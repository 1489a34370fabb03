"""The shaders that draw a picture onto the scene as it has since become."""

import re
from pathlib import Path

import bpy
import gpu
import numpy as np
import pytest

from scenes import add_plane, look_down
from styleblit import StyleBlitError
from styleblit.blender.gpu import shaders
from styleblit.blender.gpu.context import ensure_context
from styleblit.blender.preview import reprojection
from styleblit.blender.preview.outlines import outline
from styleblit.blender.preview.previews import Previews
from styleblit.blender.preview.viewpoint import Viewpoint

SIDE = 120
#: Each pixel's colour is its own place.
PLACES = np.dstack([*np.indices((SIDE, SIDE))[::-1], np.zeros((SIDE, SIDE)), np.ones((SIDE, SIDE))])


class Stage:
    """A square that fills the middle third of the picture."""

    def __init__(self, scene):
        look_down(scene, lens=60)
        self.scene, self.square, self.previews = scene, add_plane(2), Previews()

    def now(self):
        depsgraph, camera = bpy.context.evaluated_depsgraph_get(), self.scene.camera
        matrices = camera.matrix_world.inverted(), camera.calc_matrix_camera(depsgraph, x=SIDE, y=SIDE)
        return self.previews.draws(self.scene, depsgraph), *matrices

    def picture(self):
        (draws, *matrices), depths = self.now(), np.full((SIDE, SIDE), 1e30)
        depths[40:80, 40:80] = 10
        return reprojection.PreviewTextures(
            Viewpoint(1, (SIDE, SIDE), *matrices, True), draws, *map(shaders.texture, (PLACES, depths))
        )


def drawn(draw, depth=1.0):
    color, depths = (gpu.types.GPUTexture((SIDE, SIDE), format=kind) for kind in ("RGBA32F", "DEPTH_COMPONENT32F"))
    with (framebuffer := gpu.types.GPUFrameBuffer(color_slots=[color], depth_slot=depths)).bind():
        framebuffer.clear(color=(0, 0, 0, 0), depth=depth)
        draw()
    (pixels := color.read()).dimensions = SIDE * SIDE * 4
    return np.array(pixels).reshape(SIDE, SIDE, 4)[::-1]


@pytest.fixture
def stage(scene):
    assert ensure_context(), "no graphics context: see tools/system_libraries.sh"
    return Stage(scene)


@pytest.mark.parametrize("camera", ["PERSP", "ORTHO"])
def test_at_rest_the_picture_comes_out_as_it_is_but_behind_what_is_nearer(stage, camera):
    stage.scene.camera.data.type, stage.scene.camera.data.shift_x = camera, 0.1
    picture = stage.picture()
    for depth, expected in ((1, PLACES), (0.01, 0)):
        shown = drawn(lambda: reprojection.reproject(picture, *stage.now(), (), moved=False), depth)
        assert np.abs(shown - expected).max() < 0.02


@pytest.mark.parametrize("mover", ["object", "vertices", "camera"])
def test_paint_rides_on_what_moves_and_what_it_uncovers_gets_the_paint_from_beside_it(stage, mover):
    picture = stage.picture()
    if mover == "vertices":
        for vertex in stage.square.data.vertices:
            vertex.co.x += 1
    else:
        (stage.square if mover == "object" else stage.scene.camera).location.x = 1 if mover == "object" else -1
    shown = drawn(lambda: reprojection.reproject(picture, *stage.now(), (), moved=True))
    assert np.abs(shown[42:78, 62:98] - PLACES[42:78, 42:78]).max() < 0.05
    assert np.abs(shown[:38] - PLACES[:38]).max() < 0.02
    assert (np.abs(shown[42:78, 42:58, :2] - 59.5).max(axis=2) > 20).all()


def test_a_selected_object_has_an_outline_and_an_edited_one_is_painted_thinly(stage):
    (draws, *matrices), picture = stage.now(), stage.picture()
    line = drawn(lambda: outline(draws, {"Plane": True}, (SIDE, SIDE), *matrices))[60, :, 3]
    assert np.flatnonzero(line).tolist() == [38, 39, 80, 81]
    thin = drawn(lambda: reprojection.reproject(picture, draws, *matrices, {"Plane"}, moved=False), 0.9999)
    assert thin[60, 60, 3] == pytest.approx(0.6)


def test_a_shader_that_does_not_compile_is_explained(stage):
    with pytest.raises(StyleBlitError, match="refused the preview's shader"):
        shaders.build("outline", "VEC2", (), {})


def test_the_shaders_keep_to_what_every_back_end_allows():
    sources = [path.read_text() for path in (Path(shaders.__file__).parent / "glsl").iterdir()]
    code = re.sub(r"/\*.*?\*/", "", "".join(sources), flags=re.DOTALL)
    # Depth must be declared on Metal, and its origin and these words are Metal's own.
    refused = r"gl_FragDepth|gl_FragCoord|\b(uniform|layout|half|kernel|vertex|fragment|device|constant|thread)\b"
    assert len(sources) >= 6 and not re.findall(refused, code)
