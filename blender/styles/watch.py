"""Paintings and their files: reloading one that changes on the disk, and keeping paint that has no file yet."""

import contextlib
import functools
import time
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Image

from ...core.errors import StyleBlitError
from ..host import live
from ..host.files import path_of, signature
from ..host.image_settings import paintings_in_use
from .user_folders import goes_with_the_extension

_INTERVAL = 0.5
#: A file that stays unreadable for this many seconds is not being written any more.
_PATIENCE = 20


@dataclass
class _Watched:
    path: Path
    #: The file's signature when it was last read, when it was last seen, and since when it has been so.
    loaded: str
    seen: str
    since: float = 0.0


#: By the image's `session_uid`.
_WATCHED: dict[int, _Watched] = {}
#: The images that are packed or have unsaved paint, and whose file has changed too.
CONFLICTS: set[str] = set()


def list_files() -> None:
    """Watch the files of the paintings that are now in use. With none, no timer runs."""
    paths = {image: path for image in paintings_in_use() if (path := path_of(image))}
    before = dict(_WATCHED)
    _WATCHED.clear()
    for image, path in paths.items():
        known = before.get(image.session_uid)
        now = signature(path)
        loaded = image.packed_file and image.styleblit.packed_from
        _WATCHED[image.session_uid] = known if known and known.path == path else _Watched(path, loaded or now, now)
    if _WATCHED and not bpy.app.background and not bpy.app.timers.is_registered(poll):
        bpy.app.timers.register(poll, first_interval=_INTERVAL, persistent=True)


@functools.lru_cache(maxsize=1)
def _list_once(_changes: int) -> None:
    list_files()


def after_change() -> None:
    """List the files again if the choice of images may have changed: that walks all objects."""
    _list_once(live.CHANGES.images)


def is_whole(path: Path) -> bool:
    """Whether a picture's file can be read to its end."""
    from ...core.io.images import read_image

    try:
        read_image(path)
    except StyleBlitError:
        return False
    return True


def _reload(image: Image) -> None:
    from .images import give_thumbnail

    image.reload()
    with contextlib.suppress(StyleBlitError):  # painting with it will say what is wrong
        give_thumbnail(image)


def reload(image: Image) -> None:
    """Replace an image's pixels, packed or unsaved ones too, with those of its file."""
    path = path_of(image)
    if path is None or not is_whole(path):
        raise StyleBlitError(f'Cannot read the file of "{image.name}", so it keeps the paint that it has')
    if image.packed_file:
        image.unpack(method="REMOVE")
    _reload(image)
    CONFLICTS.discard(image.name_full)
    _WATCHED.pop(image.session_uid, None)
    live.changed(image.session_uid)


def poll() -> float | None:
    """Reload each painting whose file has changed, and has since stayed the same and become readable."""
    for number, file in list(_WATCHED.items()):
        now = signature(file.path)
        if now != file.seen:
            file.seen = now
            file.since = time.monotonic()
        elif now != file.loaded and not bpy.app.is_job_running("RENDER"):
            whole = is_whole(file.path)
            if not whole and time.monotonic() - file.since < _PATIENCE:
                continue
            file.loaded = now
            for image in (image for image in bpy.data.images if image.session_uid == number):
                if not (image.packed_file or image.is_dirty):
                    _reload(image)
                elif whole:
                    CONFLICTS.add(image.name_full)
                live.changed(image.session_uid)
    return _INTERVAL if _WATCHED else None


def keep_unsaved_paint() -> None:
    """Pack each painting that the .blend file would else lose: one with unsaved strokes, or a canvas of release 1.0."""
    for image in paintings_in_use() | {image for image in bpy.data.images if image.styleblit.is_canvas}:
        path = None if image.packed_file else path_of(image)
        at_risk = image.is_dirty or (path is not None and goes_with_the_extension(path))
        if at_risk and image.library is None and image.source in ("FILE", "GENERATED"):
            if path:
                known = _WATCHED.get(image.session_uid)
                image.styleblit.packed_from = known.loaded if known else signature(path)
            from .images import pack_paint

            # Blender reports the failure itself, and the file must still be saved.
            with contextlib.suppress(RuntimeError):
                pack_paint(image)


def forget() -> None:
    """Stop watching, as another file is opened or the add-on is disabled."""
    _WATCHED.clear()
    CONFLICTS.clear()
    if bpy.app.timers.is_registered(poll):
        bpy.app.timers.unregister(poll)
