"""Making the scene show and save paint as it was painted.

AgX and Filmic cannot be undone by any choice of pixels, so the scene itself has to change.
What it had is kept with it: for Restore, and for whatever is left as rendered.
"""

import contextlib
import json
from typing import Any

import numpy as np
from bpy.types import Scene

from ...core.common.color import to_linear
from ..host import compat
from ..host.jobs import in_context
from ..host.typed import present
from ..staging.scratch import spare_scene
from .probes import PAINTS, colors_in, configuration, offered, probe, to_working

_DISPLAY, _VIEW = "display_settings.display_device", "view_settings.view_transform"
#: What is set after those two: a view depends on the display, and a look on the view.
_NEUTRAL = {
    "view_settings.look": "None",
    "view_settings.exposure": 0.0,
    "view_settings.gamma": 1.0,
    "view_settings.use_curve_mapping": False,
    "view_settings.use_white_balance": False,
    "render.image_settings.color_management": "FOLLOW_SCENE",
    "render.dither_intensity": 0.0,
}
_PATHS = _DISPLAY, _VIEW, *_NEUTRAL
#: By configuration, the display and the view that save plain sRGB. They are left out if there are none.
_PLAIN: dict[bytes, dict[str, str]] = {}


def current(scene: Scene) -> dict[str, Any]:
    """Return the settings that stand between a pixel and its file."""
    found = {}
    for path in _PATHS:
        owner, name = path.rsplit(".", 1)
        if hasattr(scene.path_resolve(owner), name):
            found[path] = getattr(scene.path_resolve(owner), name)
    return found


def apply(scene: Scene, values: dict[str, Any]) -> None:
    """Set what can be set. Another version or OpenColorIO config may lack the rest."""
    for path, value in values.items():
        owner, name = path.rsplit(".", 1)
        # Up to 4.5, the views on offer are those of the context's scene.
        with contextlib.suppress(TypeError, AttributeError), in_context(scene):
            setattr(scene.path_resolve(owner), name, value)


def _find_plain() -> dict[str, str]:
    with spare_scene() as scene, in_context(scene), probe(to_working(to_linear(PAINTS)), data=False) as (image, folder):
        compat.set_file_format(scene.render.image_settings, "PNG")
        for display in offered(present(scene.display_settings), "display_device", "sRGB"):
            apply(scene, {_DISPLAY: display})
            for view in offered(scene.view_settings, "view_transform", "Standard"):
                apply(scene, {_VIEW: view} | _NEUTRAL)
                image.save_render(str(folder / "probe.png"), scene=scene)
                if np.allclose(colors_in(folder / "probe.png"), PAINTS, atol=1.5 / 255):
                    return {_DISPLAY: display, _VIEW: view}
    return {}


def plain_view() -> dict[str, str]:
    """Return the display and view that save plain sRGB, if there are any. The first call adds and removes data."""
    if configuration() not in _PLAIN:
        _PLAIN[configuration()] = _find_plain()
    return _PLAIN[configuration()]


def own_view(scene: Scene) -> dict[str, Any]:
    """Return the settings that the scene's own render is seen through: those from before `make_exact`."""
    return json.loads(scene.styleblit.previous_color) if scene.styleblit.previous_color else current(scene)


def is_exact(scene: Scene) -> bool:
    """Whether nothing is left for `make_exact` to change. A panel may ask, so this measures nothing."""
    exact = _PLAIN.get(configuration(), {}) | _NEUTRAL
    return all(value == exact.get(path, value) for path, value in current(scene).items())


def make_exact(scene: Scene) -> bool:
    """Switch to the plain view with no dither, and return whether the configuration has one."""
    plain = plain_view()
    if not is_exact(scene) and not scene.styleblit.previous_color:
        scene.styleblit.previous_color = json.dumps(current(scene))
    apply(scene, plain | _NEUTRAL)
    return bool(plain)


def restore(scene: Scene) -> None:
    """Go back to the settings that `make_exact` replaced, if it did."""
    before = json.loads(scene.styleblit.previous_color or "{}")
    apply(scene, {path: before[path] for path in _PATHS if path in before})
    scene.styleblit.previous_color = ""


def save_as_seen(scene: Scene) -> None:
    """Have a copy of the user's scene save 16-bit PNG files through their own view transform, with no dither."""
    settings = scene.render.image_settings
    compat.set_file_format(settings, "PNG")
    settings.color_mode = "RGBA"
    settings.color_depth = "16"
    settings.compression = 0
    restore(scene)
    settings.color_management = "FOLLOW_SCENE"
    scene.render.dither_intensity = 0
