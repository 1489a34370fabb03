"""Starting a virtual screen, and on it a Blender that has the add-on's zip installed."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
WIDTH, HEIGHT = 1280, 960


@contextlib.contextmanager
def _running(command, **options):
    """Run a program for the length of a block, then end it and all that it has started."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)
    try:
        yield process
    finally:
        # Xvfb removes its socket only if it is asked first.
        for ending in (signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, ending)
                process.wait(5)


def _output_of(command, **options):
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


@contextlib.contextmanager
def virtual_screen():
    """Yield the name of a new X display."""
    for number in range(20, 60):
        if os.path.exists(f"/tmp/.X11-unix/X{number}"):
            continue
        ours, theirs = socket.socketpair()
        command = f"Xvfb :{number} -displayfd {theirs.fileno()} -screen 0 {WIDTH}x{HEIGHT}x24 -nolisten tcp"
        command += " -terminate 30"  # seconds after Blender has gone, should pytest be killed
        with ours, _running(command.split(), pass_fds=[theirs.fileno()]):
            theirs.close()
            ours.settimeout(60)
            if ours.recv(16):
                yield f":{number}"
                return
    raise RuntimeError("Xvfb does not start")


def environment_in(folder):
    """Return the variables for a Blender that keeps its preferences, library and temporary files in a folder."""
    for name in ("blender", "tmp"):
        (folder / name).mkdir()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "PYTHON"))}
    return inherited | {
        "BLENDER_USER_RESOURCES": str(folder / "blender"),
        "STYLEBLIT_HOME": str(folder / "home"),
        "TMPDIR": str(folder / "tmp"),
        "WAYLAND_DISPLAY": "",
    }


def install_addon(blender, environment, folder):
    """Build the zip for this Blender's Python, and install it as an artist does."""
    script = [blender, "--background", "--python-exit-code", "1"]
    asking = "import bpy, sys; print('Python is', sys.version, 'newer:', bpy.app.version >= (5, 1))"
    said = _output_of([*script, "--python-expr", asking], env=environment)
    python = re.search(r"Python is (\d+\.\d+)", said)[1]
    build = [sys.executable, "-m", "tools.build_zip", "--platform=linux-x64", f"--python={python}", "-o", folder]
    build += ["--distro"] * (python == "3.13" and "newer: False" in said)
    _output_of(build, cwd=ROOT)
    (archive,) = folder.glob("*.zip")
    _output_of([*script, "--python", HERE / "inside" / "install.py", "--", archive], env=environment)
    archive.unlink()


@contextlib.contextmanager
def windowed(blender, environment, log):
    """Yield the socket on which a new Blender answers. All that it prints goes to the file `log`."""
    ours, theirs = socket.socketpair()
    command = [blender, "-noaudio", "--enable-event-simulate", "--window-geometry", "0", "0", str(WIDTH), str(HEIGHT)]
    command += ["--python", HERE / "inside" / "server.py", "--", str(theirs.fileno())]
    with (
        ours,
        log.open("wb") as output,
        _running(command, env=environment, stdout=output, stderr=output, pass_fds=[theirs.fileno()]),
    ):
        theirs.close()
        yield ours
