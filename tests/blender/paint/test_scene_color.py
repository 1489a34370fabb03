"""Color set to Scene, in Blender."""

import contextlib

import bpy
import cv2
import numpy as np
import pytest

from pictures import solid
from scenes import add_ball, add_material, add_plane, look_down, no_renders, painted, rendered, snapshot, use_painting
from styleblit import Style, read_image
from styleblit.blender.host import compat
from styleblit.blender.paint.last_frame import kept_for
from styleblit.blender.paint.scene_spec import SceneFrameSpec
from styleblit.blender.staging.stand_ins import Builder
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.styles.paintings import live_paintings
from styleblit.blender.window import background_jobs
from styleblit.core.common.color import luma
from vistas import lab

MIDDLE, CORNER = np.s_[50:70, 70:90], np.s_[:20, :30]


def apart(first, second, where):
    return np.linalg.norm((lab(first) - lab(second))[where].mean(axis=(0, 1)))


def own_render(scene, path):
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return read_image(path)


def use_engine(scene, engine):
    if engine == "EEVEE":
        engine = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"
    scene.render.engine, scene.cycles.samples, scene.eevee.taa_render_samples = engine, 16, 4


@pytest.fixture
def still(scene):
    """A pale ball under an orange sun, before a blue world."""
    look_down(scene, ortho=4)
    use_engine(scene, "CYCLES")
    scene.render.film_transparent = False
    compat.node_tree_of(scene.world).nodes["Background"].inputs["Color"].default_value = (0.05, 0.15, 0.5, 1)
    bpy.ops.object.light_add(type="SUN")
    bpy.context.object.data.color, bpy.context.object.data.energy = (1, 0.3, 0.05), 3
    add_material(add_ball())
    own = scene.styleblit
    own.color, own.preset, own.palette = "SCENE", "gouache", 0
    return scene


@pytest.mark.parametrize(("view", "exposure"), [("AgX", 0), ("Standard", -1.5)])
def test_the_paint_has_the_colours_of_the_render_through_its_view_transform(still, view, exposure, tmp_path):
    still.view_settings.view_transform, still.view_settings.exposure = view, exposure
    plain, before = own_render(still, tmp_path / "a.png"), snapshot()
    frame = painted()
    assert snapshot() == before and (frame[..., 3] == 1).all()
    assert (
        apart(frame, plain, MIDDLE) < 4
        and apart(frame, plain, CORNER) < 4
        and lab(frame)[CORNER].std((0, 1)).min() > 0.5
    )
    bpy.ops.styleblit.setup_compositor()
    assert np.abs(painted() - frame).max() < 0.01


def test_eevee_gives_its_own_toon_shading(still, tmp_path):
    use_engine(still, "EEVEE")
    tree = bpy.data.materials["Paint"].node_tree
    to_rgb, ramp = tree.nodes.new("ShaderNodeShaderToRGB"), tree.nodes.new("ShaderNodeValToRGB")
    ramp.color_ramp.interpolation, ramp.color_ramp.elements[1].position = "CONSTANT", 0.1
    ramp.color_ramp.elements[0].color, ramp.color_ramp.elements[1].color = (0.5, 0, 0.5, 1), (0, 0.6, 0.1, 1)
    for node, to in zip(
        (tree.nodes["Principled BSDF"], to_rgb, ramp), (to_rgb, ramp, tree.nodes["Material Output"]), strict=True
    ):
        tree.links.new(node.outputs[0], to.inputs[0])
    frame = painted()
    # No paint is pure enough to make up for the underpainting in so pure a green.
    assert apart(frame, own_render(still, tmp_path / "a.png"), MIDDLE) < 5 and lab(frame)[MIDDLE][..., 1].mean() < -25


def test_glass_fog_and_emission_show_as_they_render(still, tmp_path):
    bpy.data.materials["Paint"].node_tree.nodes["Principled BSDF"].inputs["Transmission Weight"].default_value = 1
    glow = add_material(add_plane(1.5, (0, 0, -1.5)), "Glow", (0, 0, 0))[1]
    glow.inputs["Emission Color"].default_value, glow.inputs["Emission Strength"].default_value = (0, 1, 0, 1), 2
    bpy.ops.mesh.primitive_cube_add(location=(-2, 1.7, 0))
    tree = add_material(bpy.context.object, "Fog")[0].node_tree
    tree.links.clear()
    fog = tree.nodes.new("ShaderNodeEmission")
    fog.inputs["Color"].default_value = (0.4, 0, 0, 1)
    tree.links.new(fog.outputs[0], tree.nodes["Material Output"].inputs["Volume"])
    frame, plain = painted(), own_render(still, tmp_path / "a.png")
    assert apart(frame, plain, MIDDLE) < 6 and lab(frame)[MIDDLE][..., 1].mean() < -10
    assert apart(frame, plain, CORNER) < 6 and frame[CORNER][..., 0].mean() > 0.6


