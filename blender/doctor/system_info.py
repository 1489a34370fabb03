"""The report's lines on Blender itself."""

from typing import Any

import bpy

from ...core.doctor.result import report_line
from ..host import compat


def graphics() -> str:
    """Return the back end, the card and its driver. It needs a graphics context."""
    from gpu import platform

    return f"{platform.backend_type_get()}, {platform.renderer_get()}, {platform.version_get()}"


def system_info() -> list[str]:
    """Return the lines on Blender's version, its graphics driver, Cycles' device and the other extensions."""
    addons = bpy.context.preferences.addons
    cycles: Any = getattr(addons.get("cycles"), "preferences", None)
    denoiser = "a denoiser" if cycles and compat.has_denoiser() else "no denoiser"
    others = [name.rpartition(".")[2] for name in addons.keys() if name.startswith("bl_ext.")]  # noqa: SIM118
    return [
        report_line("Blender", f"{bpy.app.version_string}, {bpy.app.binary_path or 'as the module bpy'}"),
        report_line("Graphics", "no window" if bpy.app.background else graphics()),
        report_line("Cycles", f"device {cycles.compute_device_type}, {denoiser}" if cycles else "off"),
        report_line("Extensions", ", ".join(sorted(others)) or "none"),
    ]
