"""The mouse and the keyboard. Their events go through Blender's queue, keymaps and modal handlers."""

import bpy

from . import screen

_POINTER = {"x": 0, "y": 0}


def move(x, y):
    _POINTER.update(x=int(x), y=int(y))
    send("MOUSEMOVE", "NOTHING")


def send(key, value, **modifiers):
    screen.main_window().event_simulate(key, value, **_POINTER, **modifiers)


def press(key, **modifiers):
    send(key, "PRESS", **modifiers)
    send(key, "RELEASE", **modifiers)


def press_after_next_render(key):
    """Press a key while a job in this Blender is certain to be under way: as the render of its guides ends."""

    def once(*_):
        bpy.app.handlers.render_complete.remove(once)
        press(key)

    bpy.app.handlers.render_complete.append(once)


def command_under_pointer(kind="VIEW_3D"):
    """Return the Python command of the sidebar's button that the pointer is on, or the path of its setting."""
    with screen.within(kind, "UI"):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
        elif bpy.ops.ui.copy_data_path_button.poll():
            bpy.ops.ui.copy_data_path_button(full_path=True)
        else:
            return ""
    return bpy.context.window_manager.clipboard
