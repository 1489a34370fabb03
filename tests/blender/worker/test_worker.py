"""The second Blender sees the scene that the first does, or else the first paints."""

import contextlib
import importlib
import os
import subprocess
import sys

import bpy

import addon_utils  # isort: skip (it exists only once bpy is imported)
import numpy as np
import pytest

from scenes import add_ball, add_material, add_plane, painted
from simulations import FALLING, geometry_nodes
from styleblit import read_image, write_image
from styleblit.blender.host import jobs
from styleblit.blender.output.destination import Output
from styleblit.blender.output.filling import put_still
from styleblit.blender.styles.images import read_pixels
from styleblit.blender.window.animation import run_animation
from styleblit.blender.window.requests import PaintAnimation, PaintStill
from styleblit.blender.window.still_session import STILL_SESSION
from styleblit.blender.worker.client import WorkerClient
from styleblit.blender.worker.context import WorkerContext
from styleblit.blender.worker.fingerprint import find_mismatch, fingerprint_of
from styleblit.blender.worker.protocol import Devices
from styleblit.blender.worker.scene_state import can_use_worker
from styleblit.blender.worker.server import use_devices

pytestmark = pytest.mark.slow

#: A green shader node of its own, and a property that a driver may read.
ADDON = """
import bpy
bl_info = {"name": "Other", "blender": (4, 2, 0)}

class Green(bpy.types.ShaderNodeCustomGroup):
    bl_idname, bl_label = "ShaderNodeGreen", "Green"

    def init(self, _):
        self.node_tree = tree = bpy.data.node_groups.new("Green", "ShaderNodeTree")
        tree.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
        glow, output = tree.nodes.new("ShaderNodeEmission"), tree.nodes.new("NodeGroupOutput")
        glow.inputs[0].default_value = (0, 1, 0, 1)
        tree.links.new(glow.outputs[0], output.inputs[0])

def register():
    bpy.utils.register_class(Green)
    bpy.types.Object.swing = bpy.props.FloatProperty(get=lambda _: bpy.context.scene.frame_current - 2.0)

def unregister():
    bpy.utils.unregister_class(Green)
    del bpy.types.Object.swing
"""


@pytest.fixture
def shot(floor, tmp_path):
    floor.render.engine, floor.frame_end, floor.styleblit.light = "CYCLES", 6, 0
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    jobs.NOTICES.clear()
    return floor


def clicked(scene):
    """Return what Stylize Frame gives in a window."""
    result = jobs.run(STILL_SESSION.run(scene, PaintStill(), WorkerContext(), use_worker=True))
    return read_pixels(put_still(result.buffers))


def assert_alike_in_worker(scene):
    frame = clicked(scene)
    assert STILL_SESSION.used_worker, jobs.NOTICES
    assert frame[..., 3].any() and np.abs(frame - painted()).max() < 0.004
    return frame


def in_the_3d_view():
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    return bpy.context.temp_override(window=window, area=area, region=area.regions[-1])


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="its sculpting needs a window")
@pytest.mark.parametrize("paint", [clicked, lambda _: painted()], ids=["worker", "here"])
@pytest.mark.parametrize("kind", ["Dyntopo", "Multires"])
def test_a_sculpt_in_progress_is_painted(shot, kind, paint):
    bpy.ops.mesh.primitive_cube_add()
    if kind == "Multires":
        bpy.context.object.modifiers.new(kind, "MULTIRES")
        bpy.ops.object.multires_subdivide(modifier=kind, mode="LINEAR")
    else:
        bpy.context.object.data.vertices[1].co *= 3
    before = painted()[..., 3]
    bpy.ops.ed.undo_push()
    with in_the_3d_view():
        bpy.ops.object.mode_set(mode="SCULPT")
        bpy.context.view_layer.update()
        if kind == "Multires":
            bpy.ops.sculpt.mesh_filter(type="INFLATE", strength=1)
        else:
            bpy.ops.sculpt.dynamic_topology_toggle()
            bpy.ops.sculpt.symmetrize()
    sculpted = paint(shot)[..., 3]
    assert not jobs.NOTICES and bpy.context.object.mode == "SCULPT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.abs(sculpted - painted()[..., 3]).max() < 0.01 and np.abs(sculpted - before).sum() > 50


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="its sculpting needs a window")
def test_leaving_sculpt_mode_after_a_paint_reads_no_freed_memory():
    """With this variable, glibc overwrites what is freed, so that reading it crashes every time."""
    chosen = f"{__file__}::test_a_sculpt_in_progress_is_painted[Multires-here]"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", chosen]
    environment = os.environ | {"MALLOC_PERTURB_": "165"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=900, check=False)
    assert result.returncode == 0, result.stdout[-2000:]


