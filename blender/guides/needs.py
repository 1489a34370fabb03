"""What a frame asks of its scene."""

from dataclasses import dataclass

from ..host.layer_views import LayerView


@dataclass(frozen=True)
class Needs:
    """The optional guides. Each costs time."""

    uv: bool = False
    surface: bool = False
    depth: bool = False
    albedo: bool = False
    light_samples: int = 0
    #: The full light of the frame's shot. At 0, the frame is a still, and is measured.
    light_level: float = 0.0
    edge_samples: int = 1
    #: For the meshes that have one of this name. The others keep the map that they render with.
    uv_map: str = ""
    #: Passes and shader AOVs, by name.
    extra: tuple[str, ...] = ()
    speed: bool = False
    #: The attribute that raises Detail, and the blur of the depth of field, which needs depth.
    detail: bool = False
    defocus: bool = False
    #: Whether bump must be in the normals. The scene's own colours show it without.
    bump: bool = True
    #: The samples of a small render of those colours, as `Guides.render`.
    color_samples: int = 0
    #: About how many pixels the light and the colours get: strokes, not the render, give shapes their edges.
    light_pixels: int = 640 * 360
    color_pixels: int = 480 * 270
    #: Whose guides they are.
    layer_view: LayerView = LayerView()
