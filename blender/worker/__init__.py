"""The worker: a second Blender that runs requests on a copy of the scene, so that the window stays free."""
