"""The engine, free of Blender.

The add-on imports `errors`, `settings` and a few small modules as it starts, so no `__init__.py` here imports anything.
"""
