"""Work in a second Blender, on a copy of the scene, so that the window stays free."""
