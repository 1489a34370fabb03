"""From strokes to pixels. A ribbon is a mark of the painting, bent along its stroke and cut to a clean outline."""
