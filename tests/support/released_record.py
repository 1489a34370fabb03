"""Where the records of the release are kept, and how they are made.

Records come from a release, and are never recorded again to make a test pass: a failure means that someone's
picture, script or file would change. To record what is missing, put an export of the release first on the path:

    mkdir -p out/release/styleblit && git archive RELEASE | tar -x -C out/release/styleblit
    PYTHONPATH=out/release .venv-4.5/bin/python tests/support/released_pictures.py
    PYTHONPATH=out/release .venv-4.5/bin/python tests/support/released_names.py

What is here comes from 0.1.0, commit 1a94491.
"""

import contextlib
from pathlib import Path

import bpy

import styleblit

RELEASED = Path(__file__).resolve().parent.parent / "released"


def record(path, write):
    """Have `write` make a record, unless there is one."""
    package = Path(styleblit.__file__).resolve().parent
    if package in RELEASED.parents:
        raise SystemExit("styleblit is the working copy: put an export of the release on PYTHONPATH")
    if not path.exists():
        RELEASED.mkdir(exist_ok=True)
        write(path)
        print(f"Recorded {path.name} from {package}")


@contextlib.contextmanager
def addon():
    """Blender's default scene with the add-on registered, for a recording as for a test."""
    bpy.ops.wm.read_factory_settings()
    styleblit.register()
    try:
        yield bpy.context.scene
    finally:
        styleblit.unregister()
