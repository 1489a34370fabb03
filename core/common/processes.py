"""Starting other processes alike on every system, and outliving none that started us."""

import os
import subprocess
import sys

#: The `creationflags` without which Windows opens a console for each.
UNSEEN: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_PARENT = os.getppid()


def with_our_modules() -> dict[str, str]:
    """Return the variables for a second Python that can import what this one can."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "PYTHONUTF8": "1"}


def is_orphaned() -> bool:
    """Whether the process that started this one, with a pipe for its input, has ended."""
    if sys.platform == "win32":  # where a process keeps its parent's number for ever
        import _winapi
        import msvcrt

        try:
            _winapi.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno()), 0)
        except OSError as error:
            return isinstance(error, BrokenPipeError)
        return False
    return os.getppid() != _PARENT
