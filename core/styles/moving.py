"""Taking a user's work out of the folder in which release 1.0 kept it, because uninstalling deletes that."""

import contextlib
import os
from pathlib import Path

from ..errors import StyleBlitError
from .home import CANVASES, STYLES
from .library import copy_once
from .style_file import SUFFIX

#: Lists the files that have been taken, so that none comes back once the user has deleted or renamed its copy.
_LEDGER = "moved.txt"


def _take(path: Path, folder: Path, ledger: Path) -> None:
    """Copy a file into a folder, unless a ledger has it as it is now."""
    status = path.stat()
    line = f"{status.st_size} {int(status.st_mtime)} ".encode() + os.fsencode(path.name)
    if ledger.exists() and line in ledger.read_bytes().splitlines():
        return
    copy_once(path, folder)
    with ledger.open("ab") as file:
        file.write(line + b"\n")


def move_user_files(old: Path, new: Path) -> None:
    """Move the styles of one user folder to another, and copy its canvases, which .blend files name by their paths.

    It can be interrupted and repeated at any point. If a file fails, the others are taken before the error is raised.
    """
    failure = None
    for path in (*sorted(old.glob(f"{STYLES}/*{SUFFIX}")), *sorted(old.glob(f"{CANVASES}/*"))):
        folder = new / path.parent.name
        # The two may be one folder, as through a link.
        if not path.is_file() or path.parent.resolve() == folder.resolve():
            continue
        try:
            _take(path, folder, new / _LEDGER)
        except FileNotFoundError:  # another Blender has just moved it
            continue
        except (OSError, StyleBlitError) as error:
            failure = error
            continue
        if folder.name == STYLES:
            with contextlib.suppress(OSError):
                path.unlink()
    if failure is not None:
        raise failure
