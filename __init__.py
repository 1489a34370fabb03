"""StyleBlit: paint one sphere, and a whole scene comes out in that paint.

This folder is both the Blender extension and the Python package. Either way nothing heavy is
imported until it is used.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.common.memory import release_memory
    from .core.errors import StyleBlitError
    from .core.film.film import Film
    from .core.guided.example import Example
    from .core.guided.unwrap import Unwrap
    from .core.guided.view import View
    from .core.guided.views import PaintedViews
    from .core.guides.guides import Guides
    from .core.guides.retouches import DrawnStroke, Kept
    from .core.io.footage import Video, write_video
    from .core.io.images import read_image, write_image
    from .core.neural.method import paint_neural
    from .core.neural.networks.decoder import Decoder
    from .core.neural.settings import NeuralSettings
    from .core.neural.style import NeuralStyle
    from .core.pipeline import paint_strokes, plan_strokes, source_coordinates, stylize, stylize_layers
    from .core.plan.parts import Part
    from .core.portrait.exemplar import Portrait
    from .core.portrait.finding import find_faces
    from .core.portrait.method import paint_portrait
    from .core.portrait.settings import PortraitSettings
    from .core.portrait.video import follow_faces, paint_frames
    from .core.scene.strokes import Strokes
    from .core.settings import Settings
    from .core.styles.finding.ellipse import Circle
    from .core.styles.style import Style

__version__ = "1.0.0"
__all__ = [
    "Circle",
    "Decoder",
    "DrawnStroke",
    "Example",
    "Film",
    "Guides",
    "Kept",
    "NeuralSettings",
    "NeuralStyle",
    "PaintedViews",
    "Part",
    "Portrait",
    "PortraitSettings",
    "Settings",
    "Strokes",
    "Style",
    "StyleBlitError",
    "Unwrap",
    "Video",
    "View",
    "find_faces",
    "follow_faces",
    "paint_frames",
    "paint_neural",
    "paint_portrait",
    "paint_strokes",
    "plan_strokes",
    "read_image",
    "register",
    "release_memory",
    "source_coordinates",
    "stylize",
    "stylize_layers",
    "unregister",
    "write_image",
    "write_video",
]

_MODULE_OF = {
    "Circle": "styles.finding.ellipse",
    "Decoder": "neural.networks.decoder",
    "DrawnStroke": "guides.retouches",
    "Kept": "guides.retouches",
    "Example": "guided.example",
    "Film": "film.film",
    "Guides": "guides.guides",
    "NeuralSettings": "neural.settings",
    "NeuralStyle": "neural.style",
    "paint_neural": "neural.method",
    "PaintedViews": "guided.views",
    "Part": "plan.parts",
    "Portrait": "portrait.exemplar",
    "PortraitSettings": "portrait.settings",
    "paint_frames": "portrait.video",
    "paint_portrait": "portrait.method",
    "find_faces": "portrait.finding",
    "follow_faces": "portrait.video",
    "Settings": "settings",
    "Strokes": "scene.strokes",
    "Style": "styles.style",
    "StyleBlitError": "errors",
    "Unwrap": "guided.unwrap",
    "Video": "io.footage",
    "View": "guided.view",
    "paint_strokes": "pipeline",
    "plan_strokes": "pipeline",
    "read_image": "io.images",
    "release_memory": "common.memory",
    "source_coordinates": "pipeline",
    "stylize": "pipeline",
    "stylize_layers": "pipeline",
    "write_image": "io.images",
    "write_video": "io.footage",
}
#: In the order of registration. Each has `CLASSES`, and may have `register` and `unregister`.
_ADDON_MODULES = (
    "ui.footage_properties",
    "ui.direction_properties",
    "ui.properties",
    "ui.image_properties",
    "operators.frame",
    "operators.animation",
    "operators.compositor",
    "operators.views",
    "operators.painting",
    "operators.circle",
    "operators.library",
    "operators.footage",
    "operators.networks",
    "operators.example",
    "operators.methods",
    "operators.attributes",
    "operators.direct",
    "operators.pigments",
    "operators.doctor",
    "ui.views",
    "ui.panels",
    "ui.tools",
    "ui.preferences",
    "blender.window.status",
    "blender.window.overlay",
    "blender.handlers",
    "blender.preview.viewport",
    "blender.styles.circle_overlay",
)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .core.common.faults import explained

    with explained():
        return getattr(importlib.import_module(f".core.{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def register() -> None:
    """Add the settings, operators and panels to Blender."""
    import bpy

    for name in _ADDON_MODULES:
        module = importlib.import_module(f".{name}", __name__)
        for cls in module.CLASSES:
            bpy.utils.register_class(cls)
        if hasattr(module, "register"):
            module.register()


def unregister() -> None:
    """Take them out again, in reverse order."""
    import bpy

    for name in reversed(_ADDON_MODULES):
        module = importlib.import_module(f".{name}", __name__)
        if hasattr(module, "unregister"):
            module.unregister()
        for cls in reversed(module.CLASSES):
            bpy.utils.unregister_class(cls)
