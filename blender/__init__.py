"""Scene to guides, and frames to images and the compositor.

Blender's bottom-up, linear, premultiplied pixels and its world-space normals stop here.
"""
