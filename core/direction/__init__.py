"""From the artist's direction, which is fixed to a scene's surfaces, to the passes that hold it in one frame's guides.

It needs only those guides, so an edit shows with no new render. Start reading at `passes.py`.
"""
