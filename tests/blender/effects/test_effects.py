"""Lines, blur, shadow catchers and fog come out where Blender's own render has them."""

import bpy
import numpy as np
import pytest

from pictures import solid
from scenes import (
    add_ball,
    add_glow,
    add_material,
    add_plane,
    add_sun,
    move_to_collection,
    painted,
    snapshot,
    use_painting,
)  # fmt: skip
from styleblit import read_image
from styleblit.blender.host import compat
from styleblit.blender.paint.last_frame import kept_for
from styleblit.core.common.filters import blur


@pytest.fixture(params=[("PAINTING", "CYCLES"), ("SCENE", "RASTER")], ids="-".join)
def studio(floor, request):
    """Each Color and each source of guides once: the effects have no code for a pair of them."""
    floor.styleblit.color, floor.styleblit.guide_source = request.param
    floor.render.engine, floor.view_settings.view_transform, floor.cycles.use_denoising = "CYCLES", "Standard", False
    return floor


def truth_of(scene, folder, samples=32):
    scene.cycles.samples, scene.render.filepath = samples, str(folder / "truth.png")
    bpy.ops.render.render(write_still=True)
    return read_image(folder / "truth.png")


def painted_safely():
    bpy.context.view_layer.update()
    before, frame = snapshot(), painted()
    assert snapshot() == before
    return frame


def is_red(frame):
    return (frame[..., 0] > 0.9) & (frame[..., 1:3].max(axis=2) < 0.1) & (frame[..., 3] > 0.9)


def add_red_line():
    """It runs from high on the left, through the middle of the ball, to low on the right."""
    pencils = bpy.data.grease_pencils_v3 if bpy.app.version < (5, 0) else bpy.data.grease_pencils
    pencil, ink = pencils.new("Line"), bpy.data.materials.new("Ink")
    bpy.data.materials.create_gpencil_data(ink)
    pencil.materials.append(ink)
    ink.grease_pencil.color, layer = (1, 0, 0, 1), pencil.layers.new("Layer")
    drawing, layer.use_lights = layer.frames.new(1).drawing, False
    drawing.add_strokes([2])
    for point, place in zip(drawing.strokes[0].points, ((-3.5, 0, 6), (3.5, 0, -6)), strict=True):
        point.position, point.radius, point.opacity = place, 0.4, 1
    pencil.stroke_depth_order = "3D"
    bpy.context.collection.objects.link(bpy.data.objects.new("Line", pencil))


@pytest.mark.skipif(bpy.app.version < (4, 3), reason="Grease Pencil had other data")
def test_grease_pencil_lies_over_the_paint_and_is_hidden_behind_things(studio):
    ball = add_ball(radius=2)
    add_red_line()
    red = is_red(painted_safely())
    assert red[30, [8, 24, 66]].all() and not red[30, 34:58].any() and not red[:20].any()
    move_to_collection(studio, ball).holdout, studio.styleblit.guide_source = True, "AUTO"
    frame = painted_safely()
    assert (is_red(frame) != red).sum() < 12 and not frame[30, 34:58, 3].any()


