"""Stylize on Render as one switch: what Blender's own render gives while it is on, and what is left when it is off."""

import contextlib

import bpy
import numpy as np
import pytest

import motion
import styleblit
from blender_bugs import needs_sound
from machine import contents
from pictures import solid, to_bytes
from scenes import painted, rendered, snapshot, use_painting
from styleblit import read_image, write_image
from styleblit.blender.color import color_management
from styleblit.blender.host import compat, results
from styleblit.blender.output import compositor, idling
from styleblit.blender.output.paint_nodes import painting_node
from videos import decoded, pitches, tone_file

needs_groups = pytest.mark.skipif(bpy.app.version < (5, 0), reason="each scene has its own nodes")


def same(first, second):
    return first.shape == second.shape and np.abs(to_bytes(first) - to_bytes(second)).max() <= 1


def nodes_of(scene):
    tree = compat.compositor_tree(scene)
    ends = ((link.from_socket, link.to_socket) for link in (tree.links if tree else ()))
    links = sorted([(socket.node.name, socket.identifier) for socket in pair] for pair in ends)
    return tree and ({node.name: node.mute for node in tree.nodes}, links)


def inverting(scene):
    """Give a scene a compositor that inverts its render, and return the tree, that node and the render's."""
    tree = compat.ensure_compositor_tree(scene)
    layers, invert = tree.nodes["Render Layers"], tree.nodes.new("CompositorNodeInvert")
    tree.links.new(layers.outputs["Image"], invert.inputs["Color"])
    tree.links.new(invert.outputs[0], compat.compositor_output(tree))
    return tree, invert, layers


def dormant(scene):
    tree, _, layers = inverting(scene)
    tree.links.new(layers.outputs["Image"], tree.nodes.new("CompositorNodeViewer").inputs[0])
    scene.render.use_compositing = False


def denoised(scene):
    tree, invert, layers = inverting(scene)
    denoise = tree.nodes.new("CompositorNodeDenoise")
    tree.links.new(layers.outputs["Image"], denoise.inputs[0])
    tree.links.new(denoise.outputs[0], invert.inputs["Color"])


def of_no_render(scene):
    tree, invert, layers = inverting(scene)
    tree.links.remove(invert.inputs["Color"].links[0])
    tree.nodes.remove(layers)


#: A compositor, and whether it inverts the paint.
SETUPS = {
    "none": (lambda _: None, False),
    "the user's": (inverting, True),
    "switched off": (dormant, False),
    "denoised": (denoised, True),
    "of no render": (of_no_render, False),
}


@pytest.mark.parametrize("name", SETUPS)
def test_on_gives_paint_through_any_compositor_and_off_puts_all_back(scene, tmp_path, name):
    set_up, inverts = SETUPS[name]
    set_up(scene)
    use_painting(scene.styleblit, solid((1, 0, 0)))
    scene.view_settings.exposure, scene.render.filepath = 0.5, str(tmp_path / "out.png")
    scene.render.engine = "CYCLES"
    if inverts:  # the nodes are seen through the user's view, and this one leaves pure colours as they are
        scene.view_settings.view_transform = "Standard"
        scene.view_settings.exposure = 0
        scene.view_settings.gamma = 1.5
    scene.render.image_settings.color_mode = "RGBA"
    scene.render.compositor_device = "GPU" if name in ("none", "switched off") else "CPU"

    def state():
        return nodes_of(scene), snapshot()[2][repr(scene)]["render"], snapshot()[2][repr(scene)]["view_settings"]

    before, groups = state(), len(bpy.data.node_groups)
    for _ in range(2):
        scene.styleblit.on_render = True
    bpy.ops.render.render(write_still=True)
    assert tuple(to_bytes(read_image(tmp_path / "out.png"))[60, 80, :3]) == ((0, 255, 255) if inverts else (255, 0, 0))
    assert not compositor.uses_render(scene) and scene.render.compositor_device == "CPU"
    scene.styleblit.on_render = False
    assert state() == before and len(bpy.data.node_groups) == groups and results.find(results.LIVE) is None


def test_nodes_that_were_added_while_it_was_on_stay_and_take_the_render(scene):
    scene.styleblit.on_render = True
    tree = compat.compositor_tree(scene)
    invert = tree.nodes.new("CompositorNodeInvert")
    tree.links.new(painting_node(scene).outputs["Image"], invert.inputs["Color"])
    tree.links.new(invert.outputs[0], compat.compositor_output(tree))
    scene.styleblit.on_render = False
    assert compat.compositor_tree(scene) == tree and invert.inputs["Color"].links[0].from_node.type == "R_LAYERS"
    assert compat.compositor_output(tree).links[0].from_node == invert


