"""What the window asks of the painter, and the files in their folder by which they talk."""

from dataclasses import dataclass, field
from typing import Any

from bpy.types import bpy_struct

from .shot import Shot

ORDER, CANCEL, ANSWER, PAINT, DEPTHS = "order.pickle", "cancel", "answer.txt", "paint.npy", "depths.npy"


@dataclass(frozen=True)
class Order:
    """One picture. The answer is empty, or says why there is none."""

    #: The copy of the scene, which is read if it is another than last time, and whether its scripts may run.
    file: str
    trusted: bool
    scene: str
    #: The values of `scene.styleblit`, which change more often than the copy.
    settings: dict[str, Any]
    shot: Shot
    #: Whether it is a quick and small one.
    draft: bool
    #: By name, the images whose unsaved pixels have changed: the file that holds those, and the image's settings.
    images: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict)
    #: Cycles' kind of graphics device, and the ids of those in use.
    devices: tuple[str, tuple[str, ...]] = "NONE", ()


def values_of(struct: bpy_struct) -> dict[str, Any]:
    """Return the numbers and texts that can be set on a struct."""
    plain = [
        prop for prop in struct.bl_rna.properties if not prop.is_readonly and prop.type not in ("POINTER", "COLLECTION")
    ]
    # Reading a denoiser asks every device, and warns in a Blender that has none.
    values = {prop.identifier: getattr(struct, prop.identifier) for prop in plain if "denoiser" not in prop.identifier}
    return {
        name: value if isinstance(value, int | float | str | set) else tuple(value) for name, value in values.items()
    }


def set_values(struct: bpy_struct, values: dict[str, Any]) -> None:
    """Set those that differ. Twice, since choosing a style sets others."""
    for _ in range(2):
        for name, value in values_of(struct).items():
            if values.get(name, value) != value:
                setattr(struct, name, values[name])
