"""How soon each kind of direction shows: `python -m benchmarks.direct [SCENE ...]`.

The notes add up, as an artist's do, on the thing in the middle of the frame. It needs the folder `shared` beside the
checkout.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

import styleblit
from benchmarks.restyle import timed
from styleblit.blender.host.typed import present

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from pictures import SHARED

ROUNDS = 5


def line(number: int, length: float) -> Any:
    """Return a gesture down the middle of the frame, a little further to the right in each round."""
    places = [(0.48 + number / 100, 0.35 + side * length / 2) for side in (1, -1)]
    return [{"name": "", "location": place, "pressure": 1} for place in places]


def notes() -> dict[str, Callable[[int], object]]:
    """Return an edit of each kind for the open scene, and first one that is no direction."""
    ops, own = bpy.ops.styleblit, bpy.context.scene.styleblit
    ops.comb(points=line(0, 0.05))
    subject = present(present(own.flow).objects[0].parent)
    subject.select_set(True)
    bpy.context.view_layer.objects.active, part = subject, subject.styleblit
    ops.add_zone()
    zone, sky = bpy.data.objects["Zone"].styleblit, present(bpy.context.scene.world).styleblit
    return {
        "Variation": lambda number: setattr(own, "seed", number + 1),
        "Comb": lambda number: ops.comb(points=line(number, 0.3)),
        "Retouch": lambda number: ops.retouch(points=line(number, 0.02)),
        "Draw": lambda number: ops.draw_stroke(points=line(number, 0.1)),
        "Edges": lambda number: setattr(part, "edges", number / 10 - 1),
        "an object's Variation": lambda number: setattr(part, "seed", number + 1),
        "a zone's Wetness": lambda number: setattr(zone, "wetness", 1 - number / 10),
        "Pigments": lambda _: ops.add_pigment(),
        "the sky's style": lambda number: setattr(sky, "preset", ("gouache", "watercolor")[number % 2]),
    }


def report(name: str) -> str:
    """Return a line with a scene's times, as multiples of a restyle with no direction."""
    bpy.ops.wm.open_mainfile(filepath=str(SHARED / "data" / "scenes" / f"{name}.blend"))
    bpy.ops.styleblit.stylize_frame()
    times = {label: timed(edit, ROUNDS) for label, edit in notes().items()}
    plain = times.pop("Variation")
    ratios = ", ".join(f"{label} {ms / plain:.2f}" for label, ms in times.items())
    return f"{name}, restyled in {plain:.0f} ms for a new Variation, and times that: {ratios}"


if __name__ == "__main__":
    styleblit.register()
    try:
        print("\n".join([report(name) for name in sys.argv[1:] or ("inn",)]))
    finally:
        styleblit.unregister()
