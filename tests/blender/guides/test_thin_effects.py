"""Hair and wires with holdouts, veils, fog and motion blur."""

import bpy
import numpy as np
import pytest

import wires
from pictures import solid
from scenes import add_ball, add_glow, add_plane, guides_of, painted, use_painting
from styleblit.blender.host import compat
from veiling import by_alpha, nodes_of, principled_glass, use_surface
from wires import add_wire, path

UPRIGHT = path((96, -20), (96.3, 130))
SLANTED = path((-9, 50), (200, 57))


@pytest.fixture
def view(scene):
    wires.look_at_pixels(scene)
    scene.styleblit.color, scene.styleblit.light = "PAINTING", 0
    use_painting(scene.styleblit, solid((0.8, 0.6, 0.2)))
    return scene


def use_scene_colors(scene):
    scene.styleblit.color = "SCENE"
    scene.render.film_transparent = False
    compat.node_tree_of(scene.world).nodes["Background"].inputs["Color"].default_value = 0.5, 0.6, 0.8, 1


def darkness(frame):
    """Return for each column how much darker than the rest its darkest pixel is."""
    return np.median(frame[..., 1]) - frame[..., 1].min(axis=0)


def keep_moving(owner, name, step):
    """Have a value, or the first of three, grow by a step in every frame."""
    index = 0 if name == "location" else -1
    start = owner.location.x if name == "location" else 0.5
    owner.driver_add(name, index).driver.expression = f"{start} + {step} * (frame - 1)"


@pytest.mark.parametrize(("has_holdout", "unfinished"), [(True, 0), (False, 0.5)])
def test_faint_wires_leave_an_opaque_film_opaque(view, has_holdout, unfinished):
    use_scene_colors(view)
    view.styleblit.unfinished = unfinished
    by_alpha(wires.bevelled(SLANTED, 0.6), 0.3)
    add_plane(12, (80, -45, 0)).is_holdout = has_holdout
    alpha = painted()[..., 3]
    assert alpha[:80].min() > 0.999 and alpha[99, 176] == (not has_holdout)


def test_the_fine_brush_paints_a_faint_wire_faintly(view):
    use_scene_colors(view)
    shader = nodes_of(wires.bevelled(SLANTED, 0.6), (0, 0, 0))[0]
    strengths = []
    for shader.inputs["Alpha"].default_value in (0.25, 1):
        strengths.append(darkness(painted()).mean())
    assert 0.15 < strengths[0] / strengths[1] < 0.45


def test_a_wire_is_whole_behind_a_faint_veil(view):
    add_wire(wires.bevelled, SLANTED, 0.3)
    by_alpha(add_ball((0, 0, 30), 15), 0.03)
    assert painted()[45:62, :, 3].max(axis=0).min() > 0.35


def test_the_rim_of_a_lens_is_whole(view):
    add_plane(400, (0, 0, -20))
    lens = add_ball(radius=30)
    lens.scale.z = 0.06
    principled_glass(lens)
    bpy.ops.mesh.primitive_torus_add(major_radius=30, minor_radius=0.3)
    guides = guides_of(view, "AUTO", thin=True)
    for layer in (guides.thin, guides.veils[0].guides.thin):
        y, x = np.divmod(layer.pixels, wires.WIDTH)
        assert np.histogram(np.arctan2(y - 53.5, x - 95.5), 36, weights=layer.opacity)[0].min() > 2.5


def test_a_wire_shows_through_fog_as_far_as_that_is_thin(view):
    use_scene_colors(view)
    wire = add_wire(wires.bevelled, SLANTED, 0.6)
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 25))
    bpy.context.object.scale = 80, 200, 30
    add = nodes_of(bpy.context.object)[1]
    output = add.tree.nodes["Material Output"]
    fog = add.node("VolumeScatter")
    add.tree.links.remove(output.inputs["Surface"].links[0])
    add.tree.links.new(fog.outputs[0], output.inputs["Volume"])
    for fog.inputs["Density"].default_value, least, most in ((0.03, 0.15, 0.6), (0.3, -0.15, 0.15)):
        wire.hide_render = True
        without = painted()
        wire.hide_render = False
        darker = (without - painted())[48:60, :, 1].sum(axis=0)
        assert least < darker[70:120].mean() / darker[:40].mean() < most


