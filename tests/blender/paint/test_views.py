"""Painted views and unwraps, in Blender and from its files."""

import math
import shutil

import bpy
import numpy as np
import pytest

from globes import grain, interior, psnr
from pictures import ROOT, disc
from scenes import add_ball, add_material, add_plane, guides_of, look_down, painted, snapshot, use_painting
from styleblit import Guides, read_image, write_image
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.guides.pass_names import DATA_PASSES, LIT_PASSES
from styleblit.blender.guides.passes import prepare
from styleblit.blender.host import jobs
from styleblit.blender.staging.scratch import scratch_copy
from styleblit.blender.styles.images import packed_image
from styleblit.cli.main import main
from styleblit.core.guided.view_file import pack_guides, unpack_guides

pytestmark = pytest.mark.newest_only

RED, BLUE = (0.8, 0.2, 0.2), (0.2, 0.2, 0.8)


def export(scene, paint=None, **options):
    """Export a canvas, and paint over its file as another program would."""
    assert bpy.ops.styleblit.export_view(**options) == {"FINISHED"}
    path = bpy.path.abspath(scene.styleblit.views[-1].image.filepath)
    if paint is not None:
        write_image(path, paint)
    return read_image(path)


def halves(left, right, shape=(120, 160)):
    return np.where(np.indices(shape)[1][..., None] < shape[1] // 2, left, right).astype(np.float32)


def near(pixel, color):
    return np.abs(pixel[:3] - color).max() < 0.05


def test_a_painted_view_comes_back_whole_after_saving_and_serves_other_cameras(scene, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene.render.film_transparent = True
    mask, settings = painted()[..., 3] > 0.5, snapshot()[2]
    canvas = export(scene)
    assert canvas[mask][:, :3].std() > 0.03 and (canvas[0, 0] == 1).all() and snapshot()[2] == settings
    assert scene.styleblit.views[0].image.filepath == "//styleblit/shot Frame 1.png"
    write_image(tmp_path / "styleblit" / "shot Frame 1.png", painting := grain((120, 160), RED))
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert psnr(painted(), painting, mask) > 45
    bpy.data.objects["Cube"].rotation_euler = (2, 1, 3)
    frame = painted()
    assert near(frame[frame[..., 3] == 1].mean(axis=0), RED)
    # A second canvas starts from the first, and replaces no file.
    assert near(export(bpy.context.scene)[frame[..., 3] == 1].mean(axis=0), RED)
    assert psnr(read_image(tmp_path / "styleblit" / "shot Frame 1.png"), painting, mask) > 45
    assert main(["render", str(tmp_path / "shot.blend"), "--guide", "uv", "-o", str(tmp_path / "out.png")]) == 0
    assert psnr(read_image(tmp_path / "out.png"), painting, mask) > 45
    assert (
        main(["render", str(ROOT / "tests/stored/format_1.blend"), "--guide", "uv", "-o", str(tmp_path / "o.png")]) == 1
    )


def choose_style(own, kind):
    if kind == "image":
        use_painting(own, np.dstack([grain((96, 96), BLUE), disc(96)[2]]))
    elif kind == "unwrap":
        use_painting(own, grain((64, 64), BLUE))
        own.guide = "UV"
    else:
        own.preset = kind


@pytest.mark.parametrize(
    ("kind", "color"),
    [("oil", "AUTO"), ("watercolor", "SCENE"), ("pen_hatching", "PAINTING"), ("image", "PAINTING"), ("unwrap", "AUTO")],
)
def test_a_canvas_in_the_current_style_is_the_frame_as_it_was_painted_before(scene, tmp_path, kind, color):
    add_material(add_plane(9, (0, 0, -1)), color=(0.1, 0.5, 0.1))
    choose_style(scene.styleblit, kind)
    scene.styleblit.color = color
    scene.styleblit.stroke_scale = 1.3
    before = painted()[..., :3]
    bpy.ops.styleblit.choose_method(method="VIEWS")
    assert np.abs(export(scene, start="STYLE")[..., :3] - before).max() < 0.01
    write_image(scene.styleblit.views[0].image.filepath, halves(RED, RED))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene = bpy.context.scene
    assert near(export(scene)[60, 80], RED)
    assert np.abs(export(scene, start="STYLE")[..., :3] - before).max() < 0.01
    assert scene.styleblit.source == "VIEWS" and len(scene.styleblit.views) == 3


def test_a_canvas_in_the_current_style_has_no_blur_which_each_frame_gets_afterwards(scene):
    sharp = export(scene, start="STYLE")
    scene.camera.data.dof.use_dof = True
    scene.camera.data.dof.focus_distance, scene.camera.data.dof.aperture_fstop = 1, 0.2
    assert np.array_equal(export(scene, start="STYLE"), sharp)


@pytest.mark.parametrize("fault", ["painting", "guides", "extra guide"])
def test_a_faulty_view_does_not_prevent_making_it_anew(scene, fault):
    clay = export(scene)
    if fault == "extra guide":
        bpy.ops.styleblit.add_guide(name="Depth")
    else:
        setattr(scene.styleblit.views[0], "image" if fault == "painting" else "guides", None)
    assert np.array_equal(export(scene), clay)
    assert 'starts as clay. The view "Frame 1"' in jobs.NOTICES[0]


@pytest.mark.parametrize("overrun", [0, 3])
def test_ground_that_the_camera_uncovers_has_no_trace_of_what_stood_before_it(scene, overrun):
    look_down(scene)
    scene.render.resolution_x, scene.render.resolution_y = 480, 480
    for obj, color in ((add_plane(30), (0, 0.5, 0)), (add_plane(0.6, (0, 0, 6)), (0.8, 0, 0))):
        shader = add_material(obj, color=(0, 0, 0))[1]
        shader.inputs["Emission Color"].default_value = (*color, 1)
        shader.inputs["Emission Strength"].default_value = 1
    canvas = export(scene, start="RENDER")
    canvas[~interior(canvas[..., 0] < canvas[..., 1], overrun) & interior(canvas[..., 3], overrun)] = canvas[240, 240]
    write_image(scene.styleblit.views[0].image.filepath, canvas)
    scene.camera.location.x = 0.9
    ids = guides_of(scene).ids
    ground = painted()[interior(ids == ids[0, 0], 3)]
    assert np.abs(ground - canvas[0, 0]).max() < 0.03


def test_objects_keep_their_paint_when_renamed_copied_or_moved(scene):
    look_down(scene, ortho=8)
    first, second = add_ball((-2, 0, 0)), add_ball((2, 0, 0))
    first.name = "Cottage"  # whose hash would be no normal float
    material, _ = add_material(second)
    export(scene, halves(RED, BLUE))
    first.name, first.location.x, second.location.x = "Renamed", 2, -2
    scene.collection.objects.link(copy := first.copy())
    copy.location = (0, 2, 0)
    add_plane(1, (0, -2, 0)).data.materials.append(material)
    frame = painted()
    assert near(frame[60, 120], RED) and near(frame[60, 40], BLUE)
    assert near(frame[20, 80], RED) and near(frame[100, 80], BLUE)


def test_a_view_needs_no_uvs_while_surfaces_are_tracked(scene):
    look_down(scene, ortho=4)
    ball = add_ball()
    ball.data.uv_layers.remove(ball.data.uv_layers[0])
    export(scene, halves(RED, BLUE), start="STYLE")
    ball.rotation_euler.z = math.pi
    frame = painted()
    assert near(frame[60, 76], BLUE) and near(frame[60, 84], RED)
    ball.data.uv_layers.new()
    assert np.array_equal(painted(), frame)
    ball.data.uv_layers.remove(ball.data.uv_layers[0])
    scene.styleblit.track_surfaces = False
    with pytest.raises(RuntimeError, match='"Sphere" has no UV map'):
        painted()


@pytest.mark.parametrize("order", [("image", "graphite"), ("graphite", "image")])
def test_the_current_style_is_the_later_of_a_preset_and_an_image(scene, tmp_path, order):
    for kind in order:
        choose_style(scene.styleblit, kind)
    source, before = scene.styleblit.source, painted()
    bpy.ops.styleblit.choose_method(method="PORTRAIT")
    scene.styleblit.source = "VIEWS"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert np.abs(export(bpy.context.scene, start="STYLE") - before).max() < 0.01
    bpy.ops.styleblit.choose_method(method="SPHERE")
    assert bpy.context.scene.styleblit.source == source


def test_a_mesh_without_uvs_is_named_unless_it_has_another_style(scene):
    look_down(scene, ortho=8)
    add_ball((-2, 0, 0))
    bare = add_plane(2, (2, 0, 0))
    bare.name = "Floor ö"
    bare.data.uv_layers.remove(bare.data.uv_layers[0])
    use_painting(scene.styleblit, halves(RED, RED))
    scene.styleblit.guide = "UV"
    with pytest.raises(RuntimeError, match='"Floor ö" has no UV map'):
        painted()
    bare.styleblit.preset = "graphite"
    assert near(painted()[60, 40], RED)
    bare.styleblit.source = "SCENE"
    bare.data.uv_layers.new().uv.foreach_set("vector", [0] * 8)
    assert near(painted()[60, 120], RED)


def test_an_unwrap_follows_the_chosen_uv_map_from_the_panel_and_the_command(scene, tmp_path):
    look_down(scene, ortho=4)
    mesh = add_plane(2).data
    for loop in mesh.uv_layers.new(name="Flipped").uv:
        loop.vector.x = 3 - loop.vector.x
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "plain.blend"), copy=True)
    use_painting(scene.styleblit, halves(RED, BLUE, (64, 64)))
    scene.styleblit.guide = "UV"
    bpy.ops.object.mode_set(mode="EDIT")
    assert near(painted()[60, 60], RED)
    bpy.ops.object.mode_set(mode="OBJECT")
    scene.styleblit.uv_map = "Flipped"
    assert near(painted()[60, 60], BLUE)
    scene.styleblit.uv_map = "Typo"
    with pytest.raises(RuntimeError, match='No mesh has a UV map "Typo"'):
        painted()
    write_image(tmp_path / "unwrap.png", halves(RED, BLUE, (64, 64)))
    flags = ["--style", str(tmp_path / "unwrap.png"), "--guide", "uv", "--uv-map", "Flipped"]
    assert main(["render", str(tmp_path / "plain.blend"), *flags, "-o", str(tmp_path / "out.png")]) == 0
    assert near(read_image(tmp_path / "out.png")[60, 60], BLUE)


