"""Files that releases have saved. They are never saved again: every later release must open them as they are."""

import bpy
import numpy as np

import packaged_vgg
from directed_scenes import area
from directing import is_magenta, middle_of, runs_at
from pictures import ROOT
from scenes import painted, rendered
from styleblit import Circle, Style
from styleblit.blender.direction.lines import stranded_lines
from styleblit.blender.host import compat
from styleblit.blender.styles.images import read_pixels

STORED = ROOT / "tests" / "stored"


def near(pixel, color):
    return np.abs(pixel[:3] - color).max() < 0.05


def test_a_blend_of_format_1_opens_whole(scene):
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_1.blend"))
    own, material = bpy.context.scene.styleblit, bpy.data.materials["Material"].styleblit
    assert (own.version, own.source, own.preset, own.flicker, own.light) == (1, "PRESET", "watercolor", 0.25, 0.5)
    assert own.color == "PAINTING" and not own.resume
    assert (material.source, material.guide, material.stroke_scale) == ("IMAGE", "NORMAL", 2)
    frame = painted()
    assert near(frame[30, 40], (1, 0, 0)) and near(frame[0, 0], (0, 0, 1))


def test_a_blend_of_format_2_opens_whole(scene):
    """Three balls: one in a painted view, one with an unwrap, and one whose painting has its own circle."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_2.blend"))
    own = bpy.context.scene.styleblit
    assert (own.version, own.source, own.flicker, own.hold, own.guide_source) == (2, "VIEWS", 0.5, 2, "CYCLES")
    frame = painted()
    assert near(frame[16, 16], (1, 0, 0)) and near(frame[16, 48], (0, 1, 0)) and near(frame[16, 80], (0, 0, 1))


def test_a_blend_of_format_3_opens_whole(scene):
    """Two scenes paint over one picture: with a red portrait on its own landmarks, and in a blue painting's style."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_3.blend"))
    own = bpy.context.scene.styleblit
    assert (own.version, own.source, own.footage.source) == (3, "PORTRAIT", "IMAGE")
    assert (own.portrait.likeness, own.portrait.range, own.portrait.growth) == (0.5, "FACE", "BOX")
    frame = painted()
    assert near(frame[48, 48], (1, 0, 0)) and near(frame[0, 0], (0, 1, 0))
    bpy.context.window.scene = bpy.data.scenes["Any Painting"]
    own = bpy.context.scene.styleblit
    assert (own.version, own.source, own.neural.method, own.neural.decoding) == (3, "NEURAL", "RESHUFFLE", "OPTIMIZE")
    assert (own.neural.size, own.neural.steps, own.neural.auto_tones) == (32, 2, False)
    assert painted()[48, 48, :3].argmax() == 2


def test_a_style_file_of_format_1_opens_whole():
    style = Style.load(STORED / "format_1.styleblit")
    assert (style.name, style.settings.threshold, style.paper, style.circle) == ("Red", 40, (1, 1, 0), Circle(8, 8, 8))
    assert near(style.painting[8, 8], (1, 0, 0))


def test_a_blend_of_format_4_opens_whole(scene):
    """Three squares: in the scene's red, in a green painting's own colour, and drawn."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_4.blend"))
    own, drawn = bpy.context.scene.styleblit, bpy.data.objects["Drawing"].styleblit
    assert (own.version, own.color, own.medium, own.focus_object.name) == (4, "SCENE", "GOUACHE", "Scene")
    assert (own.detail, own.focus, own.palette, own.unfinished) == (0.75, 0.25, 0, 0.0625)
    assert (drawn.color, drawn.medium, drawn.use_detail, drawn.detail) == ("INHERIT", "DRAWING", True, 1)
    frame = painted()
    assert frame[16, 16, 0] > 0.8 > 0.3 > frame[16, 16, 1] and near(frame[16, 48], (0, 1, 0))
    assert frame[10:22, 74:86, :3].mean() < 0.4


def test_a_style_file_of_format_2_opens_whole():
    style = Style.load(STORED / "format_2.styleblit")
    own = style.settings
    assert (style.name, own.medium, own.detail, own.palette, own.unfinished) == ("Wash", "watercolor", 0.75, 0.5, 0.25)
    assert near(style.painting[8, 8], (1, 0, 0))


def test_a_blend_of_format_5_opens_whole(scene):
    """Two squares in the scene's colours, of which the right one slides."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_5.blend"))
    own, first = bpy.context.scene.styleblit, painted()
    assert (own.version, own.flicker, own.repaint, own.traveling_grain) == (5, 1, "MOVED", True)
    bpy.context.scene.frame_set(2)
    changed = np.abs(painted() - first).mean(axis=2)
    assert changed[8:24, 8:24].mean() < 0.1 * changed[8:24, 40:56].mean()


def test_a_style_file_of_format_3_opens_whole():
    own = Style.load(STORED / "format_3.styleblit").settings
    assert (own.flicker, own.hold, own.repaint, own.traveling_grain) == (1, 2, "moved", True)


def test_style_files_before_format_4_hold_spheres():
    assert {Style.load(STORED / f"format_{version}.styleblit").exemplar for version in (1, 2, 3)} == {"sphere"}


