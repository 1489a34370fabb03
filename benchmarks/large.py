"""The village at 4K, and with ten times its objects: `python -m benchmarks.large`.

Each case is a process of its own, for its peak memory. It needs the folder `shared` beside the checkout.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy

import styleblit
from styleblit.blender.host import jobs
from styleblit.blender.host.progress import Progress
from styleblit.blender.output.destination import Output
from styleblit.blender.output.sequence import paint_sequence

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED

#: Each case's percentage of 1080p, and how often it has each object.
CASES = {"1080p": (100, 1), "4K": (200, 1), "ten times the objects": (100, 10)}


def measure(color: Any, percentage: int, times: int) -> str:
    """Return the processor time of a film's second frame, and the peak memory of that film and then a still."""
    bpy.ops.wm.open_mainfile(filepath=str(SHARED / "data" / "scenes" / "village.blend"))
    scene, progress, marks = bpy.context.scene, Progress(), list[tuple[int, float]]()
    scene.styleblit.color, scene.render.resolution_percentage = color, percentage
    for obj in [obj for obj in scene.objects if obj.type == "MESH"]:
        for number in range(1, times):
            scene.collection.objects.link(copy := obj.copy())
            copy.delta_location = number % 3 * 0.37, number // 3 * 0.41, -0.01 * number
    with tempfile.TemporaryDirectory() as folder:
        film = paint_sequence(scene, (1, 2), Output(f"{folder}/#.png", 8), progress)
        jobs.run(film, lambda _: marks.append((progress.done, time.process_time())))
    seconds = time.process_time() - min(began for done, began in marks if done)
    bpy.ops.styleblit.stylize_frame()
    return f"{seconds:.1f} s a frame, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def main() -> None:
    """Print the figures."""
    for color in ("SCENE", "PAINTING"):
        for name in CASES:
            command = [sys.executable, "-m", __spec__.name, color, name]
            printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            print(f"{color.title()}, {name}:{printed.rpartition('=')[2].splitlines()[0]}", flush=True)


if __name__ == "__main__":
    styleblit.register()
    try:
        if sys.argv[1:]:
            print("=", measure(sys.argv[1], *CASES[sys.argv[2]]))
        else:
            main()
    finally:
        styleblit.unregister()
