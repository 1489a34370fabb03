"""Running one check, and how it went as a line of the report."""

import os
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from ..common.faults import explained, one_line
from ..common.package import ROOT
from ..errors import StyleBlitError

#: By title, functions that raise if their check fails. Each may return a remark for the report.
CheckTable = Mapping[str, Callable[[], object]]

#: The width of the report's first column.
_TITLE_WIDTH = 24
#: A home folder with a path this short, such as `/` or `C:\`, names no user.
_ROOT_PATH_LENGTH = 3


class CheckSkippedError(Exception):
    """A check needs something that a sound setup may well lack."""


class CheckResult(NamedTuple):
    """How one check went."""

    title: str
    outcome: Literal["ok", "skipped", "FAILED"]
    remark: str

    def __str__(self) -> str:
        return report_line(self.title, f"{self.outcome}: {self.remark}")


def report_line(title: str, text: str) -> str:
    """Return a line of the report, with `~` for the home folder so that it does not give away the user's name."""
    home = os.path.expanduser("~")
    if len(home) > _ROOT_PATH_LENGTH:
        text = text.replace(home + os.sep, "~" + os.sep)
    return f"{title:<{_TITLE_WIDTH}}{text}"


def _location(error: Exception) -> str:
    """Return the innermost file and line of ours in an error's traceback."""
    ours = [frame for frame in traceback.extract_tb(error.__traceback__) if ROOT in Path(frame.filename).parents]
    file = Path(ours[-1].filename).relative_to(ROOT)
    return f"{file.as_posix()}:{ours[-1].lineno}"


def run_check(title: str, check: Callable[[], object]) -> CheckResult:
    """Run a check, and catch whatever it raises. If it returns no remark, the remark is how long it took."""
    began = time.monotonic()
    try:
        with explained():
            remark = check()
    except CheckSkippedError as reason:
        return CheckResult(title, "skipped", str(reason))
    except StyleBlitError as error:
        return CheckResult(title, "FAILED", " ".join(str(error).split()))
    except Exception as error:  # noqa: BLE001 (to tell of it is the point)
        return CheckResult(title, "FAILED", f"{type(error).__name__} at {_location(error)}: {one_line(error)}")
    return CheckResult(title, "ok", str(remark or f"{time.monotonic() - began:.1f} s"))


def failures(results: Iterable[CheckResult]) -> str:
    """Return a line that names the checks that have failed, or an empty text if none has."""
    titles = [result.title for result in results if result.outcome == "FAILED"]
    return f"Failed: {', '.join(titles)}" if titles else ""
