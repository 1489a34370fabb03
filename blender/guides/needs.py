"""What a frame asks of its scene."""

from dataclasses import dataclass

from ..host.layer_views import LayerView
from ..meshes.tracking import Tracking

#: About how many pixels a render gets that need not show detail.
COARSE_PIXELS = 480 * 270


@dataclass(frozen=True)
class Needs:
    """The optional guides. Each costs time."""

    uv: bool = False
    surface: bool = False
    #: What the surface coordinates and the instances' ids go by.
    tracking: Tracking = Tracking()
    depth: bool = False
    albedo: bool = False
    light_samples: int = 0
    #: The full light of the frame's shot. At 0, the frame is a still, and is measured.
    light_level: float = 0.0
    edge_samples: int = 1
    #: Whether hair and wires that are thinner than a pixel are wanted, as `Guides.thin`.
    thin: bool = False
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
    #: Light Samples, if those colours are wanted as `Guides.render`.
    color_samples: int = 0
    #: Whether they have more to them than lit surfaces under a sky: fog, a shadow catcher or a lamp in view.
    all_traced: bool = False
    #: About how many pixels the light gets: strokes, not the render, give shapes their edges.
    light_pixels: int = 640 * 360
    #: For a draft, about how many the colours get. At 0 they have all the frame's detail.
    color_pixels: int = 0
    #: Whose guides they are.
    layer_view: LayerView = LayerView()
