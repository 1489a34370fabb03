"""Each frame's automatic guides are checked against a render, so what the rasteriser gets wrong goes to Cycles."""

import contextlib

import bpy
import numpy as np
import pytest

from scenes import add_ball, add_material, add_plane, add_sun, guides_of, look_down, rendered, snapshot
from styleblit.blender.guides.guide_scene import GuideScene
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.guides.rasterised import MeshReader
from styleblit.blender.host import compat, jobs
from styleblit.blender.meshes import capture, materials
from styleblit.blender.staging.stand_ins import Builder
from styleblit.core.raster.shading_points import ShadingPoints, constant

#: The frame is 192x144, and its small renders are about a third as wide.
SMALL = {"color_pixels": 63 * 47, "light_pixels": 63 * 47, "depth": True}
#: By the frame's one small render: the scene's engine, and what is asked for.
ROUTES = {
    "colors": ("CYCLES", Needs(color_samples=4, bump=False, **SMALL)),
    "light": ("CYCLES", Needs(light_samples=4, **SMALL)),
    "none": ("CYCLES", Needs(**SMALL)),
    "eevee": (compat.EEVEE, Needs(color_samples=2, bump=False, **SMALL)),
    "workbench": ("BLENDER_WORKBENCH", Needs(color_samples=4, bump=False, **SMALL)),
}
BY_CYCLES = ["colors", "light", "none"]
FALLBACK = "Rendering the guides"


@pytest.fixture
def yard(scene):
    """A ball on a floor, from above. The frame is about 7 units wide there."""
    scene.render.resolution_x, scene.render.resolution_y = 192, 144
    scene.eevee.use_shadows = False
    look_down(scene)
    add_plane(6, (0, 0, -1))
    add_ball((-2, 1, 0), 0.7)
    add_sun()
    return scene


def automatic(scene, route, guide_scene=None):
    """Return the guides, and the text of each render."""
    scene.render.engine, needs = ROUTES[route]
    steps = []
    guides = jobs.run(frame_guides(scene, needs, "AUTO", guide_scene=guide_scene), steps.append)[0]
    return guides, [step.text for step in steps]


def assert_goes_to_cycles(scene, route):
    guides, renders = automatic(scene, route)
    cycles, fast = (guides_of(scene, source, depth=True) for source in ("CYCLES", "RASTER"))
    assert FALLBACK in renders
    for name in ("ids", "depth", "normals"):
        np.testing.assert_array_equal(getattr(guides, name), getattr(cycles, name))
    is_wrong = (fast.ids != cycles.ids) | (np.abs(fast.normals - cycles.normals).max(axis=2) > 0.1)
    assert (is_wrong | (np.abs(fast.depth - cycles.depth) > 0.1) & (cycles.alpha > 0)).sum() > 20


def nodes_of(obj):
    shader = add_material(obj)[1]
    return shader, Builder(shader.id_data, contextlib.ExitStack())


def add_holed_sheet(radius, height=0.0):
    sheet = add_plane(3, (0.5, 0, height))
    shader, add = nodes_of(sheet)
    length = add("VectorMath", add.node("TexCoord").outputs["Object"], operation="LENGTH")
    add.tree.links.new(add.math("GREATER_THAN", length, radius), shader.inputs["Alpha"])
    return sheet


@pytest.fixture
def blind_to_holes(monkeypatch):
    monkeypatch.setattr(materials, "_alpha", lambda _, **options: constant(1))


@pytest.mark.parametrize("route", ROUTES)
def test_a_small_hole_that_the_rasteriser_misses_is_caught(yard, route, blind_to_holes):
    add_holed_sheet(0.17)  # three pixels of the small render across
    assert_goes_to_cycles(yard, route)


@pytest.mark.parametrize("route", BY_CYCLES)
@pytest.mark.parametrize("behind", ["its own mesh", "a wall a millimetre away"])
def test_a_missed_hole_is_caught_whatever_lies_behind_it(yard, route, behind, blind_to_holes):
    sheet = add_holed_sheet(0.4)
    if behind == "its own mesh":
        copies = sheet.modifiers.new("Copies", "ARRAY")
        copies.use_relative_offset, copies.use_constant_offset = False, True
        copies.constant_offset_displace = 0, 0, -0.5
    else:
        add_plane(4, (0.5, 0, -0.001))
    assert_goes_to_cycles(yard, route)


@pytest.mark.parametrize("route", BY_CYCLES)
def test_a_faint_sheet_that_is_taken_for_solid_is_caught_against_the_sky(yard, route, blind_to_holes):
    bpy.data.objects.remove(bpy.data.objects["Plane"])
    nodes_of(add_plane(2))[0].inputs["Alpha"].default_value = 0.3
    guides, renders = automatic(yard, route)
    assert FALLBACK in renders and not guides.alpha[52:92, 76:116].any()
    np.testing.assert_allclose(guides.veils[0].share[56:88, 80:112], 0.3, atol=1e-3)


