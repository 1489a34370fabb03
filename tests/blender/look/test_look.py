"""A look that is made in the compositor, against Blender's own render of it and through every door."""

import bpy
import numpy as np
import OpenEXR
import pytest

from looks import Nodes
from scenes import add_ball, add_glow, add_material, add_plane, painted, rendered, snapshot
from styleblit import read_image
from styleblit.blender.host import compat, results
from styleblit.blender.output import switch
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.window import background_jobs
from styleblit.core.common.color import luma, to_linear
from videos import decoded
from wires import add_wire, by_nodes

LEVEL = 1 / 255
LAMP_LIGHT = 54
#: Rows and columns: within the lamp, just beside it, on the near square, and on the far ground alone.
LAMP = np.s_[28:32, 18:22]
HALO = np.s_[26:34, 29:33]
NEAR = np.s_[24:36, 54:66]
FAR = np.s_[2:14, 30:78]


@pytest.fixture
def night(floor, tmp_path):
    """Under AgX: a lamp on the left and a green square on the right, above a dim blue ground that the mist hides."""
    floor.render.engine = "CYCLES"
    floor.cycles.samples = 2
    floor.cycles.use_denoising = False
    floor.render.dither_intensity = 0
    floor.render.film_transparent = False
    floor.frame_end = 1
    floor.styleblit.color = "SCENE"
    floor.styleblit.light_samples = 1
    floor.styleblit.output = f"{tmp_path}/frames/"
    add_glow(add_plane(20, (0, 0, -10)), (0.03, 0.04, 0.08))
    add_glow(add_plane(2, (2, 0, 0)), (0.1, 0.4, 0.1))
    add_glow(add_ball((-2, 0, 0), 0.6), (LAMP_LIGHT,) * 3)
    floor.world.mist_settings.start = floor.camera.location.z + 1
    floor.world.mist_settings.depth = 4
    return floor


def mean(picture, place):
    return picture[place][..., :3].mean(axis=(0, 1))


def title():
    """A red bar along the bottom of the frame."""
    rgba = np.zeros((60, 80, 4), np.float32)
    rgba[48:56, 8:72] = 0.9, 0.1, 0.1, 1
    return rgba


def linear_pixels(path):
    with OpenEXR.File(str(path)) as file:
        return file.channels()["RGBA"].pixels.astype(np.float32)


def hazy_with_a_title(scene):
    nodes = Nodes(scene)
    glowing = nodes.group(lambda inner, image: inner.bloom(image), nodes.haze(nodes.render()))
    nodes.output(nodes.over(glowing, nodes.picture(title())))
    return nodes


@pytest.mark.parametrize("color", ["SCENE", "PAINTING"])
def test_a_lamp_glows(night, tmp_path, color):
    night.styleblit.color = color
    plain = rendered(night, tmp_path / "plain.png")
    unlit = painted()
    nodes = Nodes(night)
    nodes.output(nodes.bloom(nodes.render()))
    truth = rendered(night, tmp_path / "truth.png")
    glowing = painted()
    assert (mean(truth, HALO) - mean(plain, HALO)).min() > 50 * LEVEL and mean(glowing, LAMP).min() > 0.95
    # Lighter paint has less room to get lighter.
    share = (mean(glowing, HALO) - mean(unlit, HALO)) / (1 - mean(unlit, HALO))
    assert share.mean() > 0.5 * ((mean(truth, HALO) - mean(plain, HALO)) / (1 - mean(plain, HALO))).mean()
    assert color == "PAINTING" or np.abs(mean(glowing, HALO) - mean(truth, HALO)).max() < 12 * LEVEL


