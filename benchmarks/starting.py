"""Starting up: `python -m benchmarks.starting`."""

import os
import subprocess
import sys
import tempfile

#: Prints the seconds that enabling takes, and those of a first frame without its renders.
_START = """
import os, sys, time, bpy
began = time.perf_counter()
import styleblit
styleblit.register()
enabled, rendering = time.perf_counter(), []
bpy.app.handlers.render_init.append(lambda *_: rendering.append(-time.perf_counter()))
bpy.app.handlers.render_complete.append(lambda *_: rendering.append(time.perf_counter()))
bpy.context.scene.styleblit.color = sys.argv[1]
bpy.ops.styleblit.stylize_frame()
print("times", enabled - began, time.perf_counter() - enabled - sum(rendering), flush=True)
os._exit(0)
"""


def starting(color: str) -> list[str]:
    """Time two new processes that share a cache, in Blender's first scene at 1080p."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"STYLEBLIT_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""}
        runs = [
            subprocess.run([sys.executable, "-c", _START, color], env=environment, capture_output=True, check=True)
            for _ in range(2)
        ]
    (_, first), (enabling, later) = (map(float, run.stdout.rpartition(b"times")[2].split()[:2]) for run in runs)
    return [
        f"{color}: enabling the add-on: {enabling * 1000:.0f} ms",
        f"{color}: the first frame ever, beyond its renders: {first:.1f} s",
        f"{color}: the first frame of a later run, beyond its renders: {later:.1f} s",
    ]


if __name__ == "__main__":
    print("\n".join([*starting("PAINTING"), *starting("SCENE")]))