def test_freestyle_lies_over_the_paint_and_is_hidden_behind_things(studio, tmp_path):
    add_plane(3)
    add_plane(3, (1, 1, 1))
    studio.render.use_freestyle = True
    style = studio.view_layers[0].freestyle_settings.linesets[0].linestyle
    style.color, style.thickness = (1, 0, 0), 4
    truth, frame = is_red(truth_of(studio, tmp_path, 8)), painted_safely()
    assert truth.sum() > 300 and (is_red(frame) != truth).sum() < 0.25 * truth.sum()
    assert not is_red(frame)[15, 42:50].any() and frame[35, 32, 3] == 1


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO", "PANO"])
def test_what_is_out_of_focus_is_as_soft_as_in_the_render(studio, kind, tmp_path):
    near, _ = add_plane(2, (-1.5, 0, 0)), add_plane(3, (3, 0, -5) if kind != "ORTHO" else (2, 0, -5))
    lens, studio.render.resolution_percentage = studio.camera.data, 200
    lens.type, lens.dof.use_dof, lens.dof.focus_object = kind, True, near
    lens.dof.aperture_fstop, lens.panorama_type = 0.5 if kind == "ORTHO" else 0.02, "EQUIRECTANGULAR"
    lens.longitude_min, lens.longitude_max, lens.latitude_min, lens.latitude_max = -0.36, 0.36, -0.27, 0.27
    studio.styleblit.guide_source = "AUTO" if kind == "PANO" else studio.styleblit.guide_source
    truth, alpha = truth_of(studio, tmp_path)[..., 3], painted_safely()[..., 3]
    partly = (alpha > 0.1) & (alpha < 0.9)
    assert (
        np.abs(blur(alpha - truth, 2))[:, 80:].max() < 0.25 and partly[60, 80:].sum() > 15 and partly[60, :75].sum() < 5
    )


@pytest.mark.parametrize("position", ["CENTER", "START"])
def test_what_moves_is_a_streak_as_in_the_render(studio, position, tmp_path):
    ball, studio.render.resolution_percentage = add_ball(), 200
    add_plane(1, (0, -2, 0))
    for frame in (0, 1, 2):
        ball.location = 2 * (frame - 1), 1.2 + 0.5 * (frame - 1), 0
        ball.keyframe_insert("location", frame=frame)
    for curve in compat.fcurves(ball):
        for key in curve.keyframe_points:
            key.interpolation = "LINEAR"
    studio.render.use_motion_blur, studio.render.motion_blur_shutter, studio.render.motion_blur_position = (
        True,
        1,
        position,
    )
    studio.frame_set(1)
    truth, alpha = truth_of(studio, tmp_path)[..., 3], painted_safely()[..., 3]
    assert np.abs(blur(alpha - truth, 3)).max() < 0.25 and ((alpha > 0.1) & (alpha < 0.9))[:75].sum() > 1000
    assert alpha[92:108, 72:88].min() > 0.99 and not alpha[100, :64].any()


def test_the_sky_and_the_ground_streak_alike_as_the_camera_turns(floor):
    add_plane(100, (50, 0, -50))
    floor.camera.data.type, floor.render.use_motion_blur = "PERSP", True
    for frame in (0, 1, 2):
        floor.camera.rotation_euler = 0.05 * (frame - 1), 0.03 * (frame - 1), 0
        floor.camera.keyframe_insert("rotation_euler", frame=frame)
    floor.frame_set(1)
    painted()
    guides = kept_for(floor).inputs.guides
    assert guides.alpha[30, 42] > guides.alpha[30, 38] and np.abs(guides.motion[30, 42]).min() > 0.5
    np.testing.assert_allclose(guides.motion[30, 38], guides.motion[30, 42], atol=0.05)


def test_a_shadow_catcher_leaves_only_a_painted_shadow(studio, tmp_path):
    add_plane(20).is_shadow_catcher, studio.render.resolution_percentage = True, 200
    add_ball((1.5, 0, 1))
    add_sun()
    truth, frame = truth_of(studio, tmp_path)[..., 3], painted_safely()
    shadow = frame[52:68, 50:80]
    assert np.abs(blur(frame[..., 3] - truth, 4)).max() < 0.25 and not frame[:25, :, 3].any()
    assert shadow[..., 3].mean() > 0.7 and shadow[..., :3].mean() < 0.3 and shadow[..., 3].std() > 0.01
    studio.render.film_transparent = False
    frame = painted()
    assert frame[..., 3].min() == 1 and frame[52:68, 50:80, :3].mean() < 0.7 * frame[:25, :, :3].mean()


def test_eevee_knows_no_shadow_catcher(floor):
    add_plane(20).is_shadow_catcher = True
    assert painted()[..., 3].min() == 1


