"""What the reader of materials does not fully understand goes to Cycles, with no help from the check of each frame."""

import contextlib

import bpy
import numpy as np
import pytest

from scenes import add_material, add_plane, guides_of
from styleblit.blender.guides import guide_source, rasterised
from styleblit.blender.guides.guide_scene import GuideScene
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import compat, jobs
from styleblit.blender.staging.stand_ins import Builder

from_5 = pytest.mark.skipif(bpy.app.version < (5, 0), reason="shaders have this node from Blender 5.0 on")


class Sheet:
    """A sheet over a floor, with the nodes of its material."""

    def __init__(self, scene):
        self.scene = scene
        scene.render.engine = "CYCLES"
        add_plane(5, (1, 0, -1))
        self.obj = add_plane(5)
        material, self.shader = add_material(self.obj)
        self.tree = material.node_tree
        self.add = Builder(self.tree, contextlib.ExitStack())

    def cut(self, value, limit=0.5):
        """Make holes where a value is no more than a limit."""
        self.tree.links.new(self.add.math("GREATER_THAN", value, limit), self.shader.inputs["Alpha"])

    def show(self, shader):
        self.tree.links.new(shader, self.tree.nodes["Material Output"].inputs["Surface"])

    def checker(self, place=None):
        return self.add.node("TexChecker", place, (1, 0, 0, 1), (0, 1, 0, 1), 3.3)

    def holed_shader(self):
        return self.add.clear(self.checker().outputs[1], self.add("BsdfDiffuse"))

    def image(self, place=None, **options):
        """Return a texture that is white, with stripes in its alpha."""
        image = bpy.data.images.new("Stripes", 8, 8, alpha=True)
        pixels = np.ones((8, 8, 4), np.float32)
        pixels[:, ::3, 3] = 0
        image.pixels.foreach_set(pixels.ravel())
        image.pack()
        return self.add.node("TexImage", place, image=image, **options)

    def modify(self, kind, inputs, **options):
        """Put the mesh through one Geometry Node, and return that."""
        tree = passing_group("GeometryNodeTree", "Geometry", "Geometry")
        node = tree.nodes.new(f"GeometryNode{kind}")
        for name, value in options.items():
            setattr(node, name, value)
        for name, value in inputs.items():
            node.inputs[name].default_value = value
        tree.links.new(tree.nodes["Group Input"].outputs[0], node.inputs[0])
        tree.links.new(node.outputs[0], tree.nodes["Group Output"].inputs[0])
        self.obj.modifiers.new("Nodes", "NODES").node_group = tree
        return node


def passing_group(kind, taken, given):
    """Return a group that hands its one input to its one output. Each has a type of socket."""
    tree = bpy.data.node_groups.new("Pass", kind)
    tree.interface.new_socket("In", in_out="INPUT", socket_type=f"NodeSocket{taken}")
    tree.interface.new_socket("Out", in_out="OUTPUT", socket_type=f"NodeSocket{given}")
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    return tree


def through_group(sheet, value, taken, given):
    return sheet.add("Group", value, node_tree=passing_group("ShaderNodeTree", taken, given))


def store_uvs(sheet, data_type, domain):
    sheet.obj.data.uv_layers.remove(sheet.obj.data.uv_layers[0])
    store = sheet.modify("StoreNamedAttribute", {"Name": "UVMap"}, data_type=data_type, domain=domain)
    tree = store.id_data
    tree.links.new(tree.nodes.new("GeometryNodeInputPosition").outputs[0], store.inputs["Value"])


def uvs_stored_as_vectors(sheet):
    store_uvs(sheet, "FLOAT_VECTOR", "CORNER")
    sheet.cut(sheet.image(sheet.add("UVMap", uv_map="UVMap")).outputs["Alpha"])


def uvs_stored_on_points(sheet):
    store_uvs(sheet, "FLOAT2", "POINT")
    sheet.cut(sheet.image(sheet.add("UVMap", uv_map="UVMap")).outputs["Alpha"])


def uvs_stored_on_a_mesh_with_none(sheet):
    store_uvs(sheet, "FLOAT2", "CORNER")
    sheet.cut(sheet.image().outputs["Alpha"], 0.43)


def generated_after_a_transform(sheet):
    sheet.modify("Transform", {"Translation": (0.7, 0.3, 0), "Rotation": (0, 0, 0.4)})
    sheet.cut(sheet.checker().outputs[1])


def generated_after_a_shape_key(sheet):
    sheet.obj.shape_key_add()
    key = sheet.obj.shape_key_add()
    key.data[0].co.x, key.value = -4, 1
    sheet.cut(sheet.checker().outputs[1])


def generated_after_a_mirror(sheet):
    sheet.obj.modifiers.new("Lift", "DISPLACE").direction = "Z"
    sheet.obj.data.transform([(0.5, 0, 0, 1.4), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)])
    sheet.obj.modifiers.new("Mirror", "MIRROR")
    sheet.cut(sheet.checker().outputs[1])


