"""How far a job has come."""

import contextlib
import datetime
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

#: The share of a frame that a long step takes at most, and the seconds that it usually does.
_STEP_SHARE = 0.35
_STEP_SECONDS = 4.0
#: The bar stops here until the frame is done.
_ALMOST_DONE = 0.99
#: The weight of the newest frame in the running mean of the time that a frame takes.
_PACE_WEIGHT = 0.2


@dataclass
class Progress:
    """The state of one job. No text means that none is running."""

    text: str = ""
    total: int = 0
    done: int = 0
    #: Of those done, the frames that were already on disk.
    kept: int = 0
    #: Of those done, the frames that were left unpainted because they show no face.
    faceless_count: int = 0
    #: What a frame has taken lately, in seconds.
    pace: float = 0.0
    #: About how much of the current frame is done, and when that was last judged.
    share: float = 0.0
    judged: float = 0.0

    def start(self, total: int) -> None:
        """Begin a run of frames."""
        self.total = total
        self.done = self.kept = self.faceless_count = 0
        self.pace = 0.0

    def advance(self, seconds: float | None) -> None:
        """Count a frame that took this long, or with None one that was kept."""
        self.done += 1
        self.share = 0.0
        if seconds is None:
            self.kept += 1
        elif self.done - self.kept <= 2:
            self.pace = seconds  # the first frame may include compiling, so the second replaces it outright
        else:
            self.pace += _PACE_WEIGHT * (seconds - self.pace)

    def take_count(self, other: "Progress") -> None:
        """Take the count of frames from a job in another process."""
        share = self.share if other.done == self.done else 0.0
        vars(self).update(vars(other), text=self.text, share=share, judged=self.judged)

    def reach(self, share: float) -> None:
        """Note the share at which a step began. A render tells nothing as it goes, so time adds a little to that."""
        now = time.monotonic()
        limit = min(share + _STEP_SHARE, _ALMOST_DONE)
        crept = (limit - self.share) * (1 - math.exp(-(now - (self.judged or now)) / _STEP_SECONDS))
        self.share = min(max(share, self.share + max(crept, 0)), _ALMOST_DONE)
        self.judged = now

    def fraction(self) -> float:
        """Return how much of the whole job is done."""
        return min((self.done + self.share) / max(self.total, 1), 1)

    @contextlib.contextmanager
    def timed(self) -> Iterator[None]:
        """Count the frame that a block paints."""
        began = time.monotonic()
        yield
        self.advance(time.monotonic() - began)

    def clear(self) -> None:
        """Forget the job."""
        self.text = ""
        self.share = 0.0
        self.judged = 0.0
        self.start(0)

    def count(self) -> str:
        """Return the frames done and the time left."""
        left = datetime.timedelta(seconds=round(self.pace * (self.total - self.done)))
        return f"{self.done} of {self.total} frames" + (f", {str(left).removeprefix('0:')} left" if left else "")

    def faceless(self) -> str:
        """Return how many frames were left unpainted."""
        return f"{self.faceless_count} of {self.done} frames show no face, and were left as they are"

    def summary(self) -> str:
        """Return one line on where the job stands."""
        return f"{self.count()}  |  {self.text}" if self.total else f"{self.fraction():.0%}  |  {self.text}"


#: The one job that a window can run.
PROGRESS = Progress()