def test_it_finds_a_bake_of_nodes_and_what_they_import(shot, tmp_path):
    ball = add_ball((-2, 0, 0))
    move, _ = geometry_nodes(ball, "GeometryNodeSetPosition", "GeometryNodeBake")
    modifier = ball.modifiers[0]
    bpy.context.view_layer.update()
    if hasattr(modifier, "bake_target"):
        modifier.bake_target = "DISK"
    bake = {"session_uid": ball.session_uid, "modifier_name": modifier.name, "bake_id": modifier.bakes[0].bake_id}
    bpy.ops.object.geometry_node_bake_single(**bake)
    move.inputs["Offset"].default_value = (99, 0, 0)
    if imports := hasattr(bpy.types, "GeometryNodeImportOBJ") and bpy.app.version >= (4, 5):
        (tmp_path / "tile.obj").write_text("v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n")
        geometry_nodes(add_plane(1, (2, 0, 0)), "GeometryNodeImportOBJ")[0].inputs["Path"].default_value = "//tile.obj"
    frame = assert_alike_in_worker(shot)
    assert frame[30, 20, 3] == 1 and (not imports or frame[38, 53, 3] > 0)


def test_it_finds_a_baked_cache_on_the_disk_and_leaves_one_that_is_not_baked_alone(shot, tmp_path):
    canvas, brush = add_plane(6), add_ball((1, 0, 0))
    canvas.modifiers.new("Fine", "SUBSURF").levels = canvas.modifiers[0].render_levels = 4
    for obj, kind in ((brush, "BRUSH"), (canvas, "CANVAS")):
        obj.modifiers.new("Paint", "DYNAMIC_PAINT").ui_type = kind
        bpy.context.view_layer.objects.active = obj
        bpy.ops.dpaint.type_toggle(type=kind)
    (surface,) = canvas.modifiers["Paint"].canvas_settings.canvas_surfaces
    surface.surface_type, surface.frame_end, brush.visible_camera = "DISPLACE", 6, False
    for frame, brush.location.x in ((1, -2), (6, 2)):
        brush.keyframe_insert("location", frame=frame)
    flat, surface.point_cache.use_disk_cache = painted(), True
    assert not can_use_worker(shot)
    bpy.ops.ptcache.bake_all()
    shot.frame_set(6)
    assert can_use_worker(shot) and list(tmp_path.glob("blendcache_shot/*"))
    assert np.abs(assert_alike_in_worker(shot) - flat).mean() > 0.005


@pytest.fixture
def other_addon(shot, tmp_path, monkeypatch):
    (tmp_path / "other_addon.py").write_text(ADDON)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("other_addon")
    del sys.modules["other_addon"]


def use_addon(ball):
    tree = add_material(ball)[0].node_tree
    tree.links.new(tree.nodes.new("ShaderNodeGreen").outputs[0], tree.nodes["Material Output"].inputs[0])
    variable = (driver := ball.driver_add("location", 0).driver).variables.new()
    driver.expression, variable.targets[0].id, variable.targets[0].data_path = "var", ball, "swing"
    ball.driver_add("location", 1).driver.expression = "0 * frame"


@pytest.mark.parametrize("enabled", ["as an add-on", "by a script"])
def test_another_addons_nodes_and_drivers_work(shot, other_addon, tmp_path, enabled):
    is_addon = enabled == "as an add-on"
    with contextlib.ExitStack() as stack:
        addon_utils.enable("other_addon") if is_addon else other_addon.register()
        stack.callback(lambda: addon_utils.disable("other_addon") if is_addon else other_addon.unregister())
        use_addon(add_ball())
        stack.callback(
            bpy.data.materials["Paint"].node_tree.nodes.clear
        )  # 4.2 crashes on a node that outlives its type
        shot.frame_end, shot.styleblit.color, shot.styleblit.output = 4, "SCENE", "//#"
        shot.frame_set(1)
        request = PaintAnimation(Output.of(shot), None)
        jobs.run(run_animation(shot, request, WorkerContext(), in_window=True))
    red, green, _, alpha = read_image(tmp_path / "4.png")[30, 60]
    assert alpha == 1 and green > red + 0.2
    assert ("so this Blender paints" in " ".join(jobs.NOTICES)) != is_addon


