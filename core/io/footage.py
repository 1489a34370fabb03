"""Pictures to paint over, and where the paint goes: a still, a numbered sequence, a video or a camera."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from ..common.color import Array
from ..common.faults import explained
from ..common.filters import resize
from ..common.libraries import LibraryError
from ..common.timing import evenly_spread
from ..errors import StyleBlitError
from .folders import prepare_folder
from .formats.header import UnknownFormatError
from .frames import complete_pattern, fill_pattern, frames_on_disk, is_pattern
from .images import OUTPUT_SUFFIXES, as_rgba, check_not_inputs, read_image, write_image
from .models import IS_EXTENSION
from .video import endings
from .video.animation import Animation
from .video.source import USUAL_RATE, TimeSpan, VideoSource, exact_rate

Write = Callable[[int, Array], None]
#: In pixels, the longer side of a frame that stands for its shot.
_REFERENCE_SIDE = 256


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
    rate: Fraction = USUAL_RATE
    video: VideoSource | None = None
    #: Whether each frame lasts as long as in the video. Otherwise all are even, at the rate.
    keeps_timing: bool = False
    #: By number, those of the video's frames that have been read.
    spans: dict[int, TimeSpan] = field(default_factory=dict)
    #: The numbers of all of its frames, whichever are to be painted, and what reads one of those.
    whole: Sequence[int] = ()
    read: Callable[[int], Array] | None = None

    def references(self, count: int) -> list[Array]:
        """Return small pictures of so many frames from all over it. A still and a camera have none."""
        return reference_pictures(self.read, self.whole, count) if self.read else []

    def is_numbered(self, name: str) -> bool:
        """Whether a name that is written to stands for a file a frame."""
        return self.is_film and (len(self.numbers) != 1 or "#" in Path(name).name or not Path(name).suffix)


def reference_pictures(read: Callable[[int], Array], frames: Sequence[int], count: int) -> list[Array]:
    """Return small RGBA pictures of up to `count` frames, evenly spread. A single frame needs none."""
    pictures = []
    for frame in evenly_spread(frames, count) if len(frames) > 1 and count else ():
        with contextlib.suppress(StyleBlitError):  # a frame that cannot be read is reported when its turn comes
            picture = as_rgba(read(frame))
            scale = min(_REFERENCE_SIDE / max(picture.shape[:2]), 1)
            pictures.append(resize(picture, *(max(round(side * scale), 1) for side in picture.shape[1::-1])))
    return pictures


def any_is_transparent(files: Iterable[Path]) -> bool:
    """Whether some picture is, up to the first that cannot be read."""
    with contextlib.suppress(StyleBlitError):
        return any(read_image(file)[..., 3].min() < 1 for file in files)
    return False


@contextlib.contextmanager
def _with_pyav() -> Iterator[None]:
    if IS_EXTENSION:
        raise LibraryError("The extension leaves videos to Blender. Video and write_video need the Python package")
    with explained():
        yield


def _video(path: Path) -> VideoSource:
    with _with_pyav():
        from .video.decoding import VideoFile
    return VideoFile(path)


def open_video(path: Path) -> VideoSource | None:
    """Return a video or an animated picture, whatever its name ends in, or None for a still."""
    if path.suffix.lower() in endings.VIDEOS:
        return _video(path)
    try:
        return Animation.of(path)
    except UnknownFormatError:
        with contextlib.suppress(StyleBlitError):
            return _video(path)
        raise


def _of_video(video: VideoSource, numbers: Sequence[int] | None = None, rate: Fraction | None = None) -> Footage:
    """Return some frames of a video, or all. A `rate` replaces its own timing."""
    # Of a file that is cut short, the frames that are there come first.
    if numbers and (min(numbers) < 1 or (min(numbers) if video.is_cut else max(numbers)) > video.count):
        raise video.lacking(min(numbers) if min(numbers) < 1 else max(numbers))

    def frames() -> Iterator[tuple[int, Array]]:
        for number, picture, spans[number] in video.frames(numbers):
            yield number, picture

    spans: dict[int, TimeSpan] = {}
    whole = range(1, video.count + 1)
    return Footage(
        frames(),
        numbers or whole,
        [video.path],
        rate=rate or video.rate,
        video=video,
        keeps_timing=not rate,
        spans=spans,
        whole=whole,
        read=video.read,
    )


@contextlib.contextmanager
def open_footage(target: str, numbers: Sequence[int] | None = None, rate: float | None = None) -> Iterator[Footage]:
    """Open a picture, a name with `#`, or a video.

    `numbers` picks some frames, and `rate` replaces its own frames a second.
    """
    path = Path(target)
    exact = exact_rate(rate) if rate else None
    if is_pattern(path) and path.suffix.lower() not in endings.VIDEOS:
        files = {number: fill_pattern(target, number) for number in numbers or frames_on_disk(target)}
        for file in files.values():
            if not file.exists():
                raise StyleBlitError(f"Cannot read {file}: No such file")
        frames = ((number, read_image(file)) for number, file in files.items())
        yield Footage(
            frames,
            [*files],
            [*files.values()],
            rate=exact or USUAL_RATE,
            whole=frames_on_disk(target),
            read=lambda number: read_image(fill_pattern(target, number)),
        )
    elif re.search(r"%[0-9]*d|\*", path.name) and not path.exists():
        raise StyleBlitError(f"There is no file {path}. For a sequence, write # for each digit, as in ####.png")
    elif video := open_video(path):
        yield _of_video(video, numbers, exact)
    else:
        picture = read_image(path)
        numbers = numbers or [1]
        frames = ((number, picture) for number in numbers)
        yield Footage(frames, numbers, [path], is_film=len(numbers) > 1, rate=exact or USUAL_RATE)


@contextlib.contextmanager
def _video_output(path: Path, footage: Footage) -> Iterator[Write]:
    with _with_pyav():
        from .video.encoding import VideoSpec, video_output

    video = footage.video
    rate = footage.rate
    has_alpha = False
    if path.suffix.lower() in endings.WITH_ALPHA:
        has_alpha = video.has_alpha if video else any_is_transparent(footage.files)
    sound = video.path if video and video.has_sound else None
    tempo = Fraction(1)
    if video and not footage.keeps_timing and abs(video.length * rate / video.count - 1) > 1e-4:
        tempo = video.length * rate / video.count
    with video_output(path, VideoSpec(rate, has_alpha, sound, tempo)) as encoder:

        def write(number: int, frame: Array) -> None:
            span = footage.spans.get(number)
            for _ in range(number - encoder.count if footage.is_live else 1):
                encoder.add(frame, span.end - span.start if span and footage.keeps_timing else 1 / rate, span)

        yield write


@contextlib.contextmanager
def open_output(
    output: str, footage: Footage, inputs: Sequence[str | Path | None] = (), depth: int = 8
) -> Iterator[tuple[Write, list[Path]]]:
    """Yield the function that writes a numbered frame, and the list of files that it has written."""
    path = Path(output)
    inputs = [*inputs, *footage.files]
    suffix = path.suffix.lower() if path.suffix or not footage.is_film else ".png"
    known = (*OUTPUT_SUFFIXES, *endings.WRITTEN)
    if suffix not in known:
        raise StyleBlitError(f"Cannot write {path}: the name must end in {', '.join(known)}")
    is_video = suffix in endings.WRITTEN
    pattern = complete_pattern(output, suffix) if footage.is_numbered(output) and not is_video else None
    paths = [fill_pattern(pattern, number) for number in footage.numbers or [1]] if pattern else [path]
    check_not_inputs(paths, inputs)
    prepare_folder(paths[0].parent)
    if is_video:
        with _video_output(path, footage) as add:
            yield add, paths
        return
    written: list[Path] = []

    def write(number: int, frame: Array) -> None:
        file = fill_pattern(pattern, number) if pattern else path
        write_image(file, frame, depth=depth)
        written.append(file)

    yield write, written


class Video:
    """A video file or an animated picture. Frame N is the Nth that a player shows."""

    def __init__(self, path: str | Path) -> None:
        source = open_video(Path(path))
        if source is None:
            raise StyleBlitError(f"{path} is a still picture, and no video")
        self._source = source
        self._whole = _of_video(source)
        #: How many frames it has.
        self.count = source.count
        #: The frames a second that most of it has.
        self.rate = source.rate

    def frames(self, numbers: Iterable[int] | None = None) -> Iterator[tuple[int, Array]]:
        """Yield some frames or all, each with its number from 1, as `read_image` gives a picture."""
        chosen = None if numbers is None else [*numbers]
        for number, picture, span in self._source.frames(chosen) if chosen != [] else ():
            self._whole.spans[number] = span
            yield number, as_rgba(picture)


def write_video(
    path: str | Path, frames: Iterable[tuple[int, Array]], *, like: Video | None = None, fps: float | None = None
) -> None:
    """Encode numbered pictures by the name's ending. Those that were read from `like` get its timing and its sound."""
    if Path(path).suffix.lower() not in endings.WRITTEN:
        raise StyleBlitError(f"Cannot write {path}: a video's name must end in {', '.join(endings.WRITTEN)}")
    if fps is not None and not 1 <= fps <= 240:
        raise StyleBlitError(f"fps must be from 1 to 240, not {fps}")
    footage = like._whole if like else Footage(iter(()), [], [])
    if fps:
        footage = dataclasses.replace(footage, rate=exact_rate(fps), keeps_timing=False)
    with open_output(str(path), footage) as (write, _):
        for number, picture in frames:
            write(number, picture)
