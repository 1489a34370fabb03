"""Painting while the window goes on: from our buttons and from Blender's own render, and showing the result."""