def test_it_finds_the_users_matcap(shot, tmp_path, monkeypatch):
    monkeypatch.setenv("BLENDER_USER_DATAFILES", str(tmp_path / "data"))
    write_image(path := tmp_path / "data" / "studiolights" / "matcap" / "mine.png", np.tile([0.0, 0, 1], (8, 8, 1)))
    light = bpy.context.preferences.studio_lights.load(str(path), "MATCAP")
    try:
        shot.render.engine, shot.display.shading.light = "BLENDER_WORKBENCH", "MATCAP"
        shot.display.shading.studio_light, shot.styleblit.color = "mine.png", "SCENE"
        add_ball()
        assert_alike_in_worker(shot)
    finally:
        bpy.context.preferences.studio_lights.remove(light)


def test_what_only_this_blender_has_is_painted_here(shot):
    ball = add_ball()
    FALLING["nodes"](ball)
    for frame in (1, 2, 3):
        shot.frame_set(frame)
    frame = clicked(shot)
    assert (
        not STILL_SESSION.used_worker and 'the object "Sphere"' in jobs.NOTICES[0] and np.array_equal(frame, painted())
    )


def test_the_fingerprint_tells_each_kind_of_difference(shot):
    def handler(*_):
        pass

    ball = add_ball()
    tree = add_material(ball)[0].node_tree
    edits = {
        'the object "Sphere"': lambda: setattr(ball, "location", (0, 0, 0.01)),
        "Sphere": lambda: ball.modifiers.new("Wave", "DISPLACE"),
        'the nodes of "Paint"': lambda: tree.nodes.new("ShaderNodeValue"),
        'the drivers of "Sphere"': lambda: ball.driver_add("pass_index"),
        "color management": lambda: setattr(shot.view_settings, "view_transform", "Raw"),
        "handler": lambda: bpy.app.handlers.frame_change_pre.append(handler),
    }
    try:
        for about, edit in edits.items():
            before = fingerprint_of(shot)
            assert not find_mismatch(before, fingerprint_of(shot))
            edit()
            assert about in find_mismatch(fingerprint_of(shot), before)
    finally:
        bpy.app.handlers.frame_change_pre.remove(handler)


def test_a_working_copy_is_no_save_to_handlers_or_preferences(shot, tmp_path, monkeypatch):
    monkeypatch.setenv("BLENDER_USER_CONFIG", str(tmp_path / "config"))
    (tmp_path / "config").mkdir()
    saves, preferences = [], bpy.context.preferences
    preferences.is_dirty = True
    bpy.app.handlers.save_pre.append(note := lambda *_: saves.append(1))
    try:
        with contextlib.closing(WorkerClient()) as client:
            client.save_copy(shot)
            assert (client.folder / "config" / "userpref.blend").exists()
        assert not saves and note in bpy.app.handlers.save_pre
    finally:
        bpy.app.handlers.save_pre.remove(note)
    assert preferences.is_dirty and not list((tmp_path / "config").iterdir())


def test_it_never_saves_over_the_users_file(shot, tmp_path):
    add_ball()
    script = bpy.data.texts.new("autosave.py")
    script.write("import bpy\nif not hasattr(bpy, 'is_first'):\n")
    script.write("    bpy.app.handlers.render_init.append(lambda *_: bpy.ops.wm.save_mainfile())")
    script.use_module, bpy.is_first = True, True
    try:
        bpy.ops.wm.save_mainfile()
        bpy.ops.wm.revert_mainfile(use_scripts=True)
        saved = (tmp_path / "shot.blend").read_bytes()
        assert clicked(bpy.context.scene)[30, 40, 3] == 1 and "saves the file" in jobs.NOTICES[0]
    finally:
        del bpy.is_first
    assert (tmp_path / "shot.blend").read_bytes() == saved


def test_devices_are_listed_even_if_their_kind_is_the_one_that_it_starts_with(shot, monkeypatch):
    """That is Metal on Apple silicon. No machine need have a card, so Cycles is told of two."""
    cycles = bpy.context.preferences.addons["cycles"].preferences
    cards = [(name, "CUDA", name, *[True] * 8) for name in ("one", "two")]
    monkeypatch.setattr("_cycles.available_devices", lambda _: cards)
    cycles.compute_device_type = "CUDA"
    cycles.devices.clear()
    use_devices(Devices("CUDA", {"one": False, "two": True}))
    assert {device.id: device.use for device in cycles.devices} == {"one": False, "two": True}
