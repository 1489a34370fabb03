"""Ways to have an object fall, each by another of Blender's simulations."""

import itertools

import bpy


def geometry_nodes(obj, *kinds):
    """Give an object a chain of nodes, and return them."""
    tree = bpy.data.node_groups.new("Chain", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    nodes = [tree.nodes.new(kind) for kind in ("NodeGroupInput", *kinds, "NodeGroupOutput")]
    for node in nodes:
        if node.type == "BAKE" and not node.bake_items:
            node.bake_items.new("GEOMETRY", "Geometry")
        if node.type == "SIMULATION_INPUT":
            node.pair_with_output(next(each for each in nodes if each.type == "SIMULATION_OUTPUT"))
    for giver, taker in itertools.pairwise(nodes):
        ends = [[each for each in sockets if each.type == "GEOMETRY"] for sockets in (giver.outputs, taker.inputs)]
        if all(ends):
            tree.links.new(ends[0][0], ends[1][0])
    obj.modifiers.new("Nodes", "NODES").node_group = tree
    return nodes[1:-1]


def _by_nodes(obj):
    kinds = "GeometryNodeSimulationInput", "GeometryNodeSetPosition", "GeometryNodeSimulationOutput"
    geometry_nodes(obj, *kinds)[1].inputs["Offset"].default_value = (0, 0, -0.2)


def _as_soft_body(obj):
    obj.modifiers.new("Soft", "SOFT_BODY")
    obj.soft_body.use_goal = False


def _as_particles(obj):
    obj.modifiers.new("Drops", "PARTICLE_SYSTEM")
    settings, obj.show_instancer_for_render = obj.particle_systems[0].settings, False
    settings.count, settings.frame_start, settings.frame_end, settings.normal_factor = 12, 1, 1, 0
    settings.render_type, settings.particle_size = "OBJECT", 0.2
    settings.instance_object = bpy.data.objects.new("Drop", obj.data.copy())
    settings.instance_object.location.y = -99
    bpy.context.scene.collection.objects.link(settings.instance_object)


def _as_rigid_body(obj):
    bpy.context.view_layer.objects.active = obj
    bpy.ops.rigidbody.object_add()


FALLING = {
    "rigid body": _as_rigid_body,
    "cloth": lambda obj: obj.modifiers.new("Cloth", "CLOTH"),
    "soft body": _as_soft_body,
    "particles": _as_particles,
    "nodes": _by_nodes,
}
