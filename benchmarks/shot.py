"""What measuring a shot adds to a still: `python -m benchmarks.shot [SCENE ...]`.

Each scene is painted as it is, and again with its camera keyed. It needs the folder `shared` beside the checkout.
"""

import sys
import time
from pathlib import Path
from typing import Any

import bpy

import styleblit

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED

LOOKS = ("PAINTING", "oil"), ("SCENE", "watercolor"), ("SCENE", "pixel_art")


def seconds() -> float:
    """Return the processor time of Stylize Frame."""
    began = time.process_time()
    bpy.ops.styleblit.stylize_frame()
    return time.process_time() - began


def report(name: str, color: Any, preset: str) -> str:
    """Return a scene's figures in one look."""
    bpy.ops.wm.open_mainfile(filepath=str(SHARED / "data" / "scenes" / f"{name}.blend"))
    scene = bpy.context.scene
    for action in list(bpy.data.actions):
        bpy.data.actions.remove(action)
    scene.styleblit.color, scene.styleblit.preset = color, preset
    still = min(seconds(), seconds())
    for frame in (scene.frame_current, scene.frame_current + 100):
        scene.camera.keyframe_insert("location", frame=frame)
    return f"{name}, {color.lower()}, {preset}: {still:.1f} s alone, {seconds() / still:.2f} times that in a shot"


if __name__ == "__main__":
    styleblit.register()
    try:
        names = sys.argv[1:] or ("mage", "village", "room")
        print("\n".join([report(name, *look) for name in names for look in LOOKS]))
    finally:
        styleblit.unregister()
