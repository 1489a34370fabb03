"""How steady films in the scene's colours are: `python -m benchmarks.films [SHOT ...]`.

The shots `mage` and `village` need the folder `shared` beside the checkout.
"""

import functools
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import styleblit
from styleblit import Settings, Style, stylize, write_image

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import motion
from pictures import SHARED, shared_scorer
from styleblit.blender.guides.own_render import render_plain
from styleblit.blender.host import jobs

SHARED_SHOTS = ("mage", "village")
#: Each preset, and whether its grain travels.
CASES = (("oil", False), ("gouache", False), *((name, t) for name in ("watercolor", "graphite") for t in (False, True)))
#: In 8-bit levels: a larger change is a pop.
POP = 20


def open_shot(name: str) -> tuple[Any, list[int]]:
    """Return the scene, and the first frame of each pair that is measured."""
    if name in SHARED_SHOTS:
        bpy.ops.wm.open_mainfile(filepath=str(SHARED / "data" / "scenes" / f"{name}.blend"))
        scene = bpy.context.scene
        scene.styleblit.color = "SCENE"
        return scene, [scene.frame_start, (scene.frame_start + scene.frame_end) // 2, scene.frame_end - 1]
    bpy.ops.wm.read_factory_settings()
    motion.build(bpy.context.scene, name, 720)
    motion.color_in(bpy.context.scene)
    return bpy.context.scene, [2, 4]


def steadiness(pairs: dict[int, Any]) -> str:
    """Return each case's change at Flicker 0 as a share of that at 1, and the pops of oil and of the colour render."""

    @functools.cache
    def changes(preset: str, **given: Any) -> Any:
        style, settings = Style.load(preset), Settings(color="scene", **given)
        return np.concatenate([motion.painted_changes(style, settings, *pair, at) for at, pair in pairs.items()])

    def share(preset: str, **given: Any) -> float:
        return float(changes(preset, **given).mean() / changes(preset, flicker=1, **given).mean())

    shares = (f"{name}{' traveling' * travels} {share(name, traveling_grain=travels):.2f}" for name, travels in CASES)
    plain = np.concatenate([motion.changes([each.render for each in g], g, flows) for g, flows in pairs.values()])
    floor, pops = (
        plain.mean() / changes("oil", flicker=1, traveling_grain=False).mean(),
        (changes("oil", traveling_grain=False) > POP).mean(),
    )
    return f"{', '.join(shares)}; render {floor:.2f}; pops {pops:.2%}, render {(plain > POP).mean():.2%}"


def look(scene: Any, pairs: dict[int, Any], folder: Path) -> str:
    """Return oil's scores on the first, middle and last frame, against a render of 16 denoised samples."""
    scores, scene.cycles.samples, scene.cycles.use_denoising = [], 16, True
    for first, (guides, _) in pairs.items():
        later = int(first == scene.frame_end - 1)
        scene.frame_set(first + later)
        write_image(folder / "render.png", jobs.run(render_plain(scene, with_world=True)))
        write_image(folder / "oil.png", stylize(Style.load("oil"), guides[later], Settings(color="scene")))
        scores.append(shared_scorer("painting").score(folder / "oil.png", folder / "render.png"))
    return "  ".join(f"{key} {'/'.join(str(score[key]) for score in scores)}" for key in scores[0])


def main() -> None:
    """Print the figures of the shots that are named, or of all."""
    styleblit.register()
    try:
        for name in sys.argv[1:] or (*SHARED_SHOTS, *motion.SHOTS):
            scene, firsts = open_shot(name)
            pairs = {first: motion.footage(scene, (first, first + 1)) for first in firsts}
            print(f"= {name}: {steadiness(pairs)}", flush=True)
            if name in SHARED_SHOTS:
                with tempfile.TemporaryDirectory() as folder:
                    print(f"= {name}: {look(scene, pairs, Path(folder))}", flush=True)
    finally:
        styleblit.unregister()


if __name__ == "__main__":
    main()
