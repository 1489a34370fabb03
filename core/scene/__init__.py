"""The method that paints the scene's own colours, in a sphere's strokes. Start reading at `stages.py`."""
