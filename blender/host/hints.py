"""What the panel has to say about a scene. Each hint belongs to the method that it was given for."""

from typing import Literal

from bpy.types import Scene

from .stored import method_of

#: Why the last render failed, what the last restyle lacked, and where the paint differs from the render.
Kind = Literal["failure", "restyle", "warnings"]

_HINTS: dict[tuple[int, Kind], tuple[str, list[str]]] = {}


def give(scene: Scene, kind: Kind, *lines: str) -> None:
    """Replace a scene's hints of one kind."""
    _HINTS[scene.session_uid, kind] = method_of(scene.styleblit), [line for line in lines if line]


def of(scene: Scene, kind: Kind) -> list[str]:
    """Return them, unless another method has been chosen since."""
    method, lines = _HINTS.get((scene.session_uid, kind), ("", []))
    return lines if method == method_of(scene.styleblit) else []


def forget() -> None:
    """Start anew with another file."""
    _HINTS.clear()
