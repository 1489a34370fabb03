"""The engine, free of Blender.

`errors`, `settings`, `recipe` and `cache` import nothing heavy, so the add-on can use them as it starts.
"""
