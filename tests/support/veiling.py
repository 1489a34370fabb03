"""The ways in which a user makes a thing faint, and glass of several shapes."""

import contextlib

import bpy
import numpy as np

from scenes import add_material
from styleblit.blender.host import compat
from styleblit.blender.staging.stand_ins import Builder


def nodes_of(obj, color=(0.8, 0.2, 0.1)):
    """Give an object a material, and return its Principled node and what adds more."""
    material, shader = add_material(obj, color=color)
    return shader, Builder(compat.node_tree_of(material), contextlib.ExitStack())


def use_surface(add, shader):
    add.tree.links.new(shader, add.tree.nodes["Material Output"].inputs["Surface"])


def key(socket, first, last):
    """Have a socket go from one value at frame 1 to another at frame 11, evenly."""
    for frame, value in ((1, first), (11, last)):
        socket.default_value = value
        socket.keyframe_insert("default_value", frame=frame)
    for curve in compat.fcurves(socket.id_data):
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"


def key_at(socket, alpha):
    """Key a socket so that it has a value in frame 1, while the file holds another."""
    key(socket, alpha, 1)
    bpy.context.object.hide_viewport = True


def by_alpha(obj, alpha):
    nodes_of(obj)[0].inputs["Alpha"].default_value = alpha


def by_keys(obj, alpha):
    key_at(nodes_of(obj)[0].inputs["Alpha"], alpha)


def by_driver(obj, alpha):
    driver = nodes_of(obj)[0].inputs["Alpha"].driver_add("default_value").driver
    driver.expression = str(alpha)
    obj.hide_viewport = True


def by_mix(obj, alpha):
    shader, add = nodes_of(obj)
    use_surface(add, add("MixShader", alpha, add("BsdfTransparent"), shader.outputs[0]))


def by_keyed_mix(obj, alpha):
    _, add = nodes_of(obj)
    mix = add.node("MixShader", None, add("BsdfTransparent"), add("Emission"))
    use_surface(add, mix.outputs[0])
    key_at(mix.inputs[0], alpha)


def by_grey_transparency(obj, alpha):
    _, add = nodes_of(obj)
    use_surface(add, add("BsdfTransparent", (1 - alpha,) * 3 + (1,)))


def by_image(obj, alpha):
    shader, add = nodes_of(obj)
    image = bpy.data.images.new("Gauze", 64, 64, alpha=True)
    image.generated_color = 1, 1, 1, alpha
    add.tree.links.new(add.node("TexImage", image=image).outputs["Alpha"], shader.inputs["Alpha"])


def by_object_color(obj, alpha):
    shader, add = nodes_of(obj)
    obj.color[3] = alpha
    add.tree.links.new(add.node("ObjectInfo").outputs["Alpha"], shader.inputs["Alpha"])


def fading_group():
    """A group that takes a shader and its alpha. That lies in a panel, so a socket added before would renumber it."""
    if "Fade" not in bpy.data.node_groups:
        group = bpy.data.node_groups.new("Fade", "ShaderNodeTree")
        sockets = group.interface
        sockets.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
        sockets.new_socket("Shader", socket_type="NodeSocketShader")
        sockets.new_socket("Alpha", socket_type="NodeSocketFloat", parent=sockets.new_panel("Fading"))
        add = Builder(group, contextlib.ExitStack())
        given = group.nodes.new("NodeGroupInput").outputs
        mixed = add("MixShader", given["Alpha"], add("BsdfTransparent"), given["Shader"])
        group.links.new(mixed, group.nodes.new("NodeGroupOutput").inputs[0])
    return bpy.data.node_groups["Fade"]


def add_fading_group(obj):
    """Return the group's Alpha input."""
    shader, add = nodes_of(obj)
    node = add.node("Group", shader.outputs[0], node_tree=fading_group())
    use_surface(add, node.outputs[0])
    return node.inputs["Alpha"]


def by_group(obj, alpha):
    key_at(add_fading_group(obj), alpha)


#: Those that the rasteriser reads, and all.
READ = [by_alpha, by_keys, by_driver, by_mix, by_keyed_mix, by_grey_transparency, by_image, by_group]
WAYS = [*READ, by_object_color]


def ghost(obj, strength, color=(1, 1, 1)):
    """Have an object add light, and hide nothing."""
    _, add = nodes_of(obj)
    use_surface(add, add("AddShader", add("Emission", (*color, 1), strength), add("BsdfTransparent")))


def keyed_principled_ghost(obj, strength):
    shader, add = nodes_of(obj, (0, 0, 0))
    shader.inputs["Emission Color"].default_value = 1, 1, 1, 1
    use_surface(add, add("AddShader", add("BsdfTransparent"), shader.outputs[0]))
    key_at(shader.inputs["Emission Strength"], strength)


def grouped_ghost(obj, strength):
    """Its glow is dimmed in a group, and comes from outside that."""
    _, add = nodes_of(obj)
    group = bpy.data.node_groups.new("Halve", "ShaderNodeTree")
    for side in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Shader", in_out=side, socket_type="NodeSocketShader")
    halved = Builder(group, contextlib.ExitStack())("MixShader", 0.5, group.nodes.new("NodeGroupInput").outputs[0])
    group.links.new(halved, group.nodes.new("NodeGroupOutput").inputs[0])
    glow = add("Group", add("Emission", (1, 1, 1, 1), 2 * strength), node_tree=group)
    use_surface(add, add("AddShader", glow, add("BsdfTransparent")))


GHOSTS = [ghost, keyed_principled_ghost, grouped_ghost]


def principled_glass(obj, roughness=0.0, color=(1, 1, 1)):
    shader = nodes_of(obj, color)[0]
    shader.inputs["Transmission Weight"].default_value = 1
    shader.inputs["Roughness"].default_value = roughness
    return shader


def glass_bsdf(obj):
    _, add = nodes_of(obj)
    use_surface(add, add("BsdfGlass", (1, 1, 1, 1), 0.0))


def architectural_glass(obj):
    _, add = nodes_of(obj)
    use_surface(
        add, add("MixShader", add("LayerWeight", 0.2), add("BsdfTransparent"), add("BsdfAnisotropic", None, 0.0))
    )


def shadowless_glass(obj):
    _, add = nodes_of(obj)
    use_surface(add, add.clear(add.node("LightPath").outputs["Is Shadow Ray"], add("BsdfGlass", (1, 1, 1, 1), 0.0)))


GLASSES = [principled_glass, glass_bsdf, architectural_glass, shadowless_glass]


def add_box(size, location):
    bpy.ops.mesh.primitive_cube_add(size=1, location=location)
    bpy.context.object.scale = size
    return bpy.context.object


def levels(one, other):
    """The mean difference of two pictures as they would lie on black, out of 255."""
    return 255 * np.abs(one[..., :3] * one[..., 3:] - other[..., :3] * other[..., 3:]).mean()
