"""Flicker, decay and memory in real Blender shots: `python -m benchmarks.animation [flicker|decay|memory]`."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import styleblit
from styleblit import Settings, Style, stylize, write_image
from styleblit.blender.host import jobs
from styleblit.blender.host.progress import Progress
from styleblit.blender.output.destination import Output
from styleblit.blender.output.sequence import paint_sequence
from styleblit.presets import recipes

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import motion
from pictures import SHARED, shared_scorer

FLICKERS = (0, 0.1, 0.3, 0.6)


def shot(name: str, height: int) -> Any:
    """Return a new scene with that shot in it."""
    bpy.ops.wm.read_factory_settings()
    motion.build(bpy.context.scene, name, height)
    return bpy.context.scene


def flicker(_: Path) -> None:
    """Print the difference between frames as a share of that at Flicker 1, over the presets but pixel art."""
    styles = [Style.load(name) for name in recipes() if name != "pixel_art"]
    for name in motion.SHOTS:
        shares = motion.measure(shot(name, 720), styles, Settings(), FLICKERS, frames=(2, 3, 4, 5))
        means = "  ".join(f"{dial}: {mean:.2f}" for dial, mean in zip(FLICKERS, shares.mean(axis=0), strict=True))
        print(f"= {name:11}{means}  worst at 0: {shares[:, 0].max():.2f} ({styles[shares[:, 0].argmax()].name})")


def decay(folder: Path) -> None:
    """Print the look of the first and last of 120 frames, over the real paintings."""
    scorer = shared_scorer()
    for name in ("turntable", "zoom"):
        scene = shot(name, 512)
        for frame, riding in ((1, False), (1, True), (120, True)):
            guides, scores = motion.guides_at(scene, frame), []
            guides.surface = guides.surface if riding else None
            write_image(folder / "normals.png", np.dstack([(guides.normals + 1) / 2, guides.alpha]))
            for path in sorted((SHARED / "data" / "spheres").glob("*.png")):
                write_image(folder / "out.png", stylize(Style.load(path), guides, Settings(light=0), frame=frame))
                scores.append(scorer.score(folder / "out.png", path, folder / "normals.png", 256))
            means = {key: round(float(np.mean([score[key] for score in scores])), 2) for key in scores[0]}
            print(f"= {name}, frame {frame}, strokes on the {'surface' if riding else 'screen'}: {means}")


def memory(folder: Path) -> None:
    """Print resident memory (on Linux) and the count of data-blocks through 200 frames."""
    progress = Progress()

    def report(step: jobs.Step) -> None:
        if step.text == "Reading the scene" and progress.done in (20, 100, 199):
            resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            print(f"= after {progress.done} frames: {resident >> 20} MB, {len(bpy.data.user_map())} data-blocks")

    scene = shot("turntable", 180)
    jobs.run(paint_sequence(scene, range(1, 201), Output(str(folder / "####.png"), 8), progress), report)


def main() -> None:
    """Run the measurements that are named, or all."""
    styleblit.register()
    try:
        for measurement in (flicker, decay, memory):
            if measurement.__name__ in sys.argv[1:] or not sys.argv[1:]:
                with tempfile.TemporaryDirectory() as folder:
                    measurement(Path(folder))
    finally:
        styleblit.unregister()


if __name__ == "__main__":
    main()
