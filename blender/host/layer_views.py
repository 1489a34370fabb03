"""The pictures that Blender makes of one frame: one for each view layer and each eye."""

from typing import NamedTuple

import bpy
from bpy.types import Object, Scene, ViewLayer

from .scene_data import camera_at, painted_layer

#: The most bytes of a layer's and a view's name in a label. Before 5.0, an image's whole name has 63.
_LONGEST_LAYER = 23
_LONGEST_VIEW = 8


def _short(name: str, number: int, limit: int) -> str:
    return name if len(name.encode(errors="replace")) <= limit else str(number + 1)


class LayerView(NamedTuple):
    """One view layer through one eye or view, by their names. Each is empty where the scene has only one."""

    layer: str = ""
    view: str = ""
    #: The camera that a strip has put in the place of the scene's.
    camera: str = ""

    def layer_in(self, scene: Scene) -> ViewLayer:
        """Return its view layer."""
        return scene.view_layers[self.layer] if self.layer else painted_layer(scene)

    def camera_in(self, scene: Scene) -> Object:
        """Return its camera at the current frame. With Multi-View, that is the one whose name has the view's ending."""
        camera = bpy.data.objects[self.camera] if self.camera else camera_at(scene, scene.frame_current)
        if not self.view or scene.render.views_format != "MULTIVIEW":
            return camera
        endings = [view.camera_suffix for view in scene.render.views if camera.name.endswith(view.camera_suffix)]
        name = camera.name.removesuffix(max(endings, key=len, default="")) + scene.render.views[self.view].camera_suffix
        other = scene.objects.get(name) if endings else None
        return other if other and other.type == "CAMERA" else camera

    def label(self, scene: Scene, part: str = "") -> str:
        """Return what tells its image, or that of one of its paint layers, from the others."""
        layer = self.layer and _short(self.layer, scene.view_layers.find(self.layer), _LONGEST_LAYER)
        view = self.view and _short(self.view, scene.render.views.find(self.view), _LONGEST_VIEW)
        return " ".join(filter(None, (layer, view, part)))


def views_of(scene: Scene) -> list[str]:
    """Return the names of the eyes or views that a scene renders, or one that is empty."""
    render = scene.render
    views = render.stereo_views if render.views_format == "STEREO_3D" else render.views
    return [view.name for view in views if view.use and render.use_multiview] or [""]


def layer_views_of(scene: Scene, camera: str = "") -> list[LayerView]:
    """Return a scene's layer views. Paint over an image or a clip is the same for all, and so has only one."""
    properties = scene.styleblit
    layers = [layer.name for layer in scene.view_layers if layer.use]
    if properties.source in ("PORTRAIT", "NEURAL") and properties.footage.source != "RENDER":
        return [LayerView()]
    return [LayerView(layer, view, camera) for layer in (layers if layers[1:] else [""]) for view in views_of(scene)]


def painted_views(scene: Scene) -> list[str]:
    """Return the names of the views that are painted, each once."""
    return list(dict.fromkeys(layer_view.view for layer_view in layer_views_of(scene)))


def with_instanced(objects: list[Object], *, only_rendered: bool = True) -> list[Object]:
    """Return some objects, and those of the collections that they instance."""
    found = dict.fromkeys(obj for obj in objects if not (only_rendered and obj.hide_render))
    waiting = list(found)
    for obj in waiting:
        inner = obj.instance_collection.all_objects if obj.instance_collection else ()
        new = [each for each in inner if each not in found and not (only_rendered and each.hide_render)]
        waiting += new
        found |= dict.fromkeys(new)
    return list(found)


def _in_background_sets(scene: Scene) -> list[Object]:
    backdrop = scene.background_set
    return [] if backdrop is None else [*backdrop.objects, *_in_background_sets(backdrop)]


def shown_objects(scene: Scene, layer_view: LayerView) -> list[Object]:
    """Return the objects that may be in a layer view, with those of instanced collections and background sets."""
    return with_instanced([*layer_view.layer_in(scene).objects, *_in_background_sets(scene)])


def all_objects(scene: Scene) -> list[Object]:
    """Return a scene's objects, whether or not they render, with those of instanced collections and background sets."""
    return with_instanced([*scene.objects, *_in_background_sets(scene)], only_rendered=False)
