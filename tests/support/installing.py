"""One start of an artist's Blender, for `test_install.py`. It has no package of ours but the extension."""

import importlib
import importlib.util
import json
import os
import sys
import tomllib
from pathlib import Path

import bpy  # before addon_utils, which comes with it

addon_utils = importlib.import_module("addon_utils")
NAME = "bl_ext.ours.styleblit"
step, folder, *arguments = sys.argv[sys.argv.index("--") + 1 :]
folder = Path(folder)


def repository():
    return [repo.module for repo in bpy.context.preferences.extensions.repos if repo.enabled].index("ours")


def inside(module):
    return importlib.import_module(f"{NAME}.{module}")


def styles():
    return list(inside("core.styles.library").styles())


def add():
    bpy.ops.extensions.package_install(repo_index=repository(), pkg_id="styleblit", enable_on_install=True)


def remove():
    bpy.ops.extensions.package_uninstall(repo_index=repository(), pkg_id="styleblit")
    assert NAME not in bpy.context.preferences.addons and not hasattr(bpy.context.scene, "styleblit")


def paint_the_example():
    assert NAME in bpy.context.preferences.addons and "numba" not in sys.modules
    bpy.ops.styleblit.open_example()
    scene = bpy.data.scenes["StyleBlit Example"]
    scene.render.resolution_percentage = 10
    with bpy.context.temp_override(scene=scene):
        assert bpy.ops.styleblit.stylize_frame() == {"FINISHED"}
    image = bpy.data.images["StyleBlit"]
    image.file_format = "PNG"
    image.save(filepath=str(folder / f"{step}.png"))
    manifest = Path(sys.modules[NAME].__file__).with_name("blender_manifest.toml")
    return {"version": tomllib.loads(manifest.read_text())["version"]}


def introduce():
    assert not any(importlib.util.find_spec(module) for module in ("numba", "cv2", "styleblit"))
    return {"blender": bpy.app.version[:2], "python": "{}.{}".format(*sys.version_info)}


def install():
    preferences = bpy.context.preferences
    preferences.system.use_online_access = True
    for repo in preferences.extensions.repos:
        repo.enabled = not repo.use_remote_url  # so that only our own server is ever asked
    preferences.extensions.repos.new(name="Ours", module="ours", remote_url=arguments[0])
    bpy.ops.extensions.repo_sync(repo_index=repository())
    add()
    bpy.ops.wm.save_userpref()
    said = paint_the_example()
    bpy.ops.styleblit.save_style(name="Mine")
    said["styles"] = styles()
    for name in set(said["styles"]) - {"Mine"}:
        bpy.ops.styleblit.delete_style(style=name)
    bpy.ops.styleblit.new_style()
    canvas = inside("blender.styles.new_style").give_file(bpy.context.scene.styleblit.image)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    return said | {"canvas": str(canvas)}


def update():
    bpy.ops.extensions.repo_sync(repo_index=repository())
    bpy.ops.extensions.package_upgrade_all()


def restart():
    said = paint_the_example() | {"styles": styles()}
    found = []  # in a second Blender, which knows nothing of our repository
    table = {"A layered EXR": inside("blender.doctor.checks").layered_exr}
    inside("blender.host.jobs").run(inside("blender.doctor.check_setup").run_in_worker(table, found.append))
    (result,) = found
    old_canvas = bpy.context.scene.styleblit.image = bpy.data.images.load(arguments[0])
    old_canvas.styleblit.is_canvas = True
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "older.blend"))
    return said | {"layered EXR": str(result), "old canvas is packed": bool(old_canvas.packed_file)}


def uninstall():
    remove()
    bpy.ops.wm.save_userpref()


def reinstall():
    add()
    said = {"styles": styles()}
    bpy.ops.wm.open_mainfile(filepath=str(folder / "saved.blend"))
    said["canvas opens"] = bpy.context.scene.styleblit.image.size[0] > 0
    bpy.context.preferences.addons[NAME].preferences.folder = str(folder / "chosen")
    for name in set(styles()) - {"Mine"}:
        bpy.ops.styleblit.delete_style(style=name)
    bpy.ops.wm.save_userpref()
    return said


def reinstall_again():
    add()
    return {"styles": styles(), "folder": bpy.context.preferences.addons[NAME].preferences.folder}


try:
    if not bpy.app.binary_path and step not in ("introduce", "install"):
        bpy.ops.wm.read_userpref()  # as the program does by itself
    (folder / f"{step}.json").write_text(json.dumps(globals()[step]()))
finally:
    # bpy 4.5 hangs at exit while a class is registered.
    if not bpy.app.binary_path and addon_utils.check(NAME)[1]:
        addon_utils.disable(NAME)
if not bpy.app.binary_path and bpy.app.version < (4, 3):
    os._exit(0)  # where that module would crash
