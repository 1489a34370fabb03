"""Which files a job leaves alone: by Blender's Overwrite and Placeholders, and when it resumes an interrupted job.

No file tells whether it still shows the scene, so nothing is kept unless the user asks. As a job begins, it marks
the frames that it is going to replace. A job that resumes it can then tell its frames from those of an older job.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from bpy.types import Scene

from ...core.errors import StyleBlitError
from ..styles.watch import is_whole
from .destination import Output, scene_frames

#: A folder beside the frames. It holds an empty file, with the same name, for each frame that is out of date.
_MARKS = ".styleblit-outdated"


def _mark_of(picture: Path) -> Path:
    return picture.parent / _MARKS / picture.name


def has_content(path: Path) -> bool:
    """Whether a file exists, and is more than a placeholder."""
    return path.is_file() and path.stat().st_size > 0


def mark_outdated(scene: Scene, frames: Sequence[int], output: Output) -> None:
    """Mark the frames on the disk that a job is about to replace. One that resumes goes by the marks it finds."""
    if output.resume or not output.overwrite:
        return
    for frame in frames:
        files = output.frame_files(scene, frame)
        if any(map(has_content, files)):
            mark = _mark_of(files[0])
            mark.parent.mkdir(exist_ok=True)
            mark.touch()


def clear_mark(files: list[Path]) -> None:
    """Note that a frame's files are up to date. The folder goes with its last mark."""
    mark = _mark_of(files[0])
    mark.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        mark.parent.rmdir()


def _is_finished(files: list[Path]) -> bool:
    return all(map(has_content, files)) and not _mark_of(files[0]).exists()


def kept_files(files: list[Path], output: Output) -> set[Path]:
    """Return the files of one frame that a job must not write."""
    if output.overwrite:
        # A power cut or a broken copy can leave half a file, although StyleBlit writes none.
        is_kept = output.resume and _is_finished(files) and is_whole(files[0])
        return set(files) if is_kept else set()
    is_claimed = files[0].exists() and not has_content(files[0])
    if is_claimed and not output.resume:
        return set(files)  # another machine is at work on the frame
    return set(filter(has_content, files))


@contextlib.contextmanager
def placeholder(picture: Path, output: Output) -> Iterator[None]:
    """With Placeholders on, claim a frame by an empty file while it is painted. Remove that if painting fails."""
    is_ours = output.placeholders and not picture.exists()
    if is_ours:
        picture.touch()
    try:
        yield
    finally:
        if is_ours and not has_content(picture):
            with contextlib.suppress(OSError):
                os.remove(picture)


def frames_left(scene: Scene) -> int:
    """Return how many frames Resume would paint. It is 0 unless some of the scene's are finished, and some not."""
    try:
        output = Output.of(scene)
        finished = [_is_finished(output.frame_files(scene, frame)) for frame in scene_frames(scene)]
    except (StyleBlitError, OSError):
        return 0
    return finished.count(False) if any(finished) else 0
