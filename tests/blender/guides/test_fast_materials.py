"""Holes, bump and base colours from our own rasteriser, against those from Cycles."""

import bpy
import numpy as np
import pytest

from blender_bugs import on_42
from globes import interior
from scenes import add_ball, add_material, add_plane, look_down
from styleblit.blender.guides.cycles import render_guides
from styleblit.blender.guides.guide_source import frame_guides
from styleblit.blender.guides.needs import Needs
from styleblit.blender.host import jobs
from styleblit.blender.meshes.arithmetic import BLENDS, MATH

NEEDS = Needs(depth=True, albedo=True)


def drawn(scene, needs=NEEDS):
    """Return fast guides, or None if the frame went to Cycles."""
    steps = []
    guides = jobs.run(frame_guides(scene, needs, "AUTO"), steps.append)[0]
    return guides if [step.text for step in steps] == ["Reading the meshes"] else None


def node(tree, kind, inputs=(), output=0, **options):
    """Add a node, and return an output. An input's key is a name, or a number among those in use."""
    made = tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
    for name, value in options.items():
        setattr(made, name, value)
    feed(made, dict(inputs))
    return [each for each in made.outputs if each.enabled][output] if isinstance(output, int) else made.outputs[output]


def feed(target, inputs):
    for key, value in inputs.items():
        socket = [each for each in target.inputs if each.enabled][key] if isinstance(key, int) else target.inputs[key]
        if isinstance(value, bpy.types.NodeSocket):
            target.id_data.links.new(value, socket)
        else:
            socket.default_value = value


def picture(tree, output=0, inputs=(), *, data=False, floats=False, **options):
    image = bpy.data.images.new("Waves", 16, 12, alpha=True, float_buffer=floats, is_data=data)
    y, x = np.indices((12, 16))
    waves = [np.sin(x * 0.8 + y * 0.3), np.cos(y * 0.9), np.full(x.shape, 0.9), np.sin(x * 0.7) * np.cos(y * 0.8)]
    image.pixels.foreach_set((np.dstack(waves) * (0.3, 0.3, 0.5, 0.5) + 0.5).astype(np.float32).ravel())
    image.alpha_mode = "CHANNEL_PACKED"
    return node(tree, "TexImage", inputs, output, image=image, **options)


def noise(tree, output=0, **inputs):
    return node(tree, "TexNoise", {"Scale": 2.5, **inputs}, output)


def mapped(tree, kind="POINT"):
    place = {0: node(tree, "TexCoord", output="UV"), 1: (0.3, -0.2, 0), 2: (0, 0, 0.5), 3: (1.7, 0.8, 1)}
    return {0: node(tree, "Mapping", place, vector_type=kind)}


def surface(tree, shader):
    feed(tree.get_output_node("ALL"), {"Surface": shader})
    return {}


def grouped(tree):
    group = bpy.data.node_groups.new("Threshold", "ShaderNodeTree")
    for side in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Value", in_out=side, socket_type="NodeSocketFloat")
    above = node(group, "Math", {0: node(group, "NodeGroupInput"), 1: 0.4}, operation="GREATER_THAN")
    feed(group.nodes.new("NodeGroupOutput"), {0: node(group, "NodeReroute", {0: above})})
    return node(tree, "Group", {0: node(tree, "Math", {0: picture(tree, 1)}, mute=True)}, node_tree=group)


def hard(tree, value, limit=0.5):
    return node(tree, "Math", {0: value, 1: limit}, operation="GREATER_THAN")


def mixed_with_nothing(tree, share):
    return surface(
        tree, node(tree, "MixShader", {0: share, 1: node(tree, "BsdfTransparent"), 2: node(tree, "BsdfDiffuse")})
    )


def displaced(tree):
    feed(tree.get_output_node("ALL"), {"Displacement": node(tree, "Displacement", {0: noise(tree), 2: 0.2})})
    return {}


MATERIALS = {
    "an image's alpha": lambda t: {"Alpha": hard(t, picture(t, 1)), "Base Color": picture(t, 0, mapped(t))},
    "a group": lambda t: {"Alpha": grouped(t), "Base Color": picture(t, 0, mapped(t, "TEXTURE"), extension="MIRROR")},
    "a mix of shaders": lambda t: mixed_with_nothing(t, node(t, "TexChecker", {"Scale": 3.3}, 1)),
    "a cut image": lambda t: {"Alpha": hard(t, picture(t, 1, mapped(t), extension="CLIP", interpolation="Closest"))},
    "backs cut away": lambda t: mixed_with_nothing(t, node(t, "NewGeometry", output="Backfacing")),
    "noise": lambda t: {"Base Color": noise(t, 1, Detail=2.6, Distortion=0.7), "Alpha": hard(t, noise(t))},
    "a ramp": lambda t: {"Base Color": node(t, "ValToRGB", {0: picture(t, floats=True, extension="EXTEND")})},
    "bump": lambda t: {"Normal": node(t, "Bump", {"Height": noise(t), "Distance": 0.3, "Strength": 0.8}, invert=True)},
    "an image as bump": lambda t: {"Normal": node(t, "Bump", {"Height": picture(t, data=True), "Distance": 0.3})},
    "a normal map": lambda t: {"Normal": node(t, "NormalMap", {"Color": picture(t, data=True), "Strength": 0.9})},
    "displacement as bump": displaced,
    "vertex colours": lambda t: {"Base Color": node(t, "VertexColor")},
}  # fmt: skip


