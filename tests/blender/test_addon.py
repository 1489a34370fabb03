import gc
import math
import subprocess
import sys
import weakref

import bpy
import numpy as np
import pytest

import styleblit
from blender_bugs import ends_a_process
from pictures import ROOT, solid, speckled, to_bytes
from scenes import add_ball, add_material, add_plane, look_down, painted, rendered, use_painting
from styleblit.blender.host import compat
from styleblit.blender.host.stored import FORMAT_VERSION
from styleblit.blender.paint.last_frame import kept_for
from styleblit.blender.paint.scene_spec import SceneFrameSpec
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.styles.paintings import Paintings
from styleblit.core.settings import SPECS
from styleblit.presets import recipes

RED, GREEN, BLUE = (0.8, 0.2, 0.2), (0.2, 0.8, 0.2), (0.2, 0.2, 0.8)


def settings_of(scene):
    return SceneFrameSpec.of(scene, Paintings()).settings


def test_the_panel_and_the_library_share_their_defaults(scene):
    assert settings_of(scene) == styleblit.Settings(background="paper")
    for name, spec in SPECS.items():
        prop = scene.styleblit.bl_rna.properties[name]
        assert (prop.name, prop.description) == (spec.label, spec.description)
        assert prop.is_animatable or prop.type == "COLLECTION"


@pytest.mark.parametrize("transparent", [False, True])
def test_painted_colours_reach_the_saved_png(scene, tmp_path, transparent):
    assert scene.view_settings.view_transform == "AgX"
    scene.render.film_transparent, scene.view_settings.exposure = transparent, 0.7
    use_painting(scene.styleblit, speckled(64))
    frame = painted()
    bpy.ops.styleblit.setup_compositor()
    saved = rendered(scene, tmp_path / "out.png")
    seen = frame[..., 3] > 0.02
    assert np.abs(to_bytes(saved) - to_bytes(frame))[seen].max() <= 1
    assert saved[0, 0, 3] == (not transparent)
    bpy.ops.styleblit.restore_color()
    view = scene.view_settings
    assert (view.view_transform, round(view.exposure, 3), scene.render.dither_intensity) == ("AgX", 0.7, 1)


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="one working space")
@pytest.mark.parametrize("space", ["ACEScg", "Linear Rec.2020"])
def test_painted_colours_survive_another_working_space(scene, tmp_path, space):
    bpy.ops.wm.set_working_color_space(working_space=space)
    use_painting(scene.styleblit, solid(RED))
    painted()
    bpy.ops.styleblit.setup_compositor()
    assert np.abs(to_bytes(rendered(scene, tmp_path / "out.png"))[60, 80, :3] - (204, 51, 51)).max() <= 1


def test_the_compositor_keeps_the_users_nodes_and_is_set_up_once(scene, tmp_path):
    tree = compat.ensure_compositor_tree(scene)
    layers = tree.nodes.new("CompositorNodeRLayers")
    invert = tree.nodes.new("CompositorNodeInvert")
    tree.links.new(layers.outputs["Image"], invert.inputs["Color"])
    tree.links.new(invert.outputs[0], compat.compositor_output(tree))
    scene.view_settings.view_transform = "Standard"  # the nodes are seen through it
    scene.render.engine = "CYCLES"
    theirs = set(tree.nodes.keys())
    bpy.ops.styleblit.setup_compositor()
    once = set(tree.nodes.keys()), len(tree.links), len(bpy.data.images)
    bpy.ops.styleblit.setup_compositor()
    assert once == (theirs | {"StyleBlit"}, len(tree.links), len(bpy.data.images)) and len(tree.nodes) == len(once[0])
    use_painting(scene.styleblit, solid((1, 0, 0)))
    painted()
    assert tuple(to_bytes(rendered(scene, tmp_path / "out.png"))[60, 80]) == (0, 255, 255, 255)


def test_the_picture_and_settings_survive_saving(scene, tmp_path):
    painted()
    scene.styleblit.preset, scene.styleblit.seed = "pastel", 4
    frame = painted()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    own = bpy.context.scene.styleblit
    assert (own.preset, own.seed, own.version) == ("pastel", 4, FORMAT_VERSION)
    assert np.abs(read_pixels(bpy.data.images["StyleBlit"]) - frame).max() < 0.002
    np.testing.assert_array_equal(painted(), frame)
    own.version = 99
    with pytest.raises(RuntimeError, match="newer version"):
        painted()


def test_a_users_image_of_the_same_name_is_not_painted_over(scene):
    theirs = use_painting(scene.styleblit, solid(RED), "StyleBlit")
    painted()
    assert tuple(theirs.size) == (32, 32) and theirs != bpy.data.images["StyleBlit"]