def test_an_object_that_a_view_shows_without_its_name_keeps_its_paint(scene):
    look_down(scene, ortho=8)
    first, second = add_ball((-2, 0, 0)), add_ball((2, 0, 0))
    second.data.materials.append(add_material(first)[0])
    export(scene, halves(RED, BLUE))
    view = scene.styleblit.views[0]
    stored = unpack_guides(view.guides.packed_file.data, "View")
    stored.notes["surfaces"] = [row for row in stored.notes["surfaces"] if row[1] != second.name]
    view.guides = packed_image(".Earlier", pack_guides(stored.guides, stored.notes))
    assert near(painted()[60, 120], BLUE)


def test_a_view_notices_that_its_mesh_renders_with_another_uv_map(scene):
    export(scene)
    bpy.data.objects["Cube"].data.uv_layers.new(name="Other").active_render = True
    with pytest.raises(RuntimeError, match='"Cube" was painted with its UV map "UVMap"'):
        painted()
    scene.styleblit.uv_map = "UVMap"
    assert painted().any()


def test_a_shader_aov_moves_the_paint_that_goes_with_it(scene):
    look_down(scene, ortho=2)
    tree = add_material(add_plane(2))[0].node_tree
    aov, gradient, step = map(tree.nodes.new, ("ShaderNodeOutputAOV", "ShaderNodeTexGradient", "ShaderNodeMath"))
    aov.aov_name = scene.view_layers[0].aovs.add().name = "Wet Paint"
    step.operation = "GREATER_THAN"
    tree.links.new(gradient.outputs[1], step.inputs[0])
    tree.links.new(step.outputs[0], aov.inputs["Color"])
    bpy.ops.styleblit.add_guide(name="Wet Paint")
    export(scene, halves(RED, BLUE))
    step.inputs[1].default_value = 0.2
    frame = painted()
    assert near(frame[60, 15], RED) and near(frame[60, 55], BLUE)
    bpy.ops.styleblit.add_guide(name="Depth")
    with pytest.raises(RuntimeError, match='older than the extra guide "Depth"'):
        painted()


