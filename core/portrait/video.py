"""Frame after frame: following the faces, and painting a few frames at once."""

import collections
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from ..common.color import Array
from ..errors import StyleBlitError
from .exemplar import Portrait
from .finding import FaceTracker
from .method import paint_portrait
from .settings import PortraitSettings
from .steadying import MEMORY, steady

#: A frame's number, its picture, and its faces.
Frame = tuple[int, Array, list[Array]]
#: Much of a frame's work is serial, so this many are painted side by side while the next is read.
_AT_ONCE = 2


def follow_faces(
    frames: Iterable[tuple[int, Array]],
    smoothing: float = 0.5,
    given: Callable[[int], list[Array] | None] | None = None,
) -> Iterator[Frame]:
    """Yield each number and picture with its smoothed faces.

    `given` may return a frame's faces, which are then taken as they are.
    """
    tracker = FaceTracker()
    history = collections.deque[list[Array]](maxlen=MEMORY + 1)
    for number, picture in frames:
        faces = given(number) if given else None
        history.append(tracker.next(picture) if faces is None else faces)
        yield number, picture, steady(history, smoothing) if faces is None else faces


def paint_frames(
    portrait: Portrait, frames: Iterable[Frame], settings: PortraitSettings | None = None
) -> Iterator[Frame]:
    """Paint what `follow_faces` yields, in order. A frame with no face comes back as it is, in RGBA."""
    settings = settings or PortraitSettings()
    waiting = collections.deque[Future[Frame]]()
    portrait.source(settings.likeness)

    def paint(number: int, picture: Array, faces: list[Array]) -> Frame:
        return number, paint_portrait(portrait, picture, settings, faces=faces, frame=number), faces

    with ThreadPoolExecutor(_AT_ONCE) as painters:
        try:
            for frame in frames:
                waiting.append(painters.submit(paint, *frame))
                if len(waiting) > _AT_ONCE:
                    yield waiting.popleft().result()
        except StyleBlitError:
            # The frames before a damaged one are still good.
            yield from (painted.result() for painted in waiting)
            raise
        yield from (painted.result() for painted in waiting)
