"""Runs the tests' code in Blender: one request, a line of JSON, in each turn of the event loop."""

import contextlib
import ctypes
import json
import os
import select
import socket
import sys
import traceback
from pathlib import Path

import bpy

sys.path.append(str(Path(__file__).parent.parent))

from inside import data, hands, recorder, screen

SOCKET = socket.socket(fileno=int(sys.argv[-1]))
SOCKET.set_inheritable(False)
LINES = SOCKET.makefile("rw")


def answer(code, mode):
    window = screen.main_window()
    names = {"bpy": bpy, "hands": hands, "recorder": recorder, "screen": screen, "data": data}
    names |= {"scene": window.scene, "own": window.scene.styleblit, "cube": bpy.data.objects.get("Cube")}
    return eval(compile(code, "<test>", mode), names)


def next_request():
    """Return the line that is waiting. If pytest has been killed, end at once: quitting would ask about saving."""
    with contextlib.suppress(ConnectionError):
        if line := LINES.readline():
            return line
    os._exit(1)


def serve():
    if select.select([SOCKET], [], [], 0)[0]:
        request = next_request()
        try:
            reply = json.dumps({"value": answer(**json.loads(request))}, default=list)
        except Exception:  # noqa: BLE001 (the test raises it)
            reply = json.dumps({"error": traceback.format_exc()})
        # Blender's warnings wait in the C library's buffer.
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)
        with contextlib.suppress(ConnectionError):
            print(reply, file=LINES, flush=True)
    return 0.005


recorder.start()
bpy.app.timers.register(serve, persistent=True)