def color_of_an_image_with_alpha(sheet):
    sheet.cut(sheet.image().outputs["Color"])


def color_and_alpha_of_an_image(sheet):
    image = sheet.image(interpolation="Closest")
    sheet.tree.links.new(image.outputs["Alpha"], sheet.shader.inputs["Roughness"])
    sheet.cut(image.outputs["Color"])


def cubic_interpolation(sheet):
    sheet.cut(sheet.image(interpolation="Cubic").outputs["Alpha"], 0.25)


def muted_image(sheet):
    image = sheet.image(sheet.add.node("TexCoord").outputs["UV"], mute=True)
    sheet.tree.links.new(image.outputs["Alpha"], sheet.shader.inputs["Alpha"])


def muted_link_before_a_reroute(sheet):
    reroute = sheet.tree.nodes.new("NodeReroute")
    sheet.tree.links.new(reroute.outputs[0], sheet.shader.inputs["Alpha"])
    sheet.tree.links.new(sheet.image().outputs["Alpha"], reroute.inputs[0]).is_muted = True


def muted_math(sheet):
    sheet.tree.links.new(sheet.add("Math", 0.2, mute=True), sheet.shader.inputs["Alpha"])


def unlinked_group_input(sheet):
    sheet.cut(sheet.checker(through_group(sheet, None, "Vector", "Vector")).outputs[1])


def muted_checker(sheet):
    checker = sheet.checker()
    checker.mute = True
    sheet.cut(checker.outputs["Color"], 0.3)


def muted_conversion(sheet):
    sheet.cut(sheet.add("VectorMath", sheet.checker().outputs["Color"], mute=True), 0.3)


def color_through_a_vector_socket(sheet):
    sheet.cut(through_group(sheet, sheet.checker().outputs["Color"], "Vector", "Vector"), 0.3)


def vector_through_a_float_socket(sheet):
    place = through_group(sheet, sheet.add.node("TexCoord").outputs["UV"], "Float", "Vector")
    sheet.cut(sheet.checker(place).outputs[1])


def float_through_an_integer_socket(sheet):
    sheet.cut(through_group(sheet, sheet.add.math("MULTIPLY", sheet.checker().outputs[1], 0.9), "Int", "Float"))


def menu_switch(sheet):
    switch = sheet.tree.nodes.new("GeometryNodeMenuSwitch")
    switch.data_type = "SHADER"
    switch.inputs[0].default_value = "A"
    sheet.tree.links.new(sheet.holed_shader(), switch.inputs["A"])
    sheet.show(switch.outputs[0])


def bundle(sheet):
    combine, separate = sheet.tree.nodes.new("NodeCombineBundle"), sheet.tree.nodes.new("NodeSeparateBundle")
    for node in (combine, separate):
        node.bundle_items.new("SHADER", "Leaf")
    sheet.tree.links.new(sheet.holed_shader(), combine.inputs["Leaf"])
    sheet.tree.links.new(combine.outputs[0], separate.inputs[0])
    sheet.show(separate.outputs["Leaf"])


def custom_group(sheet):
    node = sheet.tree.nodes.new("ShaderNodeOfAnAddon")
    node.node_tree = passing_group("ShaderNodeTree", "Shader", "Shader")
    sheet.tree.links.new(sheet.holed_shader(), node.inputs[0])
    sheet.show(node.outputs[0])


def distance_culling(sheet):
    sheet.scene.render.use_simplify = True
    sheet.scene.cycles.use_distance_cull = sheet.obj.cycles.use_distance_cull = True
    sheet.scene.cycles.distance_cull_margin = 2


UNSUPPORTED = [
    uvs_stored_as_vectors,
    uvs_stored_on_points,
    uvs_stored_on_a_mesh_with_none,
    generated_after_a_transform,
    generated_after_a_shape_key,
    generated_after_a_mirror,
    color_of_an_image_with_alpha,
    color_and_alpha_of_an_image,
    cubic_interpolation,
    muted_image,
    muted_link_before_a_reroute,
    muted_math,
    unlinked_group_input,
    muted_checker,
    muted_conversion,
    color_through_a_vector_socket,
    vector_through_a_float_socket,
    float_through_an_integer_socket,
    pytest.param(menu_switch, marks=from_5),
    pytest.param(bundle, marks=from_5),
    custom_group,
    distance_culling,
]


@pytest.fixture
def sheet(floor, monkeypatch):
    class ShaderNodeOfAnAddon(bpy.types.ShaderNodeCustomGroup):
        bl_label = "Of an Add-on"

    monkeypatch.setattr(rasterised.MeshReader, "agrees_with", lambda *_: True)
    bpy.utils.register_class(ShaderNodeOfAnAddon)
    try:
        yield Sheet(floor)
    finally:
        bpy.data.batch_remove(bpy.data.materials)
        bpy.utils.unregister_class(ShaderNodeOfAnAddon)


@pytest.fixture
def fallbacks(monkeypatch):
    calls, render = [], guide_source.render_guides
    monkeypatch.setattr(guide_source, "render_guides", lambda *args: calls.append(1) or render(*args))
    return calls