@pytest.mark.parametrize(
    ("color", "preset", "view", "blurs"),
    [("PAINTING", "oil", "AgX", False), ("PAINTING", "oil", "Standard", True), ("SCENE", "graphite", "AgX", False)],
)
def test_a_sunlit_surface_keeps_its_paint_and_a_dim_lamp_shines(night, tmp_path, color, preset, view, blurs):
    night.styleblit.preset = preset
    night.styleblit.color = color
    night.view_settings.view_transform = view
    night.camera.data.dof.use_dof = blurs
    for name in ("Plane.001", "Sphere"):
        bpy.data.objects.remove(bpy.data.objects[name])
    add_material(add_plane(2, (2, 0, 0)), color=(0.05, 0.1, 0.9))
    add_glow(add_ball((-2, 0, 0), 0.6), (3.9,) * 3)
    bpy.ops.object.light_add(type="SUN", rotation=(0.7, 0, 0))
    bpy.context.object.data.energy = 10
    paint = painted()
    nodes = Nodes(night)
    nodes.output(nodes.bloom(nodes.render()))
    glowing = painted()
    assert np.abs(glowing - paint)[NEAR].max() < 5 * LEVEL
    assert mean(glowing, LAMP).min() > 0.85

    night.render.use_compositing = False
    night.styleblit.file_format = "EXR"
    bpy.ops.styleblit.stylize_animation()
    light = linear_pixels(tmp_path / "frames" / "0001.exr")
    np.testing.assert_allclose(light[NEAR][..., :3], to_linear(paint[NEAR][..., :3]), atol=0.002)
    np.testing.assert_allclose(mean(light, LAMP), 3.9, rtol=0.1)


@pytest.mark.parametrize(("color", "by_depth"), [("SCENE", False), ("PAINTING", False), ("PAINTING", True)])
def test_a_wire_before_haze_is_an_even_line_with_no_halo(night, color, by_depth):
    night.styleblit.color = color
    night.view_settings.view_transform = "Standard"
    for name in ("Plane", "Plane.001", "Sphere"):
        bpy.data.objects.remove(bpy.data.objects[name])
    add_glow(add_plane(20, (0, 0, -10)), (0.5, 0.6, 0.8))
    add_wire(by_nodes, [(-5, -0.5, 0), (5, 0.5, 0)], 0.03)
    nodes = Nodes(night)
    grey = 0.25, 0.25, 0.25, 1
    if by_depth:
        night.view_layers[0].use_pass_z = True
        is_far = nodes.tree.nodes.new("ShaderNodeMath")
        is_far.operation = "GREATER_THAN"
        nodes.feed(is_far.inputs[0], nodes.render("Depth"))
        nodes.feed(is_far.inputs[1], night.camera.location.z + 5)
        nodes.output(nodes.mix(is_far.outputs[0], nodes.render(), grey))
    else:
        nodes.output(nodes.haze(nodes.render(), grey))
    hazy = luma(painted())
    darker = np.median(hazy) - hazy[22:38, 8:72]
    ink = (darker * (darker > 0.04)).sum(axis=0)
    assert ink.mean() > 0.1 and ink.std() < 0.25 * ink.mean()
    assert darker.min() > (np.median(hazy) - hazy[:16]).min() - 5 * LEVEL


def test_white_paper_does_not_glow(night):
    night.styleblit.color = "PAINTING"
    for name in ("Plane", "Sphere"):
        bpy.data.objects.remove(bpy.data.objects[name])
    paint = painted()
    nodes = Nodes(night)
    nodes.output(nodes.bloom(nodes.render()))
    assert mean(paint, FAR).min() > 0.75 and np.abs(painted() - paint).max() < 6 * LEVEL


@pytest.mark.parametrize(
    ("color", "view", "exposure"), [("SCENE", "AgX", 0), ("PAINTING", "Filmic", 0.7), ("SCENE", "Standard", -7)]
)
def test_haze_has_blenders_colour_and_the_paints_marks(night, tmp_path, color, view, exposure):
    night.styleblit.color = color
    night.view_settings.view_transform = view
    night.view_settings.exposure = exposure
    for material in bpy.data.materials:
        if material.name.startswith("Glow"):
            material.node_tree.nodes["Principled BSDF"].inputs["Emission Strength"].default_value = 2**-exposure
    paint = painted()
    nodes = Nodes(night)
    nodes.output(nodes.haze(nodes.render(), (*[0.6 * 2**-exposure] * 3, 1)))
    truth = rendered(night, tmp_path / "truth.png")
    hazy = painted()
    assert np.abs(mean(hazy, FAR) - mean(truth, FAR)).max() < 3 * LEVEL
    assert luma(truth[FAR]).std() < 0.2 * LEVEL and luma(hazy[FAR]).std() > LEVEL
    assert np.abs(hazy[NEAR] - paint[NEAR]).max() < 1.5 * LEVEL


