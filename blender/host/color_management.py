"""Making the scene show and save paint as it was painted.

AgX and Filmic cannot be undone by any choice of pixels, so the scene itself has to change.
What it had is kept with it: for Restore, and for whatever is left as rendered.
"""

import json
from typing import Any

from bpy.types import Scene

#: In the order in which they can be set: a view depends on the display, and a look on the view.
_EXACT = {
    "display_settings.display_device": "sRGB",
    "view_settings.view_transform": "Standard",
    "view_settings.look": "None",
    "view_settings.exposure": 0.0,
    "view_settings.gamma": 1.0,
    "view_settings.use_curve_mapping": False,
    "view_settings.use_white_balance": False,
    "render.image_settings.color_management": "FOLLOW_SCENE",
    "render.dither_intensity": 0.0,
}


def current(scene: Scene) -> dict[str, Any]:
    """Return the settings that stand between a pixel and its file."""
    found = {}
    for path in _EXACT:
        owner, name = path.rsplit(".", 1)
        if hasattr(scene.path_resolve(owner), name):
            found[path] = getattr(scene.path_resolve(owner), name)
    return found


def apply(scene: Scene, values: dict[str, Any]) -> list[str]:
    """Set what can be set, and return the names of the rest, which another OpenColorIO config may lack."""
    refused = []
    for path, value in values.items():
        owner, name = path.rsplit(".", 1)
        try:
            setattr(scene.path_resolve(owner), name, value)
        except (TypeError, AttributeError):
            refused.append(str(value))
    return refused


def own_view(scene: Scene) -> dict[str, Any]:
    """Return the settings that the scene's own render is seen through: those from before `make_exact`."""
    return json.loads(scene.styleblit.previous_color) if scene.styleblit.previous_color else current(scene)


def is_exact(scene: Scene) -> bool:
    """Whether a painted colour reaches the saved file unchanged."""
    return all(value == _EXACT[path] for path, value in current(scene).items())


def make_exact(scene: Scene) -> list[str]:
    """Switch to the Standard view with no dither. Return what the colour configuration does not offer."""
    before = current(scene)
    if not is_exact(scene) and not scene.styleblit.previous_color:
        scene.styleblit.previous_color = json.dumps(before)
    return apply(scene, {path: _EXACT[path] for path in before})


def restore(scene: Scene, *, dither: bool = True) -> None:
    """Go back to the settings that `make_exact` replaced, if it did."""
    before = json.loads(scene.styleblit.previous_color or "{}")
    apply(scene, {path: before[path] for path in _EXACT if path in before and (dither or "dither" not in path)})
    scene.styleblit.previous_color = ""