def test_every_listed_pass_renders_as_an_extra_guide(scene):
    names = (*DATA_PASSES, *LIT_PASSES)
    extra = dict(zip(names, jobs.run(render_guides(scene, Needs(extra=names)))[0].extra, strict=True))
    assert all(
        extra[name].std() > 0.01 for name in ("Depth", "Position", "Diffuse Direct", "Ambient Occlusion", "Mist")
    )


def test_blenders_own_multilayer_file_gives_the_same_guides(scene, tmp_path):
    scene.camera.data.type = "ORTHO"
    add_ball((0, 2, 0))

    def job():
        with scratch_copy(scene) as scratch:
            prepare(scratch)
            scratch.layer.use_pass_normal = scratch.layer.use_pass_uv = scratch.layer.use_pass_cryptomatte_object = True
            scratch.scene.cycles.samples, scratch.scene.cycles.filter_width = 1, 0.01
            shutil.copy((yield from scratch.render("", "passes.exr")), tmp_path)

    jobs.run(job())
    angles = [math.degrees(angle) for angle in scene.camera.rotation_euler]
    read = Guides.load(tmp_path / "passes.exr", layer="ViewLayer", space="world", camera_rotation=angles)
    ours = jobs.run(render_guides(scene, Needs(uv=True)))[0]
    inside = interior(ours.alpha, 1)
    assert np.array_equal(read.alpha, ours.alpha) and len(np.unique(read.ids[inside])) == 2
    assert np.abs(read.normals - ours.normals)[inside].max() < 1e-3 and np.abs(read.uv - ours.uv)[inside].max() < 1e-5
