"""Guides from meshes, drawn on the processor: the same pixels on any machine and any thread."""
