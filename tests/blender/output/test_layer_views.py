"""View layers, eyes and paint layers, as images, files and compositor nodes."""

import bpy
import numpy as np
import OpenEXR
import pytest

import veiling
from blender_bugs import on_42
from scenes import add_ball, add_glow, add_plane, guides_of, move_to_collection, no_renders, painted, rendered
from styleblit import read_image
from styleblit.blender.host import compat, results
from styleblit.blender.host.layer_views import LayerView
from styleblit.blender.host.scene_data import upstream
from styleblit.blender.output.paint_nodes import PaintSource
from styleblit.blender.paint import scene_warnings
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.window import background_jobs


def hues(frame, *columns):
    return frame[30, list(columns), :3].argmax(axis=1).tolist()


def wiring(scene):
    tree = compat.compositor_tree(scene)
    return sorted(tree.nodes.keys()), sorted(repr((link.from_socket, link.to_socket)) for link in tree.links)


def alpha_over(tree, under, top):
    node = tree.nodes.new("CompositorNodeAlphaOver")
    tree.links.new(under, node.inputs.get("Background") or node.inputs[1])
    tree.links.new(top, node.inputs.get("Foreground") or node.inputs[2])
    return node.outputs[0]


@pytest.fixture
def canvas(floor, tmp_path):
    floor.render.engine, floor.view_settings.view_transform, floor.frame_end = "CYCLES", "Standard", 1
    floor.styleblit.color, floor.styleblit.palette, floor.styleblit.output = "SCENE", 0, f"{tmp_path}/film/"
    floor.cycles.samples, floor.cycles.use_denoising = 1, False
    return floor


@pytest.fixture
def stacked(canvas):
    """A red ball is in the layer Front, but farther away than the blue square in the first layer, Back."""
    back, front = canvas.view_layers[0], canvas.view_layers.new("Front/1")
    back.name, ball, square = "Back", add_ball((-1, 0, 0), 1.5), add_plane(3, (1, 0, 3))
    add_glow(ball, (1, 0, 0)), add_glow(square, (0, 0, 1))
    move_to_collection(canvas, square, "Square")
    move_to_collection(canvas, ball, "Ball").exclude = front.layer_collection.children["Square"].exclude = True
    tree = compat.ensure_compositor_tree(canvas)
    upper = tree.nodes.new("CompositorNodeRLayers")
    upper.scene, upper.layer = canvas, front.name
    joined = alpha_over(tree, tree.nodes["Render Layers"].outputs["Image"], upper.outputs["Image"])
    tree.links.new(joined, compat.compositor_output(tree))
    return canvas


def test_each_view_layer_is_painted_and_joined_by_the_compositor(stacked, tmp_path):
    before, frame = wiring(stacked), painted()
    assert hues(frame, 25, 38, 55) == [0, 0, 2] and frame[26:34, 24:36, 0].std() > 0.005 and wiring(stacked) == before
    assert hues(read_pixels(results.find("StyleBlit: Back")), 38) == [2]
    stacked.styleblit.on_render = True
    np.testing.assert_allclose(rendered(stacked, tmp_path / "f12.png")[..., 3], frame[..., 3], atol=0.01)
    assert np.abs(read_image(tmp_path / "f12.png") - frame)[frame[..., 3] > 0.5].max() < 0.01
    bpy.ops.styleblit.stylize_animation()
    names = sorted(path.relative_to(tmp_path / "film").as_posix() for path in (tmp_path / "film").rglob("*.png"))
    assert names == ["0001.png", "Back/0001.png", "Front_1/0001.png"]
    assert np.abs(read_image(tmp_path / "film" / "0001.png") - frame)[frame[..., 3] > 0.5].max() < 0.01
    stacked.styleblit.on_render = False
    assert wiring(stacked) == before and not results.family(results.LIVE)


def test_glass_in_an_upper_layer_is_as_opaque_as_in_the_render(stacked):
    ball = stacked.view_layers[1].layer_collection.children["Ball"].collection.objects[0]
    pane = veiling.add_box((1.5, 1.5, 0.02), (-3, 2, 0))
    veiling.principled_glass(pane)
    pane.users_collection[0].objects.unlink(pane)
    ball.users_collection[0].objects.link(pane)
    assert painted()[7:13, 7:13, 3].min() > 0.95