def test_a_grade_and_a_distortion_reach_paint_that_the_view_cannot_show(night):
    night.styleblit.color = "PAINTING"
    paint = painted()
    nodes = Nodes(night)
    flip = nodes.node("Flip", Image=nodes.render())
    if "Flip X" in flip.inputs:
        flip.inputs["Flip X"].default_value = True
    nodes.output(flip.outputs[0])
    assert np.abs(painted() - paint[:, ::-1]).max() < 1.5 * LEVEL and np.ptp(paint[..., :3], axis=2).max() > 0.5
    nodes.output(nodes.node("RGBToBW", Image=nodes.render()).outputs[0])
    assert np.ptp(painted()[..., :3], axis=2).max() < 2 * LEVEL


def test_every_door_gives_one_picture_whose_title_is_blenders(night, tmp_path):
    nodes = hazy_with_a_title(night)
    truth = rendered(night, tmp_path / "truth.png")
    nodes.file_output(compat.compositor_output(nodes.tree).links[0].from_socket, tmp_path / "side", "PNG")
    before = snapshot()
    still = painted()
    assert snapshot() == before and np.abs(still - truth)[49:55, 9:71].max() < 1.5 * LEVEL
    assert np.abs(still - truth).mean() < 6 * LEVEL

    compat.set_file_format(night.render.image_settings, "FFMPEG")
    night.render.ffmpeg.codec = "PNG"
    night.render.ffmpeg.format = "QUICKTIME"
    night.render.filepath = str(tmp_path / "film.mov")
    bpy.ops.styleblit.stylize_animation()
    assert not (tmp_path / "side").exists()
    pictures = {"frame": read_image(tmp_path / "frames" / "0001.png"), "film": decoded(tmp_path / "film.mov")[0][1]}

    compat.set_file_format(night.render.image_settings, "PNG")
    night.styleblit.on_render = True
    links = len(nodes.tree.links)
    pictures["F12"] = rendered(night, tmp_path / "f12.png")
    [side] = (tmp_path / "side").iterdir()
    pictures["File Output"] = read_image(side)
    pictures["switched on"] = painted()
    assert len(nodes.tree.links) == links
    for name, picture in pictures.items():
        assert np.abs(picture[..., :3] - still[..., :3]).max() < 1.5 * LEVEL, name


def test_a_keyed_look_is_followed_by_both_kinds_of_animation(night, tmp_path):
    nodes = Nodes(night)
    graded = nodes.mix(0, nodes.haze(nodes.render()), (1, 0.1, 0.1, 1), "MULTIPLY")
    nodes.output(graded)
    factor = next(socket for socket in graded.node.inputs if socket.enabled)
    for night.frame_end, factor.default_value in ((1, 0), (2, 1)):
        factor.keyframe_insert("default_value", frame=night.frame_end)
    bpy.ops.styleblit.stylize_animation()
    night.styleblit.on_render = True
    night.render.filepath = f"{tmp_path}/farm/"
    bpy.ops.render.render(animation=True)
    ours, blenders = ([read_image(path) for path in sorted((tmp_path / name).iterdir())] for name in ("frames", "farm"))
    assert np.ptp(mean(ours[0], FAR)) < 0.02 and np.ptp(mean(ours[1], FAR)) > 0.2
    assert np.abs(np.array(ours) - np.array(blenders))[..., :3].max() < 1.5 * LEVEL


