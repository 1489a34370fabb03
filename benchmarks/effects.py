"""What each effect adds to a frame, and how steady it is: `python -m benchmarks.effects`.

It needs the folder `shared` beside the checkout.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

import styleblit
from styleblit import Settings, Style

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import motion
from pictures import SHARED


def depth_of_field(scene: Any) -> None:
    """Focus on the figure, which stands at the origin."""
    own = scene.camera.data.dof
    own.use_dof, own.focus_distance, own.aperture_fstop = True, scene.camera.matrix_world.translation.length, 0.3


def shadow_catcher(scene: Any) -> None:
    """Make one of the ground."""
    max(scene.objects, key=lambda obj: obj.dimensions.x).is_shadow_catcher = scene.render.film_transparent = True


def fog(scene: Any) -> None:
    """Fill the world with it."""
    tree = scene.world.node_tree
    volume, output = tree.nodes.new("ShaderNodeVolumePrincipled"), tree.get_output_node("CYCLES")
    volume.inputs["Density"].default_value, volume.inputs["Emission Strength"].default_value = 0.03, 0.02
    tree.links.new(volume.outputs[0], output.inputs["Volume"])


def freestyle(scene: Any) -> None:
    """Draw the usual lines."""
    scene.render.use_freestyle = True
    scene.view_layers[0].freestyle_settings.linesets[0].linestyle = bpy.data.linestyles.new("Line")


EFFECTS: dict[str, Callable[[Any], object]] = {
    "None": lambda _: None,
    "Depth of field": depth_of_field,
    "Motion blur": lambda scene: setattr(scene.render, "use_motion_blur", True),
    "Shadow catcher": shadow_catcher,
    "Fog": fog,
    "Freestyle": freestyle,
    "Paint Layers": lambda scene: setattr(scene.styleblit, "layers", True),
}


def measure(name: str) -> tuple[float, float]:
    """Return the processor's seconds for the second Stylize Frame, and the change between frames at Flicker 0."""
    bpy.ops.wm.open_mainfile(filepath=str(SHARED / "data" / "scenes" / "mage.blend"))
    scene = bpy.context.scene
    scene.styleblit.color = "SCENE"
    EFFECTS[name](scene)
    for _ in range(2):
        began = time.process_time()
        bpy.ops.styleblit.stylize_frame()
    seconds = time.process_time() - began
    return seconds, motion.measure(scene, [Style.load("oil")], Settings(color="scene"), (0,)).item()


if __name__ == "__main__":
    styleblit.register()
    try:
        found = {name: measure(name) for name in EFFECTS}
        for name, (seconds, change) in found.items():
            print(f"Effect, {name}: {seconds / found['None'][0]:.2f} times the time, flicker {change:.2f}")
    finally:
        styleblit.unregister()
