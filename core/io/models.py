"""The folders that other people's trained models are looked for in. None is in the repository."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ...kernels import runtime
from ..errors import StyleBlitError

#: Where the zips have theirs.
BUNDLED = Path(__file__).parents[2] / "models"
#: Blender decides whether its extensions go online, so there only a button fetches.
IS_EXTENSION = __package__.startswith("bl_ext.")
_CHOSEN: list[str | None] = [None]


@contextlib.contextmanager
def taken_from(folder: str | None) -> Iterator[None]:
    """For the length of a block, take all models from a folder, as STYLEBLIT_MODELS does."""
    _CHOSEN.append(folder)
    try:
        yield
    finally:
        _CHOSEN.pop()


def chosen_folder() -> Path | None:
    """Return the folder that the user has named. With one, nothing is fetched."""
    chosen = _CHOSEN[-1] or os.environ.get("STYLEBLIT_MODELS")
    if not chosen:
        return None
    if not os.path.isdir(chosen):
        raise StyleBlitError(f"There is no folder {chosen} to take the models from")
    return Path(chosen)


def kept_folder() -> Path:
    """Return the folder in our cache that downloads go to. It may not exist yet."""
    return Path(os.environ.get("STYLEBLIT_CACHE") or runtime.cache_root or runtime.system_cache()) / "models"


def usual_folders() -> list[Path]:
    """Return the folders that are searched if the user has named none."""
    return list(dict.fromkeys([BUNDLED, kept_folder(), runtime.system_cache() / "models"]))