def test_a_holdout_cuts_an_upper_layer_and_only_the_lowest_has_the_background(stacked):
    square = stacked.view_layers[1].layer_collection.children["Square"]
    square.exclude, square.holdout = False, True
    stacked.styleblit.background, stacked.styleblit.background_color = "COLOR", (0, 1, 0)
    assert hues(painted(), 2, 25, 39, 55) == [1, 0, 2, 2]
    stacked.styleblit.background_color = 0, 0, 1
    assert background_jobs.restyle(stacked) and hues(read_pixels(results.find()), 2, 25) == [2, 0]


@on_42("copying a scene leaves its compositor's images a user too many, so an unused one stays")
def test_the_nodes_follow_view_layers_that_come_and_go(stacked, tmp_path):
    stacked.view_layers[1].use, stacked.styleblit.on_render = False, True
    assert hues(rendered(stacked, tmp_path / "one.png"), 38) == [2]
    stacked.view_layers[1].use, stacked.view_layers[0].name = True, "Scenery " * 7
    frame = rendered(stacked, tmp_path / "two.png")
    assert hues(frame, 38, 55) == [0, 2] and frame[26:34, 24:36, 0].std() > 0.005
    assert len(results.family(results.LIVE)) == 3, "the paint of each layer, and the finished picture"


@pytest.fixture
def stereo(canvas):
    add_glow(add_ball((0, 0, 3)), (0.8, 0.3, 0.1))
    lens, canvas.render.use_multiview = canvas.camera.data, True
    lens.type, lens.stereo.interocular_distance, lens.stereo.convergence_distance = "PERSP", 1.5, 14
    return canvas


@pytest.mark.parametrize(
    ("mode", "pivot"),
    [("OFFAXIS", "LEFT"), ("OFFAXIS", "CENTER"), ("PARALLEL", "RIGHT"), ("TOE", "CENTER"), ("TOE", "LEFT")],
)
def test_each_eye_sees_what_blenders_does(stereo, mode, pivot, tmp_path):
    own, stereo.cycles.filter_width, stereo.camera.scale = stereo.camera.data.stereo, 0.01, (2, 2, 2)
    own.convergence_mode, own.pivot, stereo.render.filepath = mode, pivot, str(tmp_path / "truth")
    add_plane(2, (-3, 1, -20))
    bpy.ops.render.render(write_still=True)
    for view, source in (("left", "CYCLES"), ("right", "RASTER"), ("left", "RASTER")):
        truth = read_image(tmp_path / f"truth_{view[0].upper()}.png")[..., 3] > 0.5
        assert ((guides_of(stereo, source, layer_view=LayerView(view=view)).alpha > 0) != truth).sum() < 5, view


@pytest.mark.parametrize("kind", ["cameras", "spherical"])
def test_so_does_each_view_of_other_rigs(stereo, kind, tmp_path):
    lens, stereo.cycles.filter_width, stereo.render.filepath = stereo.camera.data, 0.01, str(tmp_path / "truth")
    if kind == "cameras":
        stereo.render.views_format, stereo.camera.name = "MULTIVIEW", "Rig_L"
        stereo.collection.objects.link(other := stereo.camera.copy())
        other.name, other.location.x = "Rig_R", 1
    else:
        lens.type, lens.panorama_type, lens.stereo.use_spherical_stereo = "PANO", "EQUIRECTANGULAR", True
        add_ball((0, 0, 14), 2)
    bpy.ops.render.render(write_still=True)
    truth = read_image(tmp_path / "truth_R.png")[..., 3] > 0.5
    assert ((guides_of(stereo, "AUTO", layer_view=LayerView(view="right")).alpha > 0) != truth).sum() < 5
    assert painted()[..., 3].any()


@pytest.mark.parametrize("color", ["PAINTING", "SCENE"])
def test_both_eyes_get_the_same_strokes_on_the_same_surface(stereo, color, tmp_path):
    bpy.data.objects.remove(bpy.context.object)
    add_glow(add_plane(12, (0, 0, 0)), (0.8, 0.3, 0.1))
    own, lens, stereo.render.resolution_percentage = stereo.styleblit, stereo.camera.data, 200
    own.color, own.track_surfaces, own.stroke_scale, lens.stereo.convergence_mode = color, False, 3, "PARALLEL"
    lens.lens, lens.stereo.interocular_distance, own.on_render = 90, 0.2, True  # eight pixels apart
    stereo.render.filepath = str(tmp_path / "f12")
    bpy.ops.render.render(write_still=True)
    left, right = (read_image(tmp_path / f"f12_{side}.png")[20:100, :, :3] for side in "LR")
    assert np.abs(left[:, 28:140] - right[:, 20:132]).mean() < 0.4 * np.abs(left - right).mean()
    own.movie = True
    bpy.ops.styleblit.stylize_animation()
    assert np.abs(read_image(tmp_path / "film" / "0001_R.png")[20:100, :, :3] - right).max() < 0.01
    assert sorted(path.name for path in (tmp_path / "film").glob("*.mp4")) == ["0001-0001_L.mp4", "0001-0001_R.mp4"]


