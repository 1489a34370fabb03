"""One Blender in a real window for all of these tests. `make test-window` installs it and runs them."""

import os
import shutil
from pathlib import Path

import pytest
from PIL import Image

from window import launch
from window.remote import LONG, Window


@pytest.fixture(scope="session")
def blender(tmp_path_factory):
    if not (program := shutil.which(os.environ.get("BLENDER", ""))):
        pytest.exit("BLENDER names no program: run `make test-window`", returncode=1)
    folder = tmp_path_factory.mktemp("window")
    environment, log = launch.environment_in(folder), folder / "blender.log"
    launch.install_addon(program, environment, folder)
    with (
        launch.virtual_screen() as display,
        launch.windowed(program, environment | {"DISPLAY": display}, log) as channel,
    ):
        window = Window(channel, log, display)
        window.do("pass")
        window.check()
        # Seeing the panel is enough to start the compiler. Every test would otherwise find its process and its folder.
        window.start_anew()
        window.wait(lambda: "Compiling" in " ".join(window.panels()["sidebar"]), "the compiler")
        window.until("not data.module('window.precompile').is_running()", LONG)
        assert list(folder.glob("blender/extensions/.user/*/styleblit/ready-*"))
        yield window
    shutil.rmtree(folder / "blender")


@pytest.fixture
def window(blender, tmp_path):
    """The default scene. The test's folder gets a picture of the screen as the test left it."""
    blender.start_anew()
    yield blender
    Image.fromarray(blender.screenshot()).save(tmp_path / "screen.png", compress_level=1)
    blender.do("pass")
    blender.check()


@pytest.fixture
def leftovers(window):
    """A function that lists the add-on's temporary folders."""
    folder = Path(window.get("__import__('tempfile').gettempdir()"))
    return lambda: list(folder.glob("styleblit*"))
