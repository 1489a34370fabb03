"""For each technique in `core/media/techniques.py`: which strokes it plans, and how it finishes them."""
