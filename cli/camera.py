"""A camera, through OpenCV. FFmpeg knows cameras by a name on Windows, and not by an index."""

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction

import cv2

from ..core.common.color import Array
from ..core.errors import StyleBlitError
from ..core.io.footage import Footage
from ..core.io.formats.pixels import quiet_opencv
from ..core.io.video.source import USUAL_RATE, exact_rate


class Camera:
    """One that is given by its index. `rate` replaces its own frames a second."""

    def __init__(self, index: int, rate: Fraction | None = None) -> None:
        self._name = f"Camera {index}"
        with quiet_opencv():
            self._capture = cv2.VideoCapture(index)
        if not self._capture.isOpened():
            raise StyleBlitError(f"{self._name} is not there, or is in use")
        own = self._capture.get(cv2.CAP_PROP_FPS)
        self.rate = rate or (exact_rate(own) if 1 <= own <= 1000 else USUAL_RATE)

    def frames(self, last: int | None) -> Iterator[tuple[int, Array]]:
        """Yield 8-bit RGB. Frames are numbered by the clock, so that those which were missed leave a gap."""
        number, began = 0, None
        while number != last:
            found, frame = self._capture.read()
            if not found:
                raise StyleBlitError(f"{self._name} has stopped giving pictures")
            began = began or time.monotonic()
            number = max(number + 1, int((time.monotonic() - began) * self.rate))
            yield (number := min(number, last or number)), cv2.cvtColor(frame, cv2.COLOR_BGR2RGB)

    def close(self) -> None:
        """Let go of it."""
        self._capture.release()


def is_camera(target: str) -> bool:
    """Whether what is to be painted is a camera's index."""
    return target.isascii() and target.isdigit() and len(target) < 4 and not os.path.exists(target)


@contextlib.contextmanager
def open_camera(target: str, numbers: Sequence[int] | None, rate: float | None) -> Iterator[Footage]:
    """Like `open_footage`."""
    with contextlib.closing(Camera(int(target), exact_rate(rate) if rate else None)) as camera:
        frames = camera.frames(max(numbers) if numbers else None)
        yield Footage(frames, numbers or [], [], is_live=True, rate=camera.rate)