@needs_groups
def test_a_scene_that_shares_its_nodes_leaves_the_other_unpainted(scene):
    tree, other = inverting(scene)[0], scene.copy()
    before, other.styleblit.on_render = nodes_of(scene), True
    assert nodes_of(scene) == before and compositor.is_set_up(other) and not compositor.is_set_up(scene)
    twin = other.copy()
    other.styleblit.on_render = False
    assert compat.compositor_tree(other) == tree and compositor.is_set_up(twin)


def test_no_route_gives_a_stale_frame(scene, tmp_path):
    bpy.ops.styleblit.setup_compositor()
    assert same(rendered(scene, tmp_path / "first.png"), painted())
    edits = [
        lambda: setattr(bpy.data.objects["Cube"], "location", (0, 1, 0)),
        lambda: setattr(scene.render, "resolution_x", 100),
        lambda: setattr(painting_node(scene), "mute", True),
        lambda: compat.compositor_tree(scene).nodes.remove(painting_node(scene)),
        lambda: setattr(scene.render, "use_compositing", False),
    ]
    for scene.styleblit.seed, edit in enumerate(edits, 1):
        edit()
        assert same(rendered(scene, tmp_path / "edited.png"), painted())


@pytest.fixture
def film(scene, tmp_path):
    motion.key(bpy.data.objects["Cube"], "rotation_euler", (0, 0, 0), (0, 0, 0.3))
    scene.frame_end, scene.render.filepath, scene.render.fps = 3, str(tmp_path / "shot"), 6
    # From 5.0 on even an idle view layer starts its engine, which for EEVEE takes seconds with no graphics card.
    scene.render.engine, scene.cycles.samples = "CYCLES", 1
    scene.frame_set(1)
    return scene


def test_a_render_takes_nothing_from_the_frames_of_stylize_animation(film, tmp_path):
    bpy.ops.styleblit.stylize_animation()
    write_image(tmp_path / "styleblit" / "shot0001.png", solid((0, 1, 0)))
    film.styleblit.on_render = True
    assert same(rendered(film, tmp_path / "still.png"), painted())


@pytest.mark.parametrize("route", ["still", "frames", "film"])
def test_a_failure_in_a_script_replaces_nothing(film, tmp_path, route):
    if route == "film":
        compat.set_file_format(film.render.image_settings, "FFMPEG")
    film.styleblit.on_render, options = True, {"write_still": True} if route == "still" else {"animation": True}
    for film.styleblit.seed in (0, 1):
        assert bpy.ops.render.render(**options) == {"FINISHED"}
    good = contents(tmp_path)
    assert len(good) == (3 if route == "frames" else 1)
    film.styleblit.source = "IMAGE"
    assert bpy.ops.render.render(**options) == {"CANCELLED"} and contents(tmp_path) == good
    film.styleblit.source = "PRESET"
    assert bpy.ops.render.render() == {"FINISHED"} and contents(tmp_path) == good


@contextlib.contextmanager
def without_the_addon():
    styleblit.unregister()
    try:
        yield
    finally:
        styleblit.register()


@pytest.mark.parametrize("name", SETUPS)
def test_without_the_addon_a_file_renders_as_if_that_had_never_been_used(scene, tmp_path, name):
    SETUPS[name][0](scene)
    scene.view_settings.exposure = 0.5
    plain = rendered(scene, tmp_path / "plain.png")
    scene.styleblit.on_render = scene.styleblit.layers = True
    paint, nodes = rendered(scene, tmp_path / "paint.png"), nodes_of(scene)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert nodes_of(scene)[1] == nodes[1] and color_management.is_exact(scene)
    with without_the_addon():
        assert same(rendered(scene, tmp_path / "disabled.png"), plain)
        bpy.ops.wm.revert_mainfile()
        assert same(rendered(bpy.context.scene, tmp_path / "bare.png"), plain)
    assert same(rendered(bpy.context.scene, tmp_path / "enabled.png"), paint)
    bpy.ops.wm.revert_mainfile()
    scene = bpy.context.scene
    assert nodes_of(scene)[1] == nodes[1] and same(rendered(scene, tmp_path / "opened.png"), paint)
    scene.styleblit.on_render = False
    assert same(rendered(scene, tmp_path / "off.png"), plain)


