"""Pictures to paint over, and where the paint goes: a still, a numbered sequence, a video or a camera."""

import contextlib
import itertools
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ..common.color import Array
from ..errors import StyleBlitError
from .folders import prepare_folder, replacing, unused_path
from .formats.header import check_size
from .formats.pixels import quiet_opencv
from .frames import complete_pattern, fill_pattern, frames_on_disk, is_pattern
from .images import OUTPUT_SUFFIXES, as_rgba, check_not_inputs, on_white, opened, read_image, write_image

#: The endings of the videos that are written, with their codecs. OpenCV's wheel has no H.264 encoder.
CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "FFV1", ".avi": "MJPG", ".webm": "VP90"}
_VIDEOS = (*CODECS, ".m4v", ".mpg", ".mpeg", ".mts", ".m2ts", ".mxf", ".ogv", ".wmv", ".flv")
_USUAL_RATE = 24.0
#: Up to this many frames ahead, decoding is quicker than seeking.
_NEAR = 30


class Video:
    """A video file, or a camera given by its index, as 8-bit RGB."""

    def __init__(self, source: Path | int) -> None:
        self.name = f"Camera {source}" if isinstance(source, int) else str(source)
        with quiet_opencv():
            if isinstance(source, int):
                self._capture = cv2.VideoCapture(source)
            else:
                # As a whole path to a file that is there, FFmpeg cannot take it for an address.
                with opened(source):
                    self._capture = cv2.VideoCapture(os.path.abspath(source), cv2.CAP_FFMPEG)
        if not self._capture.isOpened():
            cause = "is not there, or is in use" if isinstance(source, int) else "is damaged, or is no video"
            raise StyleBlitError(f"{self.name} {cause}")
        width, height, count, rate = map(
            self._capture.get,
            (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FRAME_COUNT, cv2.CAP_PROP_FPS),
        )
        check_size(int(width), int(height), self.name)
        #: As the file states it, which may be a little off. 0 if it does not.
        self.count = max(int(count), 0)
        self.rate = rate if 0 < rate <= 1000 else _USUAL_RATE
        self._next = 1

    def read(self, number: int | None = None) -> Array | None:
        """Return a frame, counted from 1, or the next. Past the end, return None."""
        number = number or self._next
        if not self._next <= number <= self._next + _NEAR:
            self._capture.set(cv2.CAP_PROP_POS_FRAMES, number - 1)
            self._next = number
        for _ in range(number - self._next):
            self._capture.grab()
        self._next = number + 1
        found, frame = self._capture.read()
        return cv2.cvtColor(frame, cv2.COLOR_BGR2RGB) if found else None

    def close(self) -> None:
        """Let go of the file or camera."""
        self._capture.release()


@dataclass(frozen=True)
class Footage:
    """Frames to be read once, in order."""

    #: Each frame's number and picture.
    frames: Iterator[tuple[int, Array]]
    #: Their numbers as far as they are known beforehand.
    numbers: Sequence[int]
    files: Sequence[Path]
    is_film: bool = True
    is_live: bool = False
    rate: float = _USUAL_RATE

    def is_numbered(self, name: str) -> bool:
        """Whether a name that is written to stands for a file a frame."""
        return self.is_film and (len(self.numbers) != 1 or "#" in Path(name).name or not Path(name).suffix)


def _video_frames(video: Video, numbers: Sequence[int] | None) -> Iterator[tuple[int, Array]]:
    for at, number in enumerate(numbers or itertools.count(1)):
        if number < 1 or (frame := video.read(number)) is None:
            # A stated count may be a frame or two off.
            if numbers or not at or number < 0.9 * video.count - 2:
                raise StyleBlitError(f"{video.name} has no frame {number}: it ends before that, or is damaged")
            return
        yield number, frame


def _camera_frames(camera: Video, last: int | None) -> Iterator[tuple[int, Array]]:
    """Frames are numbered by the clock, so that those which were missed leave a gap."""
    number, began = 0, None
    while number != last:
        if (frame := camera.read()) is None:
            raise StyleBlitError(f"{camera.name} has stopped giving pictures")
        began = began or time.monotonic()
        number = max(number + 1, int((time.monotonic() - began) * camera.rate))
        yield (number := min(number, last or number)), frame