@pytest.mark.parametrize("route", BY_CYCLES)
@pytest.mark.parametrize("drawn", ["with no hole", "with a hole too many"])
def test_a_wrong_hole_is_caught_against_the_sky(yard, route, drawn, monkeypatch):
    bpy.data.objects.remove(bpy.data.objects["Plane"])
    add_holed_sheet(0.2 if drawn == "with no hole" else -1)

    def alpha(points):
        return (np.linalg.norm(points(ShadingPoints.own_position), axis=0, keepdims=True) > 0.2).astype(np.float32)

    monkeypatch.setattr(materials, "_alpha", lambda _: constant(1) if drawn == "with no hole" else alpha)
    assert_goes_to_cycles(yard, route)


@pytest.mark.parametrize("route", [*BY_CYCLES, "eevee"])
def test_a_missing_object_is_caught(yard, route, monkeypatch):
    add_ball((1, 0, 0), 0.2).name = "Missed"
    monkeypatch.setattr(capture, "is_seen", lambda instance: instance.object.name != "Missed")
    assert_goes_to_cycles(yard, route)


@pytest.mark.parametrize("route", BY_CYCLES)
def test_an_extra_object_is_caught_against_the_sky(yard, route, monkeypatch):
    add_ball((3.3, 0, 0), 0.15).visible_camera = False
    monkeypatch.setattr(capture, "is_seen", lambda _: True)
    assert_goes_to_cycles(yard, route)


@pytest.mark.parametrize("route", BY_CYCLES)
def test_a_wrong_id_is_caught(yard, route, monkeypatch):
    monkeypatch.setattr("styleblit.blender.guides.rasterised.surface_id", lambda owner, _: len(owner))
    assert_goes_to_cycles(yard, route)


@pytest.mark.parametrize("route", ["light", "none"])
def test_missed_bump_is_caught(yard, route, monkeypatch):
    shader, add = nodes_of(add_plane(2))
    bump = add.node("Bump")
    bump.inputs["Distance"].default_value = 0.5
    add.tree.links.new(add("TexNoise"), bump.inputs["Height"])
    add.tree.links.new(bump.outputs[0], shader.inputs["Normal"])
    monkeypatch.setattr(materials, "_normal", lambda *_: ShadingPoints.normal)
    assert_goes_to_cycles(yard, route)


def foliage(scene):
    """Thousands of leaves, each smaller than a pixel of the frame."""
    random = np.random.default_rng(3)
    corners = random.uniform(-2, 2, (6000, 1, 3)) + random.normal(0, 0.02, (6000, 3, 3))
    mesh = bpy.data.meshes.new("Leaves")
    mesh.from_pydata(corners.reshape(-1, 3).tolist(), [], np.arange(18000).reshape(-1, 3).tolist())
    scene.collection.objects.link(bpy.data.objects.new("Leaves", mesh))


def soft_alpha(_):
    shader, add = nodes_of(add_plane(4, (0, 0, 1)))
    add.tree.links.new(add("TexNoise"), shader.inputs["Alpha"])
    nodes_of(add_plane(3, (1, 0, 2)))[0].inputs["Alpha"].default_value = 0.3


def cut_outs_against_the_sky(_):
    bpy.data.objects.remove(bpy.data.objects["Plane"])
    for height in range(3):
        shader, add = nodes_of(add_plane(4 + height / 3, (0, 0, height / 2)))
        add.tree.links.new(add.math("GREATER_THAN", add("TexNoise", None, 40), 0.55), shader.inputs["Alpha"])


def edges_on_pixel_centres(scene):
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 6.3
    add_plane(1, (0, 0, 1))
    add_plane(2, (1, 1, 0.5))


def depth_of_field(scene):
    blur = scene.camera.data.dof
    blur.use_dof, blur.focus_distance, blur.aperture_fstop = True, 2, 0.1


def faces_in_one_plane(_):
    add_plane(2, (0, 0, 0))
    add_plane(2, (0.7, 0.4, 0))


def holdout_and_glass(_):
    add_ball((1, 1, 0)).is_holdout = True
    nodes_of(add_ball((1, -1, 0)))[0].inputs["Transmission Weight"].default_value = 1


def far_from_the_origin(scene):
    for obj in scene.objects:
        obj.location.x += 900


