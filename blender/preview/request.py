"""The live preview's request to the worker."""

from dataclasses import dataclass

from bpy.types import Scene

from ..host.jobs import Job
from ..worker.context import WorkerContext
from ..worker.protocol import Request
from ..worker.result_types import PreviewResult
from .viewpoint import Viewpoint


@dataclass(frozen=True)
class PaintViewpoint(Request[PreviewResult]):
    """Paint what a 3D view sees. It changes the scene's camera and size, and so runs only in the worker."""

    viewpoint: Viewpoint
    #: Whether a small and quick picture is wanted.
    is_draft: bool

    def run(self, scene: Scene, context: WorkerContext) -> Job[PreviewResult]:
        from .painting import paint_viewpoint

        return paint_viewpoint(scene, context, self.viewpoint, is_draft=self.is_draft)