@contextlib.contextmanager
def open_footage(target: str, numbers: Sequence[int] | None = None, rate: float | None = None) -> Iterator[Footage]:
    """Open a picture, a name with `#`, a video, or a camera's index.

    `numbers` picks some frames, and `rate` replaces its own frames a second.
    """
    path = Path(target)
    if is_camera := target.isascii() and target.isdigit() and len(target) < 4 and not path.exists():
        with contextlib.closing(Video(int(target))) as camera:
            camera.rate = rate or camera.rate
            frames = _camera_frames(camera, max(numbers) if numbers else None)
            yield Footage(frames, numbers or [], [], is_live=is_camera, rate=camera.rate)
    elif path.suffix.lower() in _VIDEOS:
        with contextlib.closing(Video(path)) as video:
            if numbers and (last := max(numbers)) > video.count > 0 and video.read(last) is None:
                raise StyleBlitError(f"{path} has no frame {last}: it has {video.count}")
            frames = _video_frames(video, numbers)
            yield Footage(frames, numbers or range(1, video.count + 1), [path], rate=rate or video.rate)
    elif is_pattern(path):
        files = {number: fill_pattern(target, number) for number in numbers or frames_on_disk(target)}
        if missing := next((file for file in files.values() if not file.exists()), None):
            raise StyleBlitError(f"Cannot read {missing}: No such file")
        frames = ((number, read_image(file)) for number, file in files.items())
        yield Footage(frames, [*files], [*files.values()], rate=rate or _USUAL_RATE)
    elif re.search(r"%[0-9]*d|\*", path.name) and not path.exists():
        raise StyleBlitError(f"There is no file {path}. For a sequence, write # for each digit, as in ####.png")
    else:
        picture, numbers = read_image(path), numbers or [1]
        frames = ((number, picture) for number in numbers)
        yield Footage(frames, numbers, [path], is_film=len(numbers) > 1, rate=rate or _USUAL_RATE)


class _Encoder:
    def __init__(self, scratch: Path, path: Path, rate: float) -> None:
        self._scratch, self._path, self._rate = os.path.abspath(scratch), path, rate
        self._writer: cv2.VideoWriter | None = None
        self.count = 0

    def add(self, frame: Array, times: int) -> None:
        if cv2.extractChannel(frame, 3).min() < 1:
            frame = as_rgba(on_white(frame))
        levels = cv2.cvtColor(cv2.convertScaleAbs(frame, alpha=255), cv2.COLOR_RGBA2BGR)
        # The codecs need even sides.
        levels = np.pad(levels, ((0, len(levels) % 2), (0, levels.shape[1] % 2), (0, 0)), "edge")
        if self._writer is None:
            codec, self._size = cv2.VideoWriter.fourcc(*CODECS[self._path.suffix.lower()]), levels.shape[1::-1]
            self._writer = cv2.VideoWriter(self._scratch, cv2.CAP_FFMPEG, codec, self._rate, self._size)
        if not self._writer.isOpened():
            raise StyleBlitError(f"Cannot write {self._path}: its encoder does not start. Write PNG frames instead")
        if levels.shape[1::-1] != self._size:
            sizes = "{}x{}, where the first was {}x{}".format(*levels.shape[1::-1], *self._size)
            raise StyleBlitError(f"Cannot write {self._path}: its frame {self.count + 1} would be {sizes}")
        for _ in range(times):
            self._writer.write(levels)
        self.count += times

    def finish(self) -> bool:
        """Close the file, and return whether it is whole. OpenCV tells of no failed write."""
        if self._writer is not None:
            self._writer.release()
        with contextlib.suppress(StyleBlitError), contextlib.closing(Video(Path(self._scratch))) as written:
            return written.read(self.count) is not None
        return False


Write = Callable[[int, Array], None]


@contextlib.contextmanager
def _video_output(path: Path, footage: Footage) -> Iterator[Write]:
    with replacing(path, ending=path.suffix) as scratch:
        encoder = _Encoder(scratch, path, footage.rate)
        try:
            yield lambda number, frame: encoder.add(frame, number - encoder.count if footage.is_live else 1)
        except BaseException as error:
            # The finished frames are kept, but not in the place of a whole video.
            if encoder.finish():
                os.replace(scratch, kept := unused_path(path.parent, f"{path.stem} (unfinished)", path.suffix))
                error.add_note(f"The frames so far are in {kept}")
            raise
        if not encoder.finish():
            raise StyleBlitError(f"Cannot write {path}: the video came out damaged. Is the disk full?")


@contextlib.contextmanager
def open_output(
    output: str, footage: Footage, inputs: Sequence[str | Path | None] = (), depth: int = 8
) -> Iterator[tuple[Write, list[Path]]]:
    """Yield the function that writes a numbered frame, and the list of files that it has written."""
    path, inputs = Path(output), [*inputs, *footage.files]
    suffix = path.suffix.lower() if path.suffix or not footage.is_film else ".png"
    if suffix not in (*OUTPUT_SUFFIXES, *CODECS):
        raise StyleBlitError(f"Cannot write {path}: the name must end in {', '.join((*OUTPUT_SUFFIXES, *CODECS))}")
    pattern = complete_pattern(output, suffix) if footage.is_numbered(output) and suffix not in CODECS else None
    paths = [fill_pattern(pattern, number) for number in footage.numbers or [1]] if pattern else [path]
    check_not_inputs(paths, inputs)
    prepare_folder(paths[0].parent)
    if suffix in CODECS:
        with _video_output(path, footage) as add:
            yield add, paths
        return
    written: list[Path] = []

    def write(number: int, frame: Array) -> None:
        write_image(file := fill_pattern(pattern, number) if pattern else path, frame, depth=depth)
        written.append(file)

    yield write, written