def test_a_restyle_keeps_the_look_and_follows_its_nodes_with_no_render(night):
    def note(scene, *_):
        tree = compat.compositor_tree(scene)
        is_composite = scene.render.use_compositing and all(node.type != "R_LAYERS" for node in tree.nodes)
        renders.append(is_composite)

    nodes = Nodes(night)
    haze = nodes.haze(nodes.render())
    nodes.output(haze)
    first = painted()
    renders = []
    bpy.app.handlers.render_init.append(note)
    try:
        assert not background_jobs.restyle(night)
        night.styleblit.seed = 1
        assert background_jobs.restyle(night)
        restyled = read_pixels(results.find())
        [socket for socket in haze.node.inputs if socket.enabled][-1].default_value = 0.6, 0.1, 0.1, 1
        assert background_jobs.restyle(night)
        red = mean(read_pixels(results.find()), FAR)
        night.view_layers[0].use_pass_z = True
        nodes.output(nodes.mix(0.5, haze, nodes.render("Depth")))
        assert not background_jobs.restyle(night)
    finally:
        bpy.app.handlers.render_init.remove(note)
    assert renders and all(renders) and red[0] > red[1] + 0.2
    assert np.abs(mean(restyled, FAR) - mean(first, FAR)).max() < 3 * LEVEL < np.abs(restyled - first).max()


@pytest.mark.parametrize("color", ["SCENE", "PAINTING"])
def test_an_exr_has_the_lamps_light_and_elsewhere_the_paint(night, tmp_path, color):
    night.styleblit.color = color
    paint = to_linear(painted()[..., :3])
    night.styleblit.file_format = "EXR"
    bpy.ops.styleblit.stylize_animation()
    night.styleblit.on_render = True
    compat.set_file_format(night.render.image_settings, "OPEN_EXR")
    night.render.image_settings.color_mode = "RGBA"
    rendered(night, tmp_path / "f12.exr")
    for path in (tmp_path / "frames" / "0001.exr", tmp_path / "f12.exr"):
        light = linear_pixels(path)
        np.testing.assert_allclose(mean(light, LAMP), LAMP_LIGHT, rtol=0.05)
        np.testing.assert_allclose(light[:, 30:, :3], paint[:, 30:], atol=0.002)


def test_a_file_output_gets_the_light_that_the_picture_beside_it_does_not(night, tmp_path):
    paint = painted()
    nodes = Nodes(night)
    nodes.file_output(nodes.render(), tmp_path / "side", "OPEN_EXR")
    night.styleblit.on_render = True
    assert np.abs(rendered(night, tmp_path / "f12.png") - paint).max() < LEVEL
    [side] = (tmp_path / "side").iterdir()
    np.testing.assert_allclose(mean(linear_pixels(side), LAMP), LAMP_LIGHT, rtol=0.05)


def test_nodes_that_only_hand_the_picture_on_change_nothing_and_cost_no_render(night):
    def paint_and_count():
        started = []
        bpy.app.handlers.render_init.append(note := lambda *_: started.append(1))
        try:
            return painted(), len(started)
        finally:
            bpy.app.handlers.render_init.remove(note)

    paint, count = paint_and_count()
    nodes = Nodes(night)
    muted = nodes.bloom(nodes.node("Denoise", Image=nodes.render()).outputs[0])
    muted.node.mute = True
    nodes.output(nodes.group(lambda _, image: image, muted))
    again, count_again = paint_and_count()
    assert np.array_equal(again, paint) and count_again == count


def darkened_by_cryptomatte(nodes):
    nodes.scene.view_layers[0].use_pass_cryptomatte_object = True
    matte = nodes.node("CryptomatteV2")
    matte.scene = nodes.scene
    matte.matte_id = "Plane.001"
    return nodes.mix(matte.outputs["Matte"], nodes.render(), (0.2, 0.2, 1, 1), "MULTIPLY")


def rebuilt_from_light_passes(nodes):
    layer = nodes.scene.view_layers[0]
    layer.use_pass_emit = layer.use_pass_diffuse_direct = True
    tinted = nodes.mix(1, nodes.render("Emission"), (2, 0.3, 1, 1), "MULTIPLY")
    return nodes.mix(1, tinted, nodes.mix(1, nodes.render("Diffuse Direct"), (0, 0, 0, 1), "MULTIPLY"), "ADD")


def under_another_scene(nodes):
    other = bpy.data.scenes.new("Titles")
    other.camera = nodes.scene.camera
    other.render.engine = "CYCLES"
    other.cycles.samples = 1
    other.cycles.use_denoising = False
    other.render.film_transparent = True
    card = add_plane(2, (2, 0, 1))
    add_glow(card, (0.8, 0.1, 0.5))
    card.users_collection[0].objects.unlink(card)
    other.collection.objects.link(card)
    layers = nodes.node("RLayers")
    layers.scene = other
    return nodes.over(nodes.render(), layers.outputs["Image"])


