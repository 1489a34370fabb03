"""A studio's OpenColorIO config. Blender reads one only as it starts, so this file also runs as a script."""

import json
import os
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

_TO_709 = "!<MatrixTransform> {matrix: [1.6605, -0.5876, -0.0728, 0, -0.1246, 1.1329, -0.0083, 0, -0.0182, -0.1006, 1.1187, 0, 0, 0, 0, 1]}"  # noqa: E501
_TO_ACES = "!<MatrixTransform> {matrix: [0.6791, 0.1577, 0.1632, 0, 0.046, 0.8591, 0.0949, 0, -0.0006, 0.0285, 0.9721, 0, 0, 0, 0, 1]}"  # noqa: E501
_CURVE = "!<ExponentWithLinearTransform> {gamma: 2.4, offset: 0.055, direction: inverse}"
#: It works in Rec.2020. Its names mislead, and neither its first view nor its role for bytes is sRGB.
CONFIG = f"""ocio_profile_version: 2
roles: {{reference: work, scene_linear: work, default_float: work, aces_interchange: archive, default: numbers,
  data: numbers, default_byte: sRGB-ish, default_sequencer: screen, color_picking: screen, texture_paint: screen}}
displays:
  Cinema:
    - !<View> {{name: Standard, colorspace: sRGB-ish}}
  Desk:
    - !<View> {{name: Show, colorspace: sRGB-ish}}
    - !<View> {{name: Plain, colorspace: screen}}
colorspaces:
  - !<ColorSpace> {{name: work}}
  - !<ColorSpace> {{name: numbers, isdata: true}}
  - !<ColorSpace> {{name: archive, from_scene_reference: {_TO_ACES}}}
  - !<ColorSpace> {{name: video, from_scene_reference: {_TO_709}}}
  - !<ColorSpace> {{name: sRGB-ish, from_scene_reference: {_CURVE}}}
  - !<ColorSpace> {{name: screen, from_scene_reference: !<GroupTransform> {{children: [{_TO_709}, {_CURVE}]}}}}
"""
PAINT = 0.8, 0.4, 0.2


def colors_by_each_way(folder):
    import bpy

    import styleblit
    from pictures import solid
    from scenes import add_material, add_plane, guides_of, look_down, painted, rendered, use_painting
    from styleblit.blender.color.probes import to_working
    from styleblit.blender.host import jobs
    from styleblit.blender.window.requests import PaintStill
    from styleblit.blender.window.still_session import STILL_SESSION
    from styleblit.blender.worker.context import WorkerContext
    from styleblit.core.common.color import to_linear, to_srgb

    styleblit.register()
    scene, found, spaces = bpy.context.scene, {}, []
    scene.render.resolution_x, scene.render.resolution_y, scene.frame_end, own = 32, 32, 1, scene.styleblit
    look_down(scene, ortho=2)
    material, shader = add_material(add_plane(4), color=to_working(to_linear(np.array(PAINT))))
    for source in ("CYCLES", "RASTER"):
        found[f"base colour from {source}"] = guides_of(scene, source, albedo=True).albedo[16, 16]
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = use_painting(own, solid(PAINT))
    texture.image.colorspace_settings.name, own.light, own.color = "screen", 0, "PAINTING"
    material.node_tree.links.new(texture.outputs[0], shader.inputs["Base Color"])
    found["texture"], found["still"] = guides_of(scene, "RASTER", albedo=True).albedo[16, 16], painted()[16, 16]
    result = jobs.run(STILL_SESSION.run(scene, PaintStill(), WorkerContext(), use_worker=True))
    assert STILL_SESSION.used_worker, jobs.NOTICES
    found["second Blender"] = to_srgb(result.buffers[""][16, 16])
    for own.file_format in ("PNG8", "EXR"):
        own.output, own.movie = f"{folder}/{own.file_format}/", True
        bpy.ops.styleblit.stylize_animation()
        film = cv2.VideoCapture(f"{folder}/{own.file_format}/0001-0001.mp4")
        found[f"film of {own.file_format}"] = film.read()[1][16, 16, ::-1] / 255
        spaces.append(bpy.data.images["StyleBlit Sequence"].colorspace_settings.name)
    assert spaces == ["screen", "video"]
    before = scene.view_settings.view_transform
    bpy.ops.styleblit.setup_compositor()
    found["F12"] = rendered(scene, Path(folder, "f12.png"))[16, 16]
    own.on_render = False
    assert scene.view_settings.view_transform == before
    return {name: list(map(float, color[:3])) for name, color in found.items()}


@pytest.mark.slow
@pytest.mark.parametrize("variable", ["OCIO", "BLENDER_USER_RESOURCES"])
def test_painted_colours_are_the_same_every_way(tmp_path, variable):
    (config := tmp_path / "datafiles" / "colormanagement" / "config.ocio").parent.mkdir(parents=True)
    config.write_text(CONFIG)
    environment = {name: value for name, value in os.environ.items() if name != "OCIO"} | {
        variable: str(config if variable == "OCIO" else tmp_path),
        "PYTHONPATH": str(Path(__file__).parents[2] / "support"),
    }
    done = subprocess.run(
        [sys.executable, __file__, tmp_path], env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    for name, color in json.loads((tmp_path / "colors.json").read_text()).items():
        np.testing.assert_allclose(
            color, PAINT, atol=0.05 if name.startswith(("film", "base")) else 0.006, err_msg=name
        )


if __name__ == "__main__":
    try:
        Path(sys.argv[1], "colors.json").write_text(json.dumps(colors_by_each_way(sys.argv[1])))
    finally:
        sys.modules["styleblit"].unregister()
    if sys.modules["bpy"].app.version < (4, 3):
        os._exit(0)  # where that module would crash
