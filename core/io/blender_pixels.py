"""A frame as the pixels of a Blender image."""

from ...kernels.finish.laying import to_blender

__all__ = ["to_blender"]
