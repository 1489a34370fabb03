"""Leaving Blender nothing to render, when the paint is all that is kept of a frame."""

import json

from bpy.types import Scene

from ..host import compat
from . import compositor

#: The scene itself holds the way back, since an undo step or a recovered file may be from the middle of a render.
_RECORD = "styleblit_idle"


def wake(scene: Scene) -> None:
    """Undo `idle`, if that is in force."""
    for layer, part, name, value in json.loads(scene.pop(_RECORD, "[]")):
        if (owner := scene.view_layers.get(layer)) is not None:
            setattr(getattr(owner, part) if part else owner, name, value)


def idle(scene: Scene) -> None:
    """Switch the view layers off, unless something is made of their render."""
    if _RECORD in scene or compositor.uses_render(scene):
        return
    record = []
    for layer, part, name, value in compat.idle_switches(scene):
        owner = getattr(layer, part) if part else layer
        record.append((layer.name, part, name, getattr(owner, name)))
        setattr(owner, name, value)
    scene[_RECORD] = json.dumps(record)
