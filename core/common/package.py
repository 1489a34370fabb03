"""This package's name and folder, and loading it in another process.

Blender gives an extension a name of its own, such as `bl_ext.user_default.styleblit`. Compiled kernels and pickles go
by that name, so another process must load the package under the same one.
"""

import pickle
import sys
from collections.abc import Callable
from pathlib import Path

PACKAGE = __name__.removesuffix(".core.common.package")
ROOT = Path(__file__).parents[2]

_STARTUP_SCRIPT = """
import importlib.util, pickle, sys, types
name, root, paths, register, pickled_main = {arguments!a}
sys.path += [path for path in paths if path not in sys.path]
if name not in sys.modules:
    parts = name.split(".")
    for count in range(1, len(parts)):
        parent = ".".join(parts[:count])
        sys.modules.setdefault(parent, types.ModuleType(parent))
    spec = importlib.util.spec_from_file_location(name, root + "/__init__.py", submodule_search_locations=[root])
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    if register:
        sys.modules[name].register()
pickle.loads(pickled_main)()
"""


def startup_script(main: Callable[[], object], *, register: bool = False) -> str:
    """Return the source of a script that loads this package, unless its process has, and then calls `main`.

    `main` must pickle. With `register`, a script that loads the package also registers the add-on.
    """
    paths = [str(path) for path in sys.path]
    return _STARTUP_SCRIPT.format(arguments=(PACKAGE, str(ROOT), paths, register, pickle.dumps(main)))
