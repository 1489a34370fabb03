"""Laying strokes: each is a chunk of the painting's detail, bent along the stroke and cut to a clean outline."""