def test_faults_are_named_and_keep_the_last_picture(scene, tmp_path):
    frame, own = painted(), scene.styleblit
    own.source = "IMAGE"
    with pytest.raises(RuntimeError, match="none is chosen"):
        painted()
    styleblit.write_image(tmp_path / "gone.png", solid(RED))
    own.image = bpy.data.images.load(str(tmp_path / "gone.png"))
    (tmp_path / "gone.png").unlink()
    with pytest.raises(RuntimeError, match=r"gone\.png: No such file"):
        painted()
    own.preset, scene.camera = "oil", None
    with pytest.raises(RuntimeError, match="no camera"):
        painted()
    np.testing.assert_array_equal(read_pixels(bpy.data.images["StyleBlit"]), frame)


@pytest.mark.parametrize("name", ["paint.png", "paint.exr", "paint.tif"])
def test_a_painting_on_disk_is_read_in_a_blender_without_openimageio(scene, tmp_path, name, monkeypatch):
    styleblit.write_image(tmp_path / name, solid(RED), depth=16)
    monkeypatch.setitem(sys.modules, "OpenImageIO", None)
    scene.styleblit.image = bpy.data.images.load(str(tmp_path / name))
    assert tuple(to_bytes(painted())[60, 80]) == (204, 51, 51, 255)


def test_an_empty_view_is_paper(scene):
    bpy.data.objects["Cube"].hide_render = True
    assert painted().min() > 0.65


def test_a_preset_brings_its_settings_but_keeps_the_artists(scene):
    own = scene.styleblit
    own.blend = 5
    for name, recipe in recipes().items():
        own.preset = name
        assert settings_of(scene) == styleblit.Settings(**recipe.settings | {"blend": 5, "background": "paper"})
        assert own.pixel_art == (name == "pixel_art")


def test_the_light_rotation_takes_keyframes(scene):
    for frame, angle in ((1, 0), (3, math.pi)):
        scene.styleblit.light_rotation = angle
        scene.keyframe_insert("styleblit.light_rotation", frame=frame)
    scene.frame_set(2)
    assert settings_of(scene).light_rotation == pytest.approx(90, abs=0.01)


def test_fixed_size_starts_from_the_size_in_use(scene):
    frame = painted()
    scene.styleblit.fixed_size = True
    assert scene.styleblit.diameter == 60
    np.testing.assert_array_equal(painted(), frame)


def test_styles_by_material_and_object_tint_and_leave_as_rendered(scene):
    look_down(scene, ortho=10)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    _, by_material, by_object, kept, tinted = (add_plane(1.8, (x, 0, 0)) for x in (-4, -2, 0, 2, 4))
    use_painting(scene.styleblit, solid(RED))
    scene.styleblit.color = "PAINTING"
    material = add_material(by_material, 'ö "日本" \\ #')[0]
    use_painting(material.styleblit, solid(GREEN))
    by_object.data.materials.append(material)
    use_painting(by_object.styleblit, solid(BLUE))
    material, shader = add_material(kept, color=(0, 0, 0))
    shader.inputs["Emission Color"].default_value, shader.inputs["Emission Strength"].default_value = (1, 0.8, 0, 1), 1
    material.styleblit.source = "RENDER"
    add_material(tinted, color=(0.02, 0.1, 0.8))[0].styleblit.use_tint = True
    as_rendered = rendered(scene, bpy.app.tempdir + "plain.png")[60, 112, :3]
    bpy.ops.styleblit.setup_compositor()
    colors = painted()[60, 16::32, :3]
    assert np.abs(colors[:4] - [RED, GREEN, BLUE, as_rendered]).max() < 0.012
    assert colors[4, 2] > colors[4, 0] + 0.2


def test_the_render_as_background_leaves_no_halo(scene):
    look_down(scene, ortho=3.2)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.view_settings.view_transform = "Standard"
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0, 0, 1, 1)
    shader = add_material(add_ball())[1]
    shader.inputs["Emission Color"].default_value, shader.inputs["Emission Strength"].default_value = (0, 1, 0, 1), 1
    use_painting(scene.styleblit, solid((1, 0, 0)))
    scene.styleblit.background, scene.styleblit.color = "RENDER", "PAINTING"
    frame = painted()
    assert frame[..., 1].max() < 0.1 and frame[0, 0, 2] > 0.99 and frame[60, 80, 0] > 0.99


def test_it_can_be_disabled_and_enabled_again(scene):
    scene.styleblit.seed = 9
    handlers = len(bpy.app.handlers.save_pre)
    styleblit.unregister()
    assert not hasattr(scene, "styleblit") and len(bpy.app.handlers.save_pre) == handlers - 1
    styleblit.register()
    assert scene.styleblit.seed == 9


@ends_a_process
def test_a_script_that_has_painted_ends():
    script = (
        "import bpy, styleblit; styleblit.register(); bpy.context.scene.render.resolution_percentage = 5;"
        "bpy.ops.styleblit.stylize_frame(); styleblit.unregister()"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=True)
    assert "Not freed" not in ended.stdout + ended.stderr


def test_a_painting_does_not_outlive_its_file(scene):
    scene.styleblit.image = bpy.data.images.load(str(ROOT / "presets" / "oil.png"))
    bpy.ops.styleblit.stylize_frame()
    style = weakref.ref(kept_for(scene).spec.style)
    bpy.ops.wm.read_homefile(use_empty=True)
    gc.collect()
    assert style() is None
