"""The painting methods, as the panel offers them."""

from typing import Any, Literal, NamedTuple

from ...core.errors import StyleBlitError
from ..host.typed import SceneGroup


class MethodItem(NamedTuple):
    """A name, what it is for, and one of Blender's icons."""

    label: str
    purpose: str
    icon: Any


#: By `method_of`. The first is the main job.
METHODS = {
    "SPHERE": MethodItem("Painted Sphere", "The whole scene in the strokes of one picture", "MATSPHERE"),
    "VIEWS": MethodItem("Paint Over a Frame", "Paint one frame yourself, and all others follow it", "VIEW_CAMERA"),
    "UNWRAP": MethodItem("Paint on the UV Map", "Paint a texture, and its strokes keep their size", "UV"),
    "PORTRAIT": MethodItem("Painted Face", "Put a painted face on the faces in a render or a film", "USER"),
    "NEURAL": MethodItem("Imitate a Painting", "A network takes the style from any finished picture", "IMAGE_DATA"),
}


def use_as_style(own: SceneGroup) -> None:
    """Make the painting of Imitate a Painting the scene's own style, which lends it strokes and palette."""
    if own.neural.image is None:
        raise StyleBlitError("There is no painting: open a picture of one")
    own.guide = "NORMAL"
    own.image = own.neural.image
    own.color = "SCENE"
    own.palette = 1


def style_source(own: SceneGroup) -> Literal["PRESET", "IMAGE"]:
    """Return whether a scene's style is its preset or its own image, also while another method paints it."""
    return "PRESET" if own.source == "PRESET" or own.had_preset or own.image is None else "IMAGE"


def choose(own: SceneGroup, method: Any) -> None:
    """Paint a scene by a method. What was chosen for the others stays."""
    if method == "UNWRAP":
        own.guide = "UV"
        own.source = "IMAGE"
    elif method != "SPHERE":
        own.source = method
    elif own.guide == "UV":  # its image is no sphere
        own.guide = "NORMAL"
        own.source = "PRESET"
    else:
        own.source = style_source(own)