def rendered_in_a_group(nodes):
    def build(inner):
        layers = inner.node("RLayers")
        layers.scene = nodes.scene
        return inner.mix(1, layers.outputs["Image"], (2, 0.3, 1, 1), "MULTIPLY")

    if bpy.app.version < (5, 0):
        pytest.skip("a group cannot hold a Render Layers node")
    return nodes.group(build)


@pytest.mark.parametrize(
    "build", [darkened_by_cryptomatte, rebuilt_from_light_passes, under_another_scene, rendered_in_a_group]
)
def test_other_ways_to_read_a_render(night, tmp_path, build):
    night.styleblit.palette = 0
    nodes = Nodes(night)
    plain = rendered(night, tmp_path / "plain.png")
    nodes.output(build(nodes))
    truth = rendered(night, tmp_path / "truth.png")
    still = painted()
    assert np.abs(mean(truth, NEAR) - mean(plain, NEAR)).max() > 30 * LEVEL
    assert np.abs(mean(still, NEAR) - mean(truth, NEAR)).max() < 10 * LEVEL and luma(still[FAR]).std() > LEVEL
    night.styleblit.on_render = True
    assert np.abs(rendered(night, tmp_path / "f12.png") - still).max() < 1.5 * LEVEL


def test_a_scene_strip_has_its_scenes_look_with_the_values_of_a_group(night, tmp_path):
    nodes = Nodes(night)
    tinted = nodes.group(lambda inner, *colors: inner.mix(1, *colors, "MULTIPLY"), nodes.render(), (4, 0.2, 0.2, 1))
    nodes.output(nodes.bloom(tinted))
    still = painted()
    night.styleblit.on_render = True
    edit = bpy.data.scenes.new("Edit")
    edit.render.resolution_x, edit.render.resolution_y = 80, 60
    edit.render.filepath = str(tmp_path / "edit.png")
    edit.view_settings.view_transform = "Standard"
    compat.strips(edit.sequence_editor_create()).new_scene("Shot", night, 1, 1)
    bpy.ops.render.render(write_still=True, scene=edit.name)
    assert mean(still, FAR).argmax() == 0 and np.abs(read_image(tmp_path / "edit.png") - still).max() < 3 * LEVEL


def test_each_eye_has_its_own_haze_and_a_region_is_cropped(night, tmp_path):
    lens = night.camera.data
    lens.type = "PERSP"
    lens.stereo.interocular_distance = 2
    lens.stereo.convergence_mode = "PARALLEL"
    render = night.render
    render.use_multiview = render.use_border = render.use_crop_to_border = True
    render.border_min_y = 0.2
    nodes = Nodes(night)
    nodes.output(nodes.haze(nodes.render()))
    for night.styleblit.on_render, name in ((False, "truth"), (True, "paint")):
        render.filepath = str(tmp_path / name)
        bpy.ops.render.render(write_still=True)
    truths, paints = ([read_image(tmp_path / f"{name}_{side}.png") for side in "LR"] for name in ("truth", "paint"))
    for truth, paint in zip(truths, paints, strict=True):
        assert np.abs(paint - truth).mean() < 0.4 * np.abs(truths[0] - truths[1]).mean()


def test_the_nodes_of_finished_pictures_are_in_no_saved_file_and_leave_with_the_switch(night, tmp_path):
    nodes = hazy_with_a_title(night)
    names = sorted(nodes.tree.nodes.keys())
    night.styleblit.on_render = True
    # As they stay after a render in a window.
    outlets = switch.take_finished_pictures(night)
    switch.suspend(night)
    assert outlets and compat.compositor_output(nodes.tree).links[0].from_node.type == "ALPHAOVER"
    switch.reinstate(night)
    assert compat.compositor_output(nodes.tree).links[0].from_node.type == "SWITCH"
    with_nodes = painted()
    night.styleblit.on_render = False
    assert sorted(nodes.tree.nodes.keys()) == names and np.abs(painted() - with_nodes).max() < LEVEL