@pytest.mark.parametrize("source", ["CYCLES", "RASTER"])
def test_transparent_film_leaves_out_the_sky(still, source):
    still.render.film_transparent, still.styleblit.guide_source = True, source
    alpha = painted()[..., 3]
    assert not alpha[CORNER].any() and (alpha[MIDDLE] == 1).all()


def test_every_control_restyles_without_a_render(still):
    own, material = still.styleblit, bpy.data.materials["Paint"].styleblit
    own.stroke_scale = 4
    painted()
    edits = [(own, *edit) for edit in {"detail": 0.1, "focus_object": bpy.context.object, "palette": 0.8}.items()]
    edits += [(own, "unfinished", 0.4), (own, "medium", "PASTEL"), (own, "preset", "oil"), (own, "stroke_scale", 3)]
    edits += [(material, "detail", 0), (material, "medium", "DRAWING")]
    with no_renders():
        for edit in edits:
            before, material.use_detail = read_pixels(bpy.data.images["StyleBlit"]), edit[0] == material
            setattr(*edit)
            assert background_jobs.restyle(still) and not kept_for(still).note
            assert not np.array_equal(restyled := read_pixels(bpy.data.images["StyleBlit"]), before), edit
    assert np.array_equal(restyled, painted())


def test_a_material_or_an_object_chooses_its_own_color(still, tmp_path):
    plain, ball, own = own_render(still, tmp_path / "a.png"), bpy.context.object, still.styleblit
    use_painting(own, solid((0, 1, 0)))
    own.light, bpy.data.materials["Paint"].styleblit.color = 0, "PAINTING"
    frame = painted()
    assert np.abs(frame[MIDDLE] - (0, 1, 0, 1)).max() < 0.01 and apart(frame, plain, CORNER) < 4
    own.color, ball.styleblit.color = "PAINTING", "SCENE"
    frame = painted()
    assert apart(frame, plain, MIDDLE) < 4
    assert np.abs(frame[CORNER][..., :3] - Style(solid((0, 1, 0))).paper).max() < 0.05


def test_focus_is_on_an_object_or_at_the_cameras_distance(still):
    near, far = bpy.context.object, add_ball((1.6, 1, -6), 0.4)
    still.styleblit.focus, still.camera.data.dof.focus_distance = 1, 15.7

    def sharp():
        painted()
        kept = kept_for(still)
        focus = SceneFrameSpec.of(still, live_paintings()).focus.sharpness(kept.inputs.guides, kept.inputs.id_names)
        return focus[60, 80], focus[20, 144], focus[0, 0]

    assert sharp() == (0, 1, 0)
    still.styleblit.focus_object = near
    assert sharp() == (1, 0, 0)
    far.parent = near
    assert sharp() == (1, 1, 0)


@pytest.mark.parametrize("lights", ["stars in the world", "lamps in a texture"])
def test_small_lights_with_no_geometry_of_their_own_still_shine(scene, small_light, lights, tmp_path):
    scene.render.resolution_x, scene.render.resolution_y = 480, 270
    look_down(scene)
    scene.render.engine, scene.render.film_transparent, scene.styleblit.color = "CYCLES", False, "SCENE"
    if lights == "stars in the world":
        add = Builder(compat.node_tree_of(scene.world), contextlib.ExitStack())
        cells, socket, scale = add.node("TexVoronoi"), add.tree.nodes["Background"].inputs["Color"], 40
    else:
        material, shader = add_material(add_plane(9), color=(0.02, 0.02, 0.05))
        add = Builder(material.node_tree, contextlib.ExitStack())
        cells, socket, scale = add.node("TexVoronoi"), shader.inputs["Emission Color"], 12
        cells.voronoi_dimensions, shader.inputs["Emission Strength"].default_value = "2D", 1
    cells.inputs["Scale"].default_value = scale
    add.tree.links.new(add.math("MULTIPLY", add.math("LESS_THAN", cells.outputs["Distance"], scale / 600), 3), socket)
    paint = luma(painted())
    count, _, _, places = cv2.connectedComponentsWithStats(np.uint8(luma(rendered(scene, tmp_path / "r.png")) > 0.7))
    x, y = np.rint(places[1:]).astype(int).T
    assert count > 40 and (cv2.dilate(paint, np.ones((5, 5)))[y, x] > 0.5).mean() > 0.9 and np.median(paint) < 0.2