def test_a_style_file_of_format_4_opens_whole():
    """Two red strokes on cream paper, which were saved as a painting."""
    style = Style.load(STORED / "format_4.styleblit")
    assert (style.name, style.exemplar, style.circle, style.paper) == ("Two", "painting", None, (1, 1, 0))
    assert style.settings.detail == 0.75 and style.picture.shape == (48, 64, 3)
    assert near(style.picture[14, 32], (1, 0, 0))


def test_a_blend_whose_compositor_held_a_still_gives_todays_frame_and_can_be_switched_off(scene, tmp_path):
    """Set Up Compositor was clicked ahead of an Invert node, with Stylize on Render off. Then the cube was moved."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_1_set_up.blend"))
    scene, old = bpy.context.scene, read_pixels(bpy.data.images["StyleBlit"])
    invert = next(node for node in compat.compositor_tree(scene).nodes if node.type == "INVERT")
    next(each for each in invert.inputs if each.name.startswith("Fac")).default_value = 0
    frame = rendered(scene, tmp_path / "now.png")
    assert scene.styleblit.on_render and np.abs(frame - painted()).max() < 0.005 < np.abs(frame - old).mean()
    scene.styleblit.on_render = False
    assert invert.inputs["Color"].links[0].from_node.type == "R_LAYERS" and scene.view_settings.view_transform == "AgX"


def test_a_blend_of_format_6_opens_whole(scene, tmp_path):
    """Two view layers with a square each are joined by Alpha Over, which takes the lower one's Base for its paint."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_6.blend"))
    scene, own = bpy.context.scene, bpy.context.scene.styleblit
    assert (own.version, own.layers, own.on_render) == (6, True, True)
    frame = rendered(scene, tmp_path / "now.png")
    assert near(frame[16, 16], (1, 0, 0)) and near(frame[16, 48], (0, 1, 0))
    over = next(node for node in compat.compositor_tree(scene).nodes if node.type == "ALPHAOVER")
    names = [socket.links[0].from_node.image.name for socket in over.inputs if socket.is_linked]
    assert names == ["StyleBlit on Render: Lower Base", "StyleBlit on Render: Upper"]


def test_a_blend_of_format_7_opens_whole_with_its_decoder_of_format_1(scene, monkeypatch, tmp_path):
    """A grey painting is put on a picture, by a decoder beside the file that adds red to whatever it is given."""
    monkeypatch.setenv("STYLEBLIT_MODELS", str(packaged_vgg.folder_of_0_1(tmp_path / "models")))
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_7.blend"))
    own = bpy.context.scene.styleblit
    assert (own.version, own.neural.decoding, own.neural.decoder) == (7, "NETWORK", "//format_1.safetensors")
    assert (own.neural.network, own.neural.clarity, own.neural.carry) == ("VGG19", 0.5, False)
    assert near(painted()[16, 16], (0.73, 0.5, 0.5))


def test_a_blend_of_format_8_opens_whole(scene, tmp_path):
    """A blue square at Automatic, with Stylize on Render on ahead of an Invert node that is turned down."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_8.blend"))
    scene, own = bpy.context.scene, bpy.context.scene.styleblit
    assert (own.version, own.color, own.preset, own.on_render) == (8, "AUTO", "gouache", True)
    invert = next(node for node in compat.compositor_tree(scene).nodes if node.type == "INVERT")
    assert invert.inputs["Color"].links[0].from_node.type == "IMAGE"
    red, _, blue = (frame := rendered(scene, tmp_path / "now.png"))[16, 16, :3]
    assert blue > red + 0.3 and np.abs(frame - painted())[12:20, 12:20].max() < 0.005
    own.on_render = False
    assert invert.inputs["Color"].links[0].from_node.type == "R_LAYERS" and scene.view_settings.view_transform == "AgX"


def test_a_blend_of_format_9_opens_whole(scene):
    """A combed flag with a magenta stroke slides to the right and loses its edges. The sky is combed too."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format_9.blend"))
    scene, own, objects = bpy.context.scene, bpy.context.scene.styleblit, bpy.data.objects
    flag, zone, floor = objects["Flag"].styleblit, objects["Zone"].styleblit, objects["Floor"].active_material.styleblit
    assert (own.version, len(own.pigments), own.shadow_temperature) == (9, 5, 0.25)
    assert (flag.seed, floor.direction, scene.world.styleblit.preset) == (3, "ANGLE", "gouache")
    assert (zone.is_zone, zone.wetness, zone.zone_size) == (True, 1, 2)
    assert [curve.styleblit.line.kind for curve in own.retouches.objects] == ["STROKE", "ERASE", "KEEP"]
    scene.frame_set(9)
    frame = painted()
    assert flag.edges == -1 and not stranded_lines(scene)
    assert runs_at(frame, area(-0.9, -0.1, -1, 1), 90) and runs_at(frame, area(2.7, 3.4, -2.4, 2.4), 90)
    assert np.abs(middle_of(is_magenta(frame)) - (72, 120)).max() < 5
