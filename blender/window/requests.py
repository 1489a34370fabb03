"""The requests of the buttons, of Blender's own render and of the background jobs."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bpy.types import Scene

from ..direction.reading import Direction
from ..host.jobs import Job
from ..host.typed import Color
from ..look.finished_nodes import Outlet
from ..output.destination import Output
from ..worker.context import WorkerContext
from ..worker.protocol import Request
from ..worker.result_types import RenderResult, RestyleResult, StillResult, Thumbnails
from ..worker.scene_state import SentParts, receive_parts

if TYPE_CHECKING:
    from ...core.common.color import Array


@dataclass(frozen=True)
class PaintStill(Request[StillResult]):
    """Paint the current frame, and keep it for restyling."""

    def run(self, scene: Scene, context: WorkerContext) -> Job[StillResult]:
        from ..output.stills import paint_still

        return paint_still(scene, context)


@dataclass(frozen=True)
class PaintForRender(Request[RenderResult]):
    """Paint the frame that Blender is about to render."""

    #: Whether it is a still, or the first frame of an animation.
    is_first: bool
    #: The name of the camera that a sequencer strip puts in the place of the scene's, if any.
    camera: str
    #: The outlets of the compositor that take finished pictures.
    replaced: tuple[Outlet, ...] = ()

    def run(self, scene: Scene, context: WorkerContext) -> Job[RenderResult]:
        from ..output.stills import paint_for_render

        return paint_for_render(scene, context, is_first=self.is_first, camera=self.camera, replaced=self.replaced)


@dataclass(frozen=True)
class RestyleLastFrame(Request[RestyleResult]):
    """Paint the last frame again with no new render, if its settings have changed."""

    #: Whether the artist has asked for it, so that it is painted even if nothing has changed or the method is slow.
    always: bool
    #: Whether the window's image may no longer show the frame as it was last painted.
    image_is_stale: bool
    #: What the window has of these, which is newer than the worker's copy of the file.
    parts: SentParts
    direction: Direction

    def run(self, scene: Scene, context: WorkerContext) -> Job[RestyleResult]:
        from ..output.stills import restyle_last_frame

        if context.in_worker:
            receive_parts(self.parts)
        return restyle_last_frame(scene, self.direction, always=self.always, image_is_stale=self.image_is_stale)


@dataclass(frozen=True)
class GetUnpaintedFrame(Request["Array"]):
    """Return the last frame with no paint, as the pixels of a Blender image, for the Before slider."""

    def run(self, scene: Scene, context: WorkerContext) -> Job["Array"]:
        from ..output.stills import unpainted_last_frame

        return unpainted_last_frame(scene)


@dataclass(frozen=True)
class PaintThumbnails(Request[Thumbnails]):
    """Paint a small square of the current frame in each preset and saved style."""

    def run(self, scene: Scene, context: WorkerContext) -> Job[Thumbnails]:
        from ..output.samples import paint_thumbnails

        return paint_thumbnails(scene, context)


@dataclass(frozen=True)
class PaintAnimation(Request[None]):
    """Paint the scene's frame range into files, and encode its movies."""

    output: Output
    #: The movie file that the Output properties ask for, if any.
    film: Path | None

    def run(self, scene: Scene, context: WorkerContext) -> Job[None]:
        from ..output.film import paint_film

        return paint_film(scene, context, self.output, self.film)


@dataclass(frozen=True)
class CompileKernels(Request[None]):
    """Compile the kernels of every preset in both Colors, starting with those that the artist has chosen."""

    first_color: Color
    first_preset: str

    def run(self, scene: Scene, context: WorkerContext) -> Job[None]:
        from ..output.samples import compile_kernels

        return compile_kernels(self.first_color, self.first_preset)