@pytest.mark.parametrize(("packing", "names"), [("INDIVIDUAL", ["a_L.mp4", "a_R.mp4"]), ("STEREO_3D", ["a.mp4"])])
def test_a_stereo_film_is_packed_as_the_output_says(stereo, packing, names, tmp_path):
    compat.set_file_format(stereo.render.image_settings, "FFMPEG")
    stereo.render.ffmpeg.format, stereo.render.filepath = "MPEG4", str(tmp_path / "a.mp4")
    stereo.render.image_settings.views_format = packing
    bpy.ops.styleblit.stylize_animation()
    films = sorted(tmp_path.glob("*.mp4"))
    assert [path.name for path in films] == names and len({path.read_bytes() for path in films}) == len(names)


def as_the_compositor_reads_it(path, layer, output):
    """Return a pass of a multilayer file, as an Image node gives it in another scene."""
    like = bpy.context.scene.render
    scene = bpy.data.scenes.new("Reading")
    scene.render.resolution_x, scene.render.resolution_y = like.resolution_x, like.resolution_y
    scene.view_settings.view_transform = "Standard"
    scene.render.dither_intensity = 0
    scene.render.filepath = str(output)
    tree = compat.ensure_compositor_tree(scene)
    tree.nodes.remove(tree.nodes["Render Layers"])
    node = tree.nodes.new("CompositorNodeImage")
    node.image = bpy.data.images.load(str(path))
    assert {"Base", "Detail", "Outline", "Paper"} <= set(node.outputs.keys())
    tree.links.new(node.outputs[layer], compat.compositor_output(tree))
    bpy.ops.render.render(write_still=True, scene=scene.name)
    bpy.data.scenes.remove(scene)
    return read_image(output)


def test_paint_layers_recombine_in_the_compositor_and_in_their_file(canvas, tmp_path):
    add_glow(add_ball(radius=2), (0.8, 0.3, 0.1))
    own = canvas.styleblit
    own.background, own.outline, own.on_render = "PAPER", 20, True
    whole, own.layers, tree = rendered(canvas, tmp_path / "whole.png"), True, compat.compositor_tree(canvas)
    base, detail, outline, paper = (
        PaintSource("", part).outputs(tree)["Image"] for part in ("Base", "Detail", "Outline", "Paper")
    )
    add = tree.nodes.new("ShaderNodeMix" if bpy.app.version >= (5, 0) else "CompositorNodeMixRGB")
    add.blend_type = "ADD"
    if hasattr(add, "data_type"):
        add.data_type = "RGBA"
    share, *colors = (socket for socket in add.inputs if socket.enabled)
    share.default_value = 1
    tree.links.new(base, colors[0]), tree.links.new(detail, colors[1])
    paint = next(socket for socket in add.outputs if socket.enabled)
    tree.links.new(alpha_over(tree, alpha_over(tree, paper, paint), outline), compat.compositor_output(tree))
    np.testing.assert_allclose(rendered(canvas, tmp_path / "joined.png"), whole, atol=0.005)
    assert compat.compositor_output(tree).links[0].from_node.type == "ALPHAOVER"

    bpy.ops.styleblit.stylize_animation()
    path = tmp_path / "film" / "paint_layers" / "0001.exr"
    with OpenEXR.File(str(path), separate_channels=True) as file:
        channels = {
            name.removeprefix("StyleBlit."): each.pixels.astype(float) for name, each in file.channels().items()
        }
    under = channels["Base.G"] + channels["Detail.G"] + channels["Paper.G"] * (1 - channels["Base.A"])
    np.testing.assert_allclose(
        channels["Outline.G"] + under * (1 - channels["Outline.A"]), channels["Combined.G"], atol=0.003
    )
    assert len(np.unique(channels["Stroke ID.X"])) > 20
    combined = as_the_compositor_reads_it(path, "Combined", tmp_path / "read back.png")
    np.testing.assert_allclose(combined, read_image(tmp_path / "film" / "0001.png"), atol=0.005)
    assert np.abs(rendered(canvas, tmp_path / "again.png") - whole).max() < 0.01
    painted()
    assert len(results.family(results.RESULT)) == 6
    own.layers = False
    with no_renders():
        background_jobs.restyle(canvas)
    assert len(results.family(results.RESULT)) == 1


