"""The steps of finding a painted sphere in a picture. `disc` puts them together.

`ellipse` imports nothing heavy, so the add-on's panel can use it.
"""
