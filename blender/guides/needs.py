"""What a frame asks of its scene."""

from dataclasses import dataclass

from ..host.layer_views import LayerView
from ..meshes.tracking import Tracking

#: About how many pixels a render gets that need not show detail.
COARSE_PIXELS = 480 * 270
#: The pixels of the frames between which the renders of light grow with the frame, and so keep their share of its time.
_SMALL_FRAME, _LARGE_FRAME = 1280 * 720, 1920 * 1080


def light_pixels_for(frame_pixels: int, reduction: int, largest: int = _LARGE_FRAME) -> int:
    """Return about how many pixels a render of the light gets, with so many of the frame's to each."""
    return min(max(frame_pixels, _SMALL_FRAME), largest) // reduction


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
    #: Whether those are to have their motion, for the camera's blur.
    thin_motion: bool = False
    #: For the meshes that have one of this name. The others keep the map that they render with.
    uv_map: str = ""
    #: Passes and shader AOVs, by name.
    extra: tuple[str, ...] = ()
    speed: bool = False
    #: The names of the meshes' attributes that direct the paint.
    attributes: tuple[str, ...] = ()
    #: The blur of the depth of field, which needs depth.
    defocus: bool = False
    #: Whether bump must be in the normals. The scene's own colours show it without.
    bump: bool = True
    #: Light Samples, if those colours are wanted as `Guides.render`.
    color_samples: int = 0
    #: Whether they have more to them than lit surfaces under a sky: fog, a shadow catcher or a lamp in view.
    all_traced: bool = False
    #: For a draft, about how many pixels the light and the colours get. At 0 they follow the frame's size.
    light_pixels: int = 0
    color_pixels: int = 0
    #: Whose guides they are.
    layer_view: LayerView = LayerView()
