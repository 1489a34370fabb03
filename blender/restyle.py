"""Painting the last frame again from its kept guides, whenever the look changes."""

import copy
import dataclasses
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import bpy

from ..core.cache import release_memory
from ..core.errors import StyleBlitError
from . import jobs, live, results
from .progress import PROGRESS
from .stored import paints_over

if TYPE_CHECKING:
    from ..core.color import Array
    from ..core.guides import Guides
    from .footage_look import FootageLook
    from .look import Look
    from .uv_maps import Surfaces

#: In seconds: the most that a restyle, and finding that none is needed, may take to be done at every change.
_QUICK, _QUICK_CHECK = 0.4, 0.02
#: Otherwise they wait until nothing has changed for this long.
_PAUSE = 1.0
_AGAIN = "Stylize Frame again to see the change"


@dataclass(kw_only=True)
class Kept:
    """The frame that Stylize Frame painted last."""

    scene: int
    frame: int
    #: Of the look that the image shows.
    digest: str
    slow: bool = False
    #: What the artist should know about the last restyle.
    note: str = ""


@dataclass(kw_only=True)
class _KeptGuides(Kept):
    guides: "Guides"
    surfaces: "Surfaces"
    look: "Look"


@dataclass(kw_only=True)
class _KeptPicture(Kept):
    picture: "Array"
    look: "FootageLook"


_KEPT: list[Kept] = []


def _of(scene: Any, look: "Look | FootageLook") -> dict[str, Any]:
    return {"scene": scene.session_uid, "frame": scene.frame_current, "digest": look.digest(), "look": look}


def keep(scene: Any, guides: "Guides", surfaces: "Surfaces", look: "Look") -> None:
    """Remember a frame's guides."""
    _KEPT[:] = [_KeptGuides(guides=guides, surfaces=surfaces, **_of(scene, look))]


def keep_picture(scene: Any, picture: "Array", look: "FootageLook") -> None:
    """Remember the picture that a frame was painted over."""
    _KEPT[:] = [_KeptPicture(picture=picture, **_of(scene, look))]


def shows_nothing(scene: Any) -> bool:
    """Whether the kept frame has no surface in view."""
    return isinstance(kept := kept_for(scene), _KeptGuides) and not kept.guides.alpha.any()


def kept_for(scene: Any) -> Kept | None:
    """Return the kept frame, if it is of this scene."""
    return _KEPT[0] if _KEPT and _KEPT[0].scene == scene.session_uid else None


def _lacking(kept: _KeptGuides, look: "Look") -> list[str]:
    """Return the settings that would need another render to show."""
    guides, needs, had = kept.guides, look.needs(), kept.look
    wanted, rendered = look.own_render(kept.surfaces), had.own_render(kept.surfaces)
    lacks = {
        "Light": needs.light_samples and (guides.light is None or look.light_samples != had.light_samples),
        "Tint": needs.albedo and guides.albedo is None,
        "the UVs": needs.uv and (guides.uv is None or look.uv_map != had.uv_map or look.extra != had.extra),
        "the render": wanted and not (rendered and rendered.serves(wanted)),
        "the Advanced settings": (look.track_surfaces, look.edge_samples) != (had.track_surfaces, had.edge_samples),
    }
    return [name for name, lacking in lacks.items() if lacking]


def _from_guides(scene: Any, kept: _KeptGuides, look: "Look") -> "Array | None":
    from .frame import cropped, paint_kept

    lacking = _lacking(kept, look)
    kept.note = f"Stylize Frame again for {', '.join(lacking)}" if lacking else ""
    if "the UVs" in lacking or "the render" in lacking:
        return None
    return cropped(paint_kept(look, copy.copy(kept.guides), kept.surfaces), scene.render)


def _from_picture(kept: _KeptPicture, look: "FootageLook", *, asked: bool) -> jobs.Job["Array | None"]:
    if look.shot.identity(kept.frame) != kept.look.shot.identity(kept.frame):
        kept.note = _AGAIN
    elif look.is_slow and not asked:
        kept.note = "Restyle to see the change"
    else:
        frame = yield from look.paint(kept.picture, alone=True)
        kept.note = ""
        return frame
    return None


def restyling(scene: Any, *, always: bool = False) -> jobs.Job[bool]:
    """Paint the kept frame with the scene's look, if that has changed. Return whether it did."""
    from .images import fill
    from .look import Look
    from .methods import look_of

    if (kept := kept_for(scene)) is None:
        raise StyleBlitError("There is no frame to restyle: click Stylize Frame first")
    if paints_over(scene.styleblit) != isinstance(kept, _KeptPicture):
        kept.digest, kept.note = "", _AGAIN
        return False
    assert isinstance(kept, _KeptGuides | _KeptPicture)
    began, look = time.monotonic(), look_of(scene, live.paintings())
    if scene.frame_current != kept.frame:
        clock = kept.look.clock
        look = dataclasses.replace(look, clock=clock) if isinstance(look, Look) else look.at(kept.frame, clock)
    if (digest := look.digest()) == kept.digest and not always:
        kept.slow |= time.monotonic() - began > _QUICK_CHECK
        return False
    if isinstance(look, Look):
        frame = _from_guides(scene, cast(_KeptGuides, kept), look)
    else:
        frame = yield from _from_picture(cast(_KeptPicture, kept), look, asked=always)
    kept.digest = digest
    if frame is not None:
        fill(results.RESULT, frame)
        kept.slow = time.monotonic() - began > _QUICK
    return frame is not None


def restyle(scene: Any, *, always: bool = False) -> bool:
    """Do all of `restyling` at once."""
    return jobs.run(restyling(scene, always=always))


def _follow() -> float | None:
    scene, windows = bpy.context.scene, bpy.context.window_manager.windows
    kept = scene and kept_for(scene)
    if not kept or not scene.styleblit.restyle or results.find() is None:
        return None
    painting = any(
        operator.bl_idname.startswith("PAINT_OT") for window in windows for operator in window.modal_operators
    )
    if painting or PROGRESS.text or bpy.app.is_job_running("RENDER"):
        return _PAUSE
    if any(window.screen.is_animation_playing for window in windows):
        return None
    note = kept.note
    try:
        painted = restyle(scene)
    except StyleBlitError as error:
        painted, kept.note, kept.digest = False, str(error), ""
    if painted or kept.note != note:
        live.redraw(*(() if kept.note != note else ("IMAGE_EDITOR",)))
    return None


def after_change() -> None:
    """Restyle now, or if that is slow, once the artist pauses."""
    if bpy.app.timers.is_registered(_follow):
        bpy.app.timers.unregister(_follow)
    if _KEPT:
        bpy.app.timers.register(_follow, first_interval=_PAUSE * _KEPT[0].slow)


def after_undo() -> None:
    """An undo may have brought back an older picture."""
    for kept in _KEPT:
        kept.digest = ""


def forget() -> None:
    """Drop the kept frame."""
    _KEPT.clear()
    release_memory()
    after_change()