def test_a_strip_in_the_place_of_the_scene_is_named_and_stylize_animation_still_gives_paint(canvas, tmp_path, capfd):
    add_glow(add_plane(20), (0, 1, 0))
    extent = {"length": 5} if bpy.app.version >= (5, 0) else {"frame_end": 6}
    strips = compat.strips(canvas.sequence_editor_create())
    strip = strips.new_effect(name="Ground", type="COLOR", channel=1, frame_start=1, **extent)
    strip.color, canvas.styleblit.on_render = (1, 0, 0), True
    assert hues(rendered(canvas, tmp_path / "strip.png"), 40) == [0]
    assert (
        '"Ground"' in scene_warnings.sequencer_warning(canvas) in capfd.readouterr().err
        and '"Ground"' in scene_warnings.warnings_for(canvas)[0]
    )
    compat.set_file_format(canvas.render.image_settings, "FFMPEG")
    canvas.render.ffmpeg.format, canvas.render.filepath = "MPEG4", str(tmp_path / "a.mp4")
    bpy.ops.styleblit.stylize_animation()
    assert np.argmax(bpy.data.images.load(str(tmp_path / "a.mp4")).pixels[:3]) == 1
    strip.mute = True
    assert not scene_warnings.sequencer_warning(canvas) and not scene_warnings.warnings_for(canvas)


def test_an_edit_shows_the_paint_of_its_scene_strips_through_their_cameras(canvas, tmp_path):
    add_glow(add_plane(10), (0, 1, 0)), add_glow(add_plane(10, (20, 0, 0)), (0, 0, 1))
    canvas.collection.objects.link(other := canvas.camera.copy())
    other.location.x, canvas.styleblit.on_render, edit = 20, True, bpy.data.scenes.new("Edit")
    edit.render.resolution_x, edit.render.resolution_y, edit.render.filepath = 80, 60, str(tmp_path / "edit.png")
    compat.strips(edit.sequence_editor_create()).new_scene("Shot", canvas, 1, 1).scene_camera = other
    bpy.ops.render.render(write_still=True, scene=edit.name)
    frame = read_image(tmp_path / "edit.png")
    assert hues(frame, 40) == [2] and frame[..., :3].std(axis=(0, 1)).max() > 0.005


def test_a_linked_paint_layer_follows_eyes_and_view_layers_and_never_gives_old_paint(canvas, tmp_path):
    glow = add_glow(add_plane(20), (0, 1, 0)).node_tree.nodes["Principled BSDF"].inputs["Emission Color"]
    canvas.styleblit.layers = canvas.styleblit.on_render = True
    tree, canvas.render.filepath = compat.compositor_tree(canvas), str(tmp_path / "a")
    tree.links.new(PaintSource("", "Base").outputs(tree)["Image"], compat.compositor_output(tree))

    def fed_by():
        return next(node.image.name for node in upstream([compat.compositor_output(tree)]) if node.type == "IMAGE")

    edits = [
        (lambda: setattr(canvas.render, "use_multiview", True), "a_R.png"),
        (lambda: canvas.view_layers.new("Second"), "a_L.png"),
        (lambda: setattr(canvas.render, "use_multiview", False), "a.png"),
        (lambda: setattr(canvas.styleblit, "layers", False), "a.png"),
    ]
    for number, (edit, name) in enumerate(edits):
        edit()
        glow.default_value = np.eye(4)[number % 3]
        bpy.ops.render.render(write_still=True)
        frame = read_image(tmp_path / name)
        assert hues(frame, 40) == [number % 3] and fed_by().endswith("Base") == canvas.styleblit.layers


def test_a_picture_made_of_paint_layers_is_the_render_while_the_switch_is_off(canvas, tmp_path):
    add_glow(add_plane(20), (0, 1, 0))
    canvas.styleblit.layers = canvas.styleblit.on_render = True
    tree = compat.compositor_tree(canvas)
    paper, base = (PaintSource("", part).outputs(tree)["Image"] for part in ("Paper", "Base"))
    tree.links.new(alpha_over(tree, paper, base), compat.compositor_output(tree))
    canvas.styleblit.on_render = False
    np.testing.assert_allclose(rendered(canvas, tmp_path / "off.png")[30, 40], (0, 1, 0, 1), atol=0.01)
    canvas.styleblit.on_render = True
    assert [link.to_node.type for link in (*paper.links, *base.links)] == ["ALPHAOVER"] * 2 and base.node.image
