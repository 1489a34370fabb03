"""Choosing between the methods: paint placed by a scene's guides, or paint over a picture."""

from typing import Any

from ..core.color import Array
from ..core.images import as_rgba
from . import restyle
from .footage_look import FootageLook
from .frame import paint_frame
from .jobs import Job
from .look import Look
from .paintings import Overrides, Paintings
from .progress import Progress
from .stage import Stage
from .stored import paints_over

AnyLook = Look | FootageLook


def look_of(scene: Any, paintings: Paintings, overrides: Overrides | None = None) -> AnyLook:
    """Return the look of a scene's current frame."""
    overrides = overrides or Overrides()
    if not paints_over(scene.styleblit) or overrides.style or overrides.guide:
        return Look.of(scene, paintings, overrides)
    if scene.styleblit.source == "NEURAL":
        from .any_painting import NeuralLook

        return NeuralLook.of(scene, paintings, overrides)
    from .portraits import PortraitLook

    return PortraitLook.of(scene, paintings, overrides)


def needs_scene(look: AnyLook) -> bool:
    """Whether the paint depends on what the camera sees."""
    return isinstance(look, Look) or look.shot.is_render


def paint(
    scene: Any, look: AnyLook, *, keep: bool = False, stage: Stage | None = None, progress: Progress | None = None
) -> Job[Array]:
    """Paint the scene's current frame. With `keep` it is a still, and can be restyled."""
    if isinstance(look, Look):
        return (yield from paint_frame(scene, look, keep=keep, stage=stage))
    picture = yield from look.shot.picture(scene)
    frame = yield from look.paint(picture, alone=keep)
    if keep:
        restyle.keep_picture(scene, picture, look)
    if frame is None and progress is not None:
        progress.passed += 1
    return as_rgba(picture) if frame is None else frame
