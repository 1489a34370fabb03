"""Painting while the window stays responsive, for our buttons and for Blender's render, and showing the result."""