def test_saving_keeps_which_input_takes_the_paint_and_which_the_render(scene, tmp_path):
    tree, _, layers = inverting(scene)
    scene.styleblit.on_render = scene.styleblit.layers = True
    of_render, of_layer = (tree.nodes.new("CompositorNodeInvert") for _ in range(2))
    tree.links.new(layers.outputs["Image"], of_render.inputs["Color"])
    tree.links.new(tree.nodes["StyleBlit: Detail"].outputs["Image"], of_layer.inputs["Color"])
    scene.view_settings.gamma, nodes = 2, nodes_of(scene)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.revert_mainfile()
    scene = bpy.context.scene
    assert nodes_of(scene) == nodes and scene.view_settings.gamma == 2
    assert compat.compositor_tree(scene).nodes["StyleBlit: Detail"].image is not None


def test_what_was_edited_without_the_addon_is_kept(scene, tmp_path):
    inverting(scene)
    scene.styleblit.on_render = True
    with without_the_addon():
        tree = compat.compositor_tree(scene)
        tree.links.new(tree.nodes["Render Layers"].outputs["Image"], compat.compositor_output(tree))
        scene.view_settings.exposure = 1.5
    assert same(rendered(scene, tmp_path / "paint.png"), painted())
    scene.styleblit.on_render = False
    assert scene.view_settings.exposure == 1.5


@pytest.mark.parametrize("route", ["Ctrl+F12", "Stylize Animation", "beside an edit"])
@needs_sound
def test_a_film_goes_where_the_output_says_through_the_compositor_with_its_sound(film, tmp_path, route):
    compat.set_file_format(film.render.image_settings, "FFMPEG")
    film.render.ffmpeg.format, film.render.ffmpeg.codec, film.render.filepath = "MPEG4", "H264", f"{tmp_path}/film.mp4"
    film.view_settings.view_transform = "Standard"
    film.frame_set(3)
    last = painted()
    inverting(film)
    strips = compat.strips(film.sequence_editor_create())
    strips.new_sound("Tone", tone_file(tmp_path), 1, 1)
    film.render.fps, film.render.ffmpeg.audio_codec = 3, "AAC"
    if route == "beside an edit":
        strips.new_meta("Edit", 2, 1)
    film.styleblit.on_render = route == "Ctrl+F12"
    before = nodes_of(film), len(bpy.data.scenes), len(bpy.data.node_groups)
    bpy.ops.render.render(animation=True) if route == "Ctrl+F12" else bpy.ops.styleblit.stylize_animation()
    # Ctrl+F11 plays this path.
    frames = [picture[..., :3] for _, picture in decoded(film.render.frame_path(frame=1))]
    linear = np.where(last[..., :3] < 0.04045, last[..., :3] / 12.92, ((last[..., :3] + 0.055) / 1.055) ** 2.4)
    assert len(frames) == 3 and np.abs(frames[2] - (1 - linear) ** (1 / 2.2)).mean() < 0.03
    assert np.abs(frames[2] - frames[0]).mean() > 0.005 and pitches(tmp_path / "film.mp4") == [400, 600]
    assert (nodes_of(film), len(bpy.data.scenes), len(bpy.data.node_groups)) == before
    assert len(list(tmp_path.glob("styleblit/film*.png"))) == 3 * (route != "Ctrl+F12")


def test_a_file_that_was_saved_in_the_middle_of_a_frame_has_its_layers(scene, tmp_path):
    scene.styleblit.on_render = True
    idling.idle(scene)
    bpy.data.libraries.write(str(tmp_path / "autosave.blend"), {scene})
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "autosave.blend"))
    layer = bpy.context.scene.view_layers[0]
    assert layer.use and layer.use_solid and layer.samples == 0


def test_saving_keeps_the_last_renders_paint_for_the_compositor_but_out_of_the_file(scene, tmp_path):
    scene.styleblit.on_render = True
    rendered(scene, tmp_path / "out.png")
    paint = results.find(results.LIVE).pixels[:]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert np.allclose(results.find(results.LIVE).pixels[:], paint, atol=0.002)
    assert not results.find(results.LIVE).is_dirty
    scene.styleblit.seed = 3
    assert same(rendered(scene, tmp_path / "out.png"), painted())
    copy = (tmp_path / "shot.blend").rename(tmp_path / "copy.blend")
    with bpy.data.libraries.load(str(copy)) as (_, taken):
        taken.images = [results.LIVE]
    assert taken.images[0].pixels[:4] == (1, 0, 1, 1)
