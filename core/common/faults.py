"""Faults of the machine, such as a broken library or a full disk, told in one line like bad input."""

import contextlib
import traceback
from collections.abc import Iterator

from ..errors import StyleBlitError
from .libraries import LIBRARIES, LibraryError, check_versions

_LONGEST = 240


def one_line(text: object) -> str:
    """Return a text of any origin as one printable line of modest length."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())
    return line if len(line) <= _LONGEST else f"{line[: _LONGEST - 3]}..."


def _library_of(error: Exception) -> str | None:
    """Return the library that was being imported. A damaged one may raise anything."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__) if frame.f_code.co_name == "<module>"]
    modules = [frame.f_globals.get("__name__") for frame in frames]
    if isinstance(error, ImportError):
        modules.append(error.name)
    packages = (str(module).partition(".")[0] for module in modules)
    return next((LIBRARIES[package].title for package in packages if package in LIBRARIES), None)


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Turn a fault of the machine into a StyleBlitError. Any other error is a bug, and keeps its traceback."""
    try:
        yield
    except StyleBlitError:
        raise
    except Exception as error:
        check_versions()
        if (library := _library_of(error)) or isinstance(error, ImportError):
            cause = one_line(error).rstrip(".") or type(error).__name__
            message = f"{library or 'A library'} did not load ({cause}): reinstall StyleBlit"
            raise LibraryError(message) from error
        if isinstance(error, OSError):
            place = f"Cannot use {error.filename}: " if error.filename else ""
            raise StyleBlitError(one_line(f"{place}{error.strerror or error}")) from error
        raise