@pytest.mark.parametrize("surface", [False, True])
@pytest.mark.parametrize("build", UNSUPPORTED)
def test_automatic_guides_are_those_of_cycles_and_fast_ones_are_still_drawn(sheet, build, surface):
    build(sheet)
    automatic, cycles = (guides_of(sheet.scene, source, surface=surface, uv=True) for source in ("AUTO", "CYCLES"))
    assert cycles.alpha.any()
    np.testing.assert_array_equal(automatic.ids, cycles.ids)
    np.testing.assert_allclose(automatic.uv, cycles.uv, atol=0.01)
    assert guides_of(sheet.scene, "RASTER", surface=surface).alpha.any()


@pytest.mark.parametrize(
    ("data_type", "domain"), [("FLOAT2", "CORNER"), ("FLOAT2", "POINT"), ("FLOAT_VECTOR", "CORNER")]
)
def test_stored_uvs_that_no_material_reads_are_those_of_cycles_too(sheet, data_type, domain):
    store_uvs(sheet, data_type, domain)
    automatic, cycles = (guides_of(sheet.scene, source, uv=True) for source in ("AUTO", "CYCLES"))
    assert cycles.uv.any()
    np.testing.assert_allclose(automatic.uv, cycles.uv, atol=0.01)


def one_conversion_at_a_group(sheet):
    sheet.cut(through_group(sheet, sheet.checker().outputs["Color"], "Float", "Float"), 0.3)


def alpha_of_an_image_at_no_uvs(sheet):
    sheet.obj.data.uv_layers.remove(sheet.obj.data.uv_layers[0])
    sheet.cut(sheet.image(sheet.add.node("TexCoord").outputs["Object"], interpolation="Closest").outputs["Alpha"])


def uvs_of_a_transformed_mesh(sheet):
    sheet.modify("Transform", {"Translation": (0.3, 0.3, 0)})
    sheet.cut(sheet.checker(sheet.add.node("TexCoord").outputs["UV"]).outputs[1])


def leaf_with_color_and_alpha(sheet):
    image = sheet.image(interpolation="Closest")
    sheet.tree.links.new(image.outputs["Color"], sheet.shader.inputs["Base Color"])
    sheet.cut(image.outputs["Alpha"])


def culling_that_eevee_ignores(sheet):
    distance_culling(sheet)
    sheet.scene.render.engine = compat.EEVEE
    sheet.show(sheet.holed_shader())


@pytest.mark.parametrize(
    "build",
    [
        one_conversion_at_a_group,
        alpha_of_an_image_at_no_uvs,
        uvs_of_a_transformed_mesh,
        leaf_with_color_and_alpha,
        generated_after_a_shape_key,
        culling_that_eevee_ignores,
    ],
)
def test_what_is_understood_is_still_drawn(sheet, build, fallbacks):
    build(sheet)
    automatic = guides_of(sheet.scene, "AUTO", surface=True, albedo=True)
    assert not fallbacks
    cycles = guides_of(sheet.scene, "CYCLES", surface=True)
    assert len(np.unique(cycles.ids)) == 3
    assert (automatic.ids == cycles.ids).mean() > 0.995


def test_camera_culling_is_left_to_cycles(sheet, fallbacks):
    sheet.scene.render.use_simplify = sheet.scene.cycles.use_camera_cull = True
    guides_of(sheet.scene, "AUTO")
    assert not fallbacks
    sheet.obj.cycles.use_camera_cull = True
    guides_of(sheet.scene, "AUTO")
    assert fallbacks


def test_a_base_color_that_is_only_spare_does_not_decide_the_route(sheet, fallbacks):
    """A still asks for spare passes and a film does not, and both must give the same frame."""
    sheet.tree.links.new(sheet.add("VertexColor", layer_name="Missing"), sheet.shader.inputs["Base Color"])
    guides = jobs.run(guide_source.frame_guides(sheet.scene, Needs(), "AUTO", spare=True))[0]
    assert guides.albedo is None and not fallbacks
    assert guides_of(sheet.scene, "AUTO", albedo=True).albedo is not None and fallbacks


def test_fast_guides_keep_the_holes_of_an_image_that_they_sample_only_roughly(sheet):
    cubic_interpolation(sheet)
    assert 0.5 < guides_of(sheet.scene, "RASTER").alpha[10:50, 16:24].mean() < 1


def test_the_limit_on_images_counts_those_of_one_frame_alone(sheet, fallbacks, monkeypatch):
    monkeypatch.setattr("styleblit.blender.meshes.pixels._MOST", 8 * 8 * 4)
    first, second = (sheet.image().outputs["Alpha"] for _ in range(2))
    with GuideScene() as film:
        for alpha, expected in ((first, []), (second, []), (sheet.add.math("MINIMUM", first, second), [1])):
            sheet.cut(alpha)
            jobs.run(guide_source.frame_guides(sheet.scene, Needs(), "AUTO", guide_scene=film))
            assert fallbacks == expected
