"""Whether Blender runs the scripts in the open file."""

import struct
from pathlib import Path

import bpy

#: By the length of a file's header, the layout of each block's: its code, and the size of its body.
_BLOCKS = {12: struct.Struct("<4si16x"), 17: struct.Struct("<4s12xq8x")}
#: Blender's `FileGlobal.globalf`, and `G_FLAG_SCRIPT_AUTOEXEC` in it.
_FLAGS, _RUNS_SCRIPTS = struct.Struct("<52xi"), 1 << 13


def was_trusted(path: Path) -> bool:
    """Whether scripts were allowed as this Blender saved an uncompressed copy. In any doubt, they were not.

    The preference does not tell: Allow Execution, Trusted Source, excluded paths, `-y` and `-Y` all go before it.
    Python cannot read the outcome, but Blender writes it into each file. That says nothing of a file from elsewhere.
    """
    with path.open("rb") as file:
        start = file.read(9)
        if (length := {b"BLENDER-v": 12, b"BLENDER17": 17}.get(start)) is None:
            return False
        file.seek(length)
        block = _BLOCKS[length]
        try:
            while (header := block.unpack(file.read(block.size)))[0] != b"GLOB":
                file.seek(max(header[1], 0), 1)
            return bool(_FLAGS.unpack(file.read(_FLAGS.size))[0] & _RUNS_SCRIPTS)
        except struct.error:
            return False


def refused() -> str:
    """Return Blender's name for a script or driver that it has refused to run since the file was opened, if any."""
    if not bpy.app.autoexec_fail:
        return ""
    return "".join(letter if letter.isprintable() else " " for letter in bpy.app.autoexec_fail_message) or "a script"