def by_object(scene, wire):
    keep_moving(wire, "location", 20)


def by_camera(scene, wire):
    keep_moving(scene.camera, "location", -20)


def by_shape_key(scene, wire):
    wire.shape_key_add()
    key = wire.shape_key_add()
    for rest, moved in zip(wire.data.vertices, key.data, strict=True):
        rest.co.x -= 40
        moved.co.x += 80
    keep_moving(key, "value", 0.25)
    wire.location.x -= 40


@pytest.mark.parametrize(
    ("make", "move"), [(wires.strand, by_object), (wires.bevelled, by_camera), (wires.ribbon, by_shape_key)]
)
def test_a_wire_that_no_sample_meets_has_its_own_motion(view, make, move):
    move(view, add_wire(make, path((96.4, -20), (96.5, 130)), 0.2))
    motion = guides_of(view, "AUTO", thin=True, thin_motion=True).thin.motion
    np.testing.assert_allclose(motion, np.broadcast_to([-5, 0, 5, 0], motion.shape), atol=0.05)


def test_a_wire_has_its_motion_in_a_panorama(view):
    view.camera.data.type, view.camera.data.panorama_type = "PANO", "EQUIRECTANGULAR"
    view.camera.location = 0, 0, 0
    keep_moving(add_wire(wires.bevelled, np.array([(0, -3, -30), (0.5, 3, -30)]), 0.2), "location", 2)
    motion = guides_of(view, thin=True, thin_motion=True).thin.motion
    np.testing.assert_allclose(motion.mean(axis=0), [-0.51, 0, 0.51, 0], atol=0.03)


def test_motion_blur_spreads_only_a_wire_that_moves_across_itself(view):
    view.render.use_motion_blur = True
    keep_moving(add_wire(wires.bevelled, UPRIGHT, 0.4), "location", 40)
    keep_moving(add_wire(wires.bevelled, path((-90, 20), (290, 20)), 0.4), "location", 40)
    add_wire(wires.bevelled, path((-9, 90), (80, 90)), 0.4)
    alpha = painted()[..., 3]
    assert alpha[40:70].max() < 0.07 and alpha[40:70].sum(axis=1) == pytest.approx(0.83, abs=0.1)
    assert alpha[20, 15:-15].min() > 0.7 and alpha[90, :78].min() > 0.7


def test_a_still_wire_is_whole_before_a_moving_wall(view):
    use_scene_colors(view)
    view.render.use_motion_blur = True
    wall = add_plane(900)
    add_glow(wall, (0.6, 0.6, 0.6))
    keep_moving(wall, "location", 40)
    add_wire(wires.bevelled, UPRIGHT, 0.4)
    assert darkness(painted().transpose(1, 0, 2)).min() > 0.3


def test_traced_hair_has_the_colour_that_cycles_gives_it(scene, small_light):
    wires.look_at_pixels(scene, 2)
    use_scene_colors(scene)
    hair = wires.strand(SLANTED, 0.3)
    add = nodes_of(hair)[1]
    use_surface(add, add.node("BsdfHairPrincipled", parametrization="MELANIN").outputs[0])
    color = guides_of(scene, "AUTO", thin=True, color_samples=16).thin.color.mean(axis=0)
    hair.data.attributes["radius"].data.foreach_set("value", [8, 8])
    broad = guides_of(scene, "AUTO", color_samples=16)
    assert np.abs(color - np.sqrt((broad.render[broad.alpha > 0, :3] ** 2).mean(axis=0))).max() < 0.12