def add_fog(scene, kind):
    bpy.ops.mesh.primitive_cube_add(size=12, location=(0, 0, -3))
    cube = bpy.context.object
    tree = (material := add_material(cube)[0]).node_tree
    fog, output = tree.nodes.new("ShaderNodeVolumePrincipled"), tree.nodes["Material Output"]
    for name, value in {"Color": (0, 0, 0, 1), "Density": 0.5, "Emission Strength": 0.5}.items():
        fog.inputs[name].default_value = value
    tree.nodes.remove(tree.nodes["Principled BSDF"])
    tree.links.new(fog.outputs[0], output.inputs["Volume"])
    if kind == "clear mesh":
        tree.links.new(tree.nodes.new("ShaderNodeBsdfTransparent").outputs[0], output.inputs["Surface"])
    elif kind == "grid":
        grid, cube.hide_render = bpy.data.objects.new("Grid", bpy.data.volumes.new("Grid")), True
        scene.collection.objects.link(grid)
        grid.data.materials.append(material)
        grid.modifiers.new("Fill", "MESH_TO_VOLUME").object = cube


@pytest.mark.parametrize("kind", ["mesh", "clear mesh", "grid"])
def test_fog_hides_what_is_far_and_spares_what_is_near(studio, kind):
    for place in ((-2, 0, 5), (2, 0, -5)):
        add_glow(add_ball(place), (1, 0, 0))
    add_fog(studio, kind)
    use_painting(studio.styleblit, solid((1, 0, 0)))
    studio.styleblit.palette = 0
    frame = painted_safely()
    near, far, beside = (frame[26:34, left : left + 8].mean(axis=(0, 1)) for left in (16, 56, 36))
    assert near[1] < 0.15 < 0.6 < beside[1] and np.abs(far - beside).max() < 0.15 and beside[3] > 0.9


@pytest.mark.parametrize("source", ["CYCLES", "RASTER"])
@pytest.mark.parametrize("kind", ["painted", "a number"])
def test_a_meshs_attribute_reaches_the_guides(floor, source, kind):
    add_plane(2, (2.5, 0, 0))
    mesh = add_plane(4, (-2, 0, 0)).data
    floor.render.engine, floor.styleblit.color, floor.styleblit.guide_source = "CYCLES", "SCENE", source
    if kind == "painted":
        assert bpy.ops.styleblit.paint_detail() == {"FINISHED"} and bpy.context.mode == "PAINT_VERTEX"
        for vertex in (1, 3):
            mesh.color_attributes.active_color.data[vertex].color = 1, 1, 1, 1
    else:
        mesh.attributes.new("StyleBlit Detail", "FLOAT", "POINT").data.foreach_set("value", (0, 1, 0, 1))
    painted()
    detail = kept_for(floor).inputs.guides.attributes["StyleBlit Detail"]
    np.testing.assert_allclose(detail[30, [0, 20, 39, 65]], (0, 0.5, 1, 0), atol=0.03)


def test_motion_blur_leaves_a_simulation_that_is_not_baked_on_its_course(floor, tmp_path):
    add_ball((0, 2.5, 0), 0.5)
    bpy.ops.rigidbody.object_add()
    floor.gravity, floor.frame_end, floor.render.motion_blur_shutter, floor.styleblit.light = (0, -300, 0), 4, 0.2, 0
    rows = []
    for floor.render.use_motion_blur in (True, False):
        floor.styleblit.output = f"{tmp_path}/{floor.render.use_motion_blur}/"
        bpy.ops.styleblit.stylize_animation()
        alpha = read_image(floor.styleblit.output + "0004.png")[..., 3]
        rows.append(np.average(np.arange(60), weights=alpha.sum(axis=1)))
    assert rows[0] == pytest.approx(rows[1], abs=1) and rows[1] > 20