def fog(_):
    bpy.ops.mesh.primitive_cube_add(size=4)
    shader, add = nodes_of(bpy.context.object)
    add.tree.nodes.remove(shader)
    add.tree.links.new(add("VolumePrincipled"), add.tree.nodes["Material Output"].inputs["Volume"])


def long_layer_name(scene):
    scene.view_layers[0].name = "日本語" * 7


def sample_offset(scene):
    scene.cycles.sample_offset = 5
    scene.cycles.use_sample_subset = True


HARMLESS = [
    foliage,
    soft_alpha,
    cut_outs_against_the_sky,
    edges_on_pixel_centres,
    depth_of_field,
    faces_in_one_plane,
    holdout_and_glass,
    far_from_the_origin,
]


@pytest.mark.parametrize("route", BY_CYCLES)
@pytest.mark.parametrize("build", HARMLESS)
def test_a_frame_that_is_drawn_rightly_takes_one_render(yard, route, build):
    build(yard)
    guides, renders = automatic(yard, route)
    # Where there may be veils, their light and that of the solid surfaces are rendered apart from that one.
    lights = 1 + len(guides.veils) if route == "light" and build in (soft_alpha, holdout_and_glass) else 0
    assert len(renders) == 1 + lights


def test_eevee_confirms_a_frame_with_holes_by_itself(yard):
    add_holed_sheet(0.6)
    assert len(automatic(yard, "eevee")[1]) == 1


@pytest.mark.parametrize(
    ("route", "build"),
    [
        ("colors", fog),
        ("light", fog),
        ("colors", long_layer_name),
        ("colors", sample_offset),
        ("eevee", soft_alpha),
        ("workbench", soft_alpha),
    ],
)
def test_what_only_confuses_the_small_render_does_not_cost_the_fast_route(yard, route, build):
    build(yard)
    assert FALLBACK not in automatic(yard, route)[1]


@pytest.mark.parametrize("route", ["colors", "eevee"])
def test_the_check_changes_neither_the_colors_nor_the_scene(yard, route):
    soft_alpha(yard)
    yard.render.engine, needs = ROUTES[route]
    bpy.context.view_layer.update()
    before = snapshot()
    full_size = {"color_samples": needs.color_samples}
    checked, unchecked = (guides_of(yard, source, **full_size).render for source in ("AUTO", "CYCLES"))
    np.testing.assert_array_equal(checked, unchecked)
    assert checked.std() > 0.05 and snapshot() == before


@pytest.mark.parametrize("route", BY_CYCLES)
def test_a_frame_of_a_film_is_decided_and_colored_as_if_alone(yard, route, blind_to_holes):
    shader, add = nodes_of(add_ball((2, -1, 0)))
    bump = add.node("Bump")
    bump.inputs["Distance"].default_value = 1
    add.tree.links.new(add("TexNoise"), bump.inputs["Height"])
    add.tree.links.new(bump.outputs[0], shader.inputs["Normal"])
    sheet = add_holed_sheet(0.4, 1.5)
    for frame in (1, 2, 3):
        sheet.hide_render = frame != 2
        sheet.keyframe_insert("hide_render", frame=frame)

    def frames(guide_scene):
        for frame in (1, 2, 3):
            yard.frame_set(frame)
            yield automatic(yard, route, guide_scene)

    alone = list(frames(None))
    assert [FALLBACK in renders for _, renders in alone] == [False, True, False]
    with GuideScene() as guide_scene:
        for (guides, renders), (lone_guides, lone_renders) in zip(frames(guide_scene), alone, strict=True):
            assert renders == lone_renders
            for name in ("ids", "normals", "light", "render"):
                np.testing.assert_array_equal(getattr(guides, name), getattr(lone_guides, name))


def test_a_frame_that_is_painted_within_blenders_own_render_is_checked_too(yard, blind_to_holes, tmp_path, monkeypatch):
    """Blender then holds two renders, and the passes must be those of ours."""
    own = yard.styleblit
    own.color, own.on_render, yard.render.film_transparent = "SCENE", True, False
    sheet, frames = add_holed_sheet(0.8), {}
    for source in ("RASTER", "AUTO", "CYCLES"):
        own.guide_source = source
        frames[source] = rendered(yard, tmp_path / f"{source}.png")
    np.testing.assert_array_equal(frames["AUTO"], frames["CYCLES"])
    assert not np.array_equal(frames["RASTER"], frames["CYCLES"])

    sheet.hide_render, own.guide_source = True, "AUTO"
    verdicts, agrees_with = [], MeshReader.agrees_with
    monkeypatch.setattr(MeshReader, "agrees_with", lambda *args: verdicts.append(agrees_with(*args)) or verdicts[-1])
    rendered(yard, tmp_path / "confirmed.png")
    assert verdicts == [True]
