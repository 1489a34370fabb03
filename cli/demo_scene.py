"""The demo's still life: its paints, and its guides, which are stored so that the demo needs no Blender."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.guides.guides import Guides
from ..core.plan.parts import Part
from ..core.settings import Color, Settings
from ..core.styles.style import Style

_FILE = Path(__file__).with_name("still_life.npz")


@dataclass(frozen=True)
class Paint:
    """One material of the still life."""

    preset: str
    color: Color
    tint: float = 0.0
    scale: float = 1.0


PAINTS = {
    "wall": Paint("gouache", (0.44, 0.66, 0.7), 0.85, 1.3),
    "floor": Paint("pastel", (0.62, 0.44, 0.5), 0.45),
    "table": Paint("oil", (0.7, 0.45, 0.3)),
    "cloth": Paint("watercolor", (0.98, 0.96, 0.93), 0.6, 0.8),
    "jug": Paint("watercolor", (0.35, 0.5, 0.8), 0, 0.8),
    "bottle": Paint("gouache", (0.1, 0.22, 0.12), 0.5, 0.6),
    "bowl": Paint("graphite", (0.93, 0.91, 0.86), 0, 0.8),
    "orange": Paint("colored_pencil", (0.95, 0.6, 0.15), 0, 0.6),
    "pear": Paint("gouache", (0.75, 0.8, 0.3), 0, 0.5),
    "book": Paint("oil", (0.75, 0.16, 0.18), 0.8, 0.7),
}
SETTINGS = Settings(light=0.9, roughness=0.4, looseness=0.4)


def store(guides: Guides, paint_of: dict[int, str]) -> None:
    """Write the guides in few bits: depth as steps of a millimetre, ids as `16 * object + paint`."""
    assert guides.ids is not None and guides.light is not None and guides.depth is not None
    ids = np.zeros(guides.shape, np.uint16)
    for number, (old, paint) in enumerate(paint_of.items()):
        ids[guides.ids == old] = 16 * number + list(PAINTS).index(paint)
    np.savez_compressed(
        _FILE,
        normals=np.rint(np.moveaxis(guides.normals[..., :2], 2, 0).clip(-1, 1) * 127).astype(np.int8),
        light=np.rint(np.sqrt(guides.light.clip(0, 4)) * 127).astype(np.uint8),
        depth=np.diff(np.rint(guides.depth.clip(0, 30) * 1000).astype(np.int16), prepend=np.int16(0)),
        ids=ids,
    )


def load(step: int = 1) -> tuple[Guides, dict[int, Part]]:
    """Return the guides, keeping every `step`-th pixel, and the part that each id is."""
    with np.load(_FILE) as stored:
        planes = stored["normals"], stored["light"], stored["depth"].cumsum(axis=1) / 1000, stored["ids"]
    (x, y), light, depth, ids = (plane[..., ::step, ::step] for plane in planes)
    x, y = x / np.float32(127), y / np.float32(127)
    normals = np.dstack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])
    paints = list(PAINTS.values())
    albedo = np.array([paint.color for paint in paints], np.float32)[ids % 16]
    guides = Guides(normals, ids=ids, light=(light / 127) ** 2, depth=depth, albedo=albedo, point_sampled=True)
    styles = {name: Style.load(name) for name in {paint.preset for paint in paints}}
    parts = [Part(styles[paint.preset], paint.scale, paint.tint) for paint in paints]
    return guides, {number: parts[number % 16] for number in np.unique(ids).tolist()}
