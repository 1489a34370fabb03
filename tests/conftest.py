import os
import sys
from pathlib import Path

import pytest

# Before Numba is imported: an index out of range raises, and there are threads to compare.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_NUM_THREADS"] = "3"
# With more threads than cores, one that spins while it waits holds up the others.
os.environ["OMP_WAIT_POLICY"] = "PASSIVE"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
_STATUS = pytest.StashKey[int]()
_ADD_ON_TESTS = Path(__file__).parent / "blender"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test of the add-on runs in each version of Blender without saying so."""
    for item in items:
        if item.path.is_relative_to(_ADD_ON_TESTS) or "scene" in item.fixturenames:
            item.add_marker(pytest.mark.each_version)


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[_STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """bpy 4.2 crashes at exit once any property has had a callback, which would hide the outcome."""
    if "bpy" in sys.modules and sys.modules["bpy"].app.version < (4, 3) and _STATUS in config.stash:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[_STATUS])


@pytest.fixture(autouse=True, scope="session")
def models():
    """With a folder named, nothing is fetched: no test may ask the hub for VGG-19."""
    from packaged_vgg import prepare

    os.environ["STYLEBLIT_MODELS"] = str(prepare())


@pytest.fixture(autouse=True)
def user_folder(tmp_path, monkeypatch):
    """Nothing lands in the real user's library."""
    monkeypatch.setenv("STYLEBLIT_HOME", str(tmp_path / "user"))
    return tmp_path / "user"


@pytest.fixture
def scene():
    """Blender's default scene, small, with the add-on registered."""
    import bpy

    import styleblit

    bpy.ops.wm.read_factory_settings()
    styleblit.register()
    try:
        scene = bpy.context.scene
        scene.render.resolution_x, scene.render.resolution_y = 160, 120
        # On the graphics card, 5.2's compositor now and then crashes Mesa's software driver after EEVEE has run.
        scene.render.compositor_device = "CPU"
        yield scene
    finally:
        styleblit.unregister()


@pytest.fixture
def floor(scene):
    """An empty view from above, at ten pixels to the unit."""
    from scenes import look_down

    scene.render.resolution_x, scene.render.resolution_y = 80, 60
    look_down(scene, ortho=8)
    return scene


@pytest.fixture
def small_light(monkeypatch):
    """The light of a small frame is rendered smaller still, as that of a large one is."""
    monkeypatch.setattr("styleblit.blender.guides.needs._SMALL_FRAME", 640 * 720)
