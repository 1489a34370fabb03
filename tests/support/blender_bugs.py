"""Marks for the tests that an older Blender's own fault defeats. Each must then fail, or the mark is stale."""

import bpy
import pytest

IS_42 = bpy.app.version < (4, 3)


def on_42(reason):
    return pytest.mark.xfail(IS_42, reason=reason, strict=True)


ends_a_process = on_42("bpy 4.2 crashes at exit once any property has had a callback")
needs_sound = pytest.mark.skipif(not bpy.app.build_options.audaspace, reason="this bpy is built without sound")
