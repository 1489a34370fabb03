"""Which effects a scene has, and adding them to a frame's guides. Each takes a render of its own."""

from dataclasses import dataclass

from bpy.types import Object, Scene

from ...core.guides.guides import Guides
from ..guides.uv_maps import IdNames
from ..host import compat
from ..host.jobs import Job
from ..host.layer_views import LayerView, with_instanced
from ..host.scene_data import Engine, catches_shadows, stretched, world_fog
from ..host.typed import lens_of, present
from ..veils.rewiring import showing_only
from .fog import is_fog, render_fog
from .lines import render_lines
from .motion import render_motion
from .shadows import render_shadows


def _has_depth_of_field(scene: Scene, layer_view: LayerView) -> bool:
    lens = lens_of(layer_view.camera_in(scene))
    keys = [curve for curve in compat.fcurves(lens) if curve.data_path == "dof.use_dof" and not curve.mute]
    is_on = keys[0].evaluate(stretched(scene, scene.frame_current)) > 0.5 if keys else lens.dof.use_dof
    return is_on and (scene.render.engine != "BLENDER_WORKBENCH" or present(scene.display.shading).use_dof)


@dataclass(frozen=True)
class Effects:
    """The effects that one layer view shows."""

    grease_pencil: bool = False
    freestyle: bool = False
    fog: bool = False
    #: The names of the shadow catchers.
    catchers: tuple[str, ...] = ()
    #: This one comes with the other guides.
    defocus: bool = False
    motion: bool = False
    #: Whether the camera may see a lamp itself.
    lamps: bool = False

    @classmethod
    def of(cls, scene: Scene, layer_view: LayerView, objects: list[Object]) -> "Effects":
        """Return the effects that the scene's own engine would show, given the `shown_objects`."""
        render = scene.render
        layer = layer_view.layer_in(scene)
        engine = Engine.of(scene)
        is_plain = render.engine == "BLENDER_WORKBENCH"
        drawn = any(obj.type in compat.GREASE_PENCIL for obj in objects) and getattr(layer, "use_grease_pencil", True)
        traced = render.use_freestyle and layer.use_freestyle and not layer.freestyle_settings.as_render_pass
        fog = bool(world_fog(getattr(layer, "world_override", None) or scene.world)) or any(
            is_fog(obj, engine) for obj in objects
        )
        catchers = with_instanced([obj for obj in objects if catches_shadows(obj) and render.engine == "CYCLES"])
        return cls(
            drawn,
            traced and not is_plain,
            fog and layer.use_volumes and not is_plain,
            tuple(sorted(obj.name for obj in catchers)),
            _has_depth_of_field(scene, layer_view),
            render.use_motion_blur and getattr(layer, "use_motion_blur", True) and not is_plain,
            any(obj.type == "LIGHT" and obj.visible_camera for obj in objects),
        )

    @property
    def all_traced(self) -> bool:
        """Whether the scene's colours have more to them than lit surfaces under a sky."""
        return self.fog or self.lamps or bool(self.catchers)

    def needs_depth(self) -> bool:
        """Whether any effect goes by the guides' depth."""
        return self.grease_pencil or self.fog or self.defocus or self.motion

    def add(
        self,
        scene: Scene,
        layer_view: LayerView,
        guides: Guides,
        id_names: IdNames,
        samples: int,
        *,
        through_glass: bool,
    ) -> Job[None]:
        """Render the effects into a frame's guides. Light reaches the catchers `through_glass`, or as in a render."""
        if self.grease_pencil or self.freestyle:
            guides.lines = yield from render_lines(
                scene, layer_view, guides, drawn=self.grease_pencil, traced=self.freestyle
            )
        if self.fog:
            guides.fog = yield from render_fog(scene, layer_view, guides, samples)
        caught = [number for number, (owner, _) in id_names.items() if owner in self.catchers]
        if caught:
            with showing_only(None, guides, scene, through_glass=through_glass):
                guides.shadow = yield from render_shadows(scene, layer_view, guides, caught, samples)
        for veil in (None, *guides.veils) if self.motion else ():
            moving = veil.guides if veil else guides
            with showing_only(veil, guides, scene):
                moving.motion = yield from render_motion(scene, layer_view, moving)