@pytest.fixture
def dressed(scene):
    """Return the shader of a mirrored ball, and of a sheet seen from behind, over a floor."""
    look_down(scene, lens=60)
    add_plane(5, (1, 0, -2))
    ball, sheet = add_ball((-1, 0, 0), 1.5), add_plane(3, (1, 0, 1))
    ball.scale, ball.rotation_euler, sheet.rotation_euler.x = (-1.1, 1.1, 1.1), (1.2, 0, 0.4), 2.9
    material, shader = add_material(ball)
    sheet.data.materials.append(material)
    for mesh in (ball.data, sheet.data):
        colors = mesh.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
        colors.data.foreach_set("color", np.random.default_rng(1).random(4 * len(colors.data), np.float32))
        mesh.color_attributes.render_color_index = 0
    return shader


BLURRED = {"an image as bump": on_42("its Cycles blurs a bump over a whole pixel, in directions of its own")}


@pytest.mark.parametrize("name", [pytest.param(name, marks=BLURRED.get(name, ())) for name in MATERIALS])
def test_a_material_gives_the_guides_of_cycles(scene, dressed, name):
    plain = drawn(scene)
    feed(dressed, MATERIALS[name](dressed.id_data))
    fast, cycles = drawn(scene), jobs.run(render_guides(scene, NEEDS))[0]
    same = (fast.ids == cycles.ids) & (np.abs(fast.depth - cycles.depth) < 0.01)
    assert same[cycles.alpha > 0].mean() > 0.99 and (fast.alpha == cycles.alpha).mean() > 0.995
    errors = [np.abs(getattr(fast, key) - getattr(cycles, key)).max(axis=2) for key in ("normals", "albedo")]
    assert all((error[same & interior(cycles.alpha, 1)] < 0.04).mean() > 0.96 for error in errors)
    changes = [np.abs(getattr(fast, key) - getattr(plain, key)).max(axis=2) for key in ("normals", "albedo")]
    assert (np.maximum(*changes) > 0.08).mean() > 0.1


def test_every_operation_gives_the_value_of_cycles(scene):
    look_down(scene, ortho=8)
    kinds = {
        kind: bpy.types.Node.bl_rna_get_subclass(f"ShaderNode{kind}").properties for kind in ("Math", "VectorMath")
    }
    cases = [
        (kind, {"operation": name}) for kind in kinds for name in MATH if name in kinds[kind]["operation"].enum_items
    ]
    cases += [("Mix", {"data_type": "RGBA", "blend_type": name}) for name in BLENDS]
    cases += [
        ("MixRGB", {}),
        ("MapRange", {}),
        ("Invert", {}),
        ("RGBToBW", {}),
        ("SeparateXYZ", {}),
        ("CombineColor", {}),
    ]
    assert {options.get("operation") for _, options in cases} > set(MATH)
    for number, (kind, options) in enumerate(cases):
        shader = add_material(add_plane(0.7, (number % 10 * 0.8 - 3.6, number // 10 * 0.8 - 2.4, 0)))[1]
        tree = shader.id_data
        result = node(tree, kind, **options)
        count = min(sum(socket.enabled for socket in result.node.inputs), 3)
        feed(result.node, {index: noise(tree, 1, Scale=1.0 + index, Detail=0) for index in range(count)})
        feed(
            shader,
            {
                "Base Color": node(
                    tree, "VectorMath", {0: result, 1: (0.3,) * 3, 2: (0.35,) * 3}, operation="MULTIPLY_ADD"
                )
            },
        )
    fast, cycles = drawn(scene), jobs.run(render_guides(scene, NEEDS))[0]
    wrong = np.abs(fast.albedo - cycles.albedo).max(axis=2) > 0.01
    assert len(np.unique(fast.ids)) == len(cases) + 1
    assert max(wrong[(fast.ids == number) & (cycles.ids == number)].mean() for number in np.unique(fast.ids)) < 0.05


def test_a_node_that_we_lack_matters_only_where_it_would_show(scene, dressed):
    tree = dressed.id_data
    cells = node(tree, "TexVoronoi")
    feed(dressed, {"Base Color": cells, "Roughness": cells, "Normal": node(tree, "Bump", {"Height": cells})})
    assert drawn(scene, Needs(bump=False)).alpha.any()
    assert drawn(scene, Needs()) is None and drawn(scene, Needs(bump=False, albedo=True)) is None
