"""The presets' picker. It lives in `blender.thumbnails`, where operators can reach it too."""

from ..blender.styles.thumbnails import preset_items, preset_number, release

__all__ = ["preset_items", "preset_number", "release"]
