"""The strips of "Directing the paint". Each takes a step of that page on the example scene, with the add-on's tools."""

import contextlib
import tempfile
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

import styleblit
from styleblit import read_image
from styleblit.blender.host.typed import present
from tools.cards import Box, Cases, crop

OPS = bpy.ops.styleblit
SKY, PINE, COTTAGE, HORIZON, COAST = (560, 0, 620), (200, 120, 520), (1290, 380, 400), (720, 370, 320), (500, 40, 1300)


@contextlib.contextmanager
def _example() -> Iterator[None]:
    styleblit.register()
    try:
        bpy.ops.wm.read_factory_settings()
        OPS.open_example()
        OPS.stylize_frame()
        yield
    finally:
        styleblit.unregister()


def _card(text: str, box: Box) -> tuple[str, Any]:
    OPS.restyle()
    with tempfile.TemporaryDirectory() as folder:
        bpy.data.images["StyleBlit"].save(filepath=(path := f"{folder}/frame.png"))
        return text, crop(read_image(path), box)


def _gesture(x: Any, y: Any, pressure: Any = 1) -> Any:
    """Return a tool's points, given pixels of a 1080p frame."""
    rows = np.column_stack(np.broadcast_arrays(x, y, pressure))
    return [{"name": "", "location": (x / 1920, 1 - y / 1080), "pressure": pressure} for x, y, pressure in rows]


def comb() -> Cases:
    """The sky as it is, with a spiral, and at an angle."""
    with _example():
        yield _card("As painted", SKY)
        turn = np.linspace(0, 4 * np.pi, 80)
        OPS.comb(points=_gesture(870 + (20 + 17 * turn) * np.cos(turn), 135 + (10 + 8 * turn) * np.sin(turn)))
        yield _card("Combed", SKY)
        OPS.remove_line(curve="Comb on Sky")
        sky = present(bpy.context.scene.world).styleblit
        sky.direction, sky.angle = "ANGLE", np.pi / 4
        yield _card("Angle 45", SKY)


def edges() -> Cases:
    """The pine, from lost to hard."""
    with _example():
        for amount in (-1, 0, 1):
            bpy.data.objects["Pine"].styleblit.edges = amount
            yield _card(f"Edges {amount}", PINE)


def zone() -> Cases:
    """A zone round the cottage."""
    with _example():
        yield _card("As painted", COTTAGE)
        cottage = bpy.context.view_layer.objects.active = bpy.data.objects["Cottage"]
        cottage.select_set(True)
        OPS.add_zone()
        own = bpy.data.objects["Zone"].styleblit
        own.zone_size, own.use_detail, own.detail = 1.6, True, 0.25
        yield _card("Larger and looser", COTTAGE)
        own.wetness = 1
        yield _card("And Wetness 1", COTTAGE)


def retouch() -> Cases:
    """A pale dab is erased, and a gull is drawn in its place."""
    with _example():
        yield _card("As painted", HORIZON)
        OPS.retouch(points=_gesture(875, 490), mode="ERASE")
        yield _card("Erased", HORIZON)
        along = np.linspace(0, 1, 8)
        for side in (-1, 1):
            wing = _gesture(880 + side * 55 * along, 480 - 22 * np.sin(2.3 * along), 1 - 0.6 * along)
            OPS.draw_stroke(points=wing, radius=0.5, use_color=True, color=(0.25, 0.27, 0.4))
        yield _card("Two strokes drawn", HORIZON)


def pigments() -> Cases:
    """Two palettes, and warmer shadows."""
    with _example():
        own = bpy.context.scene.styleblit
        for _ in range(2):
            OPS.add_pigment()
        yield _card("Navy and white", COAST)
        for color in ((0.75, 0.22, 0.12), (0.85, 0.65, 0.25)):
            OPS.add_pigment()
            own.pigments[-1].color = color
        yield _card("With red and ochre", COAST)
        OPS.clear_pigments()
        own.shadow_temperature = 1
        yield _card("Warm Shadows 1", COAST)
