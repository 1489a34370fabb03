"""The Direct section: the tools with which an artist takes notes on a picture."""

from bpy.types import Context, UILayout

from .pigments import draw_pigments


def draw_direct(layout: UILayout, context: Context) -> None:
    """Draw each of the tools."""
    draw_pigments(layout, context)
